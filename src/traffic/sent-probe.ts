import { packetDifference } from './contents.js';
import { carriesFlow, untagged } from './frames.js';
import type { CapturedFrame } from './pcap.js';
import type { Arrival, Flow, Probe } from './types.js';

const CAPTURED_ARRIVALS = 8;

type Rebuild = (flow: Flow, number: number) => Buffer;

/** A probe that can give its frame as sent, to compare arrivals with and for a pcap. */
export class SentProbe implements Probe {
  arrivals: Probe['arrivals'] = [];
  mangled?: Arrival[];
  readonly #number: number;
  readonly #rebuild: Rebuild;

  constructor(
    readonly flow: Flow,
    readonly sentAt: number,
    number: number,
    rebuild: Rebuild,
  ) {
    this.#number = number;
    this.#rebuild = rebuild;
  }

  see(port: number, at: number, frame: Buffer): void {
    const plain = untagged(frame);
    const difference = packetDifference(this.flow, this.#rebuild(this.flow, this.#number), plain);
    const arrival = { port, at, frame, difference };
    if (difference && !carriesFlow(plain, this.flow)) {
      this.mangled = [...(this.mangled ?? []), arrival].slice(0, CAPTURED_ARRIVALS);
    } else if (this.arrivals.length === 0) {
      // A push would make room for seventeen.
      this.arrivals = [arrival];
    } else this.arrivals.push(arrival);
  }

  frames(): CapturedFrame[] {
    const seen = [...this.arrivals.slice(0, CAPTURED_ARRIVALS), ...(this.mangled ?? [])];
    return [
      { port: this.flow.ingress, at: this.sentAt, frame: this.#rebuild(this.flow, this.#number), direction: 'out' },
      ...seen.flatMap(({ port, at, frame }) => (frame ? [{ port, at, frame, direction: 'in' as const }] : [])),
    ];
  }
}
