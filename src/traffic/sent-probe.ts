import { carriesFlow } from './frames.js';
import type { CapturedFrame } from './pcap.js';
import type { Flow, Probe } from './types.js';

type Rebuild = (flow: Flow, number: number) => Buffer;

/** A probe that also remembers its frames for a pcap. They are private, so it still prints as a plain Probe. */
export class SentProbe implements Probe {
  readonly arrivals: Probe['arrivals'] = [];
  readonly #seen: CapturedFrame[] = [];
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

  /** An altered frame is kept for the pcap, but is not a delivery. */
  see(port: number, at: number, frame: Buffer): void {
    if (this.#seen.length < 8) this.#seen.push({ port, at, frame, direction: 'in' });
    if (carriesFlow(frame, this.flow)) this.arrivals.push({ port, at });
  }

  frames(): CapturedFrame[] {
    const frame = this.#rebuild(this.flow, this.#number);
    return [{ port: this.flow.ingress, at: this.sentAt, frame, direction: 'out' }, ...this.#seen];
  }
}
