import { judgeBalance } from './balance.js';
import { type LinkHeader, linkDifferences } from './contents.js';
import type { Arrival, Difference, Probe } from './types.js';

/** Where the frames of one ECMP group should leave, by PTF index. */
export interface Egress {
  /** For each next hop, the ports that should carry a share. */
  hops: readonly (readonly number[])[];
  /** The group's ports that have been taken out of use. */
  closed?: readonly number[];
  /** Ports that may carry frames or not. */
  tolerated: ReadonlySet<number>;
  /** The Ethernet header that is due on each port. Without it, frames are judged from their EtherType on. */
  headers?: ReadonlyMap<number, LinkHeader> | undefined;
}

/** The frames that left by one port with one field wrong. The values are the example's. */
export interface Alteration extends Difference {
  port: number;
  count: number;
  example: Probe;
}

const sum = (counts: readonly number[]) => counts.reduce((total, count) => total + count, 0);

function countUp(counts: Map<number, number>, port: number): void {
  counts.set(port, (counts.get(port) ?? 0) + 1);
}

/** Counts what became of the probes sent to one ECMP group. */
export class Tally {
  sent = 0;
  readonly lost: Probe[] = [];
  /** Probes that left by a wrong port or more than once. */
  readonly misdelivered: Probe[] = [];
  /** Probes that left otherwise than a correct router sends them. */
  readonly altered: Probe[] = [];
  /** By port and field. */
  readonly alterations = new Map<string, Alteration>();
  readonly frames = new Map<number, number>();
  readonly duplicates = new Map<number, number>();
  private readonly allowed: Set<number>;
  /** Each verdict stands once made: judging again after more frames would add to the chance of a false alarm. */
  private readonly verdicts = new Map<readonly number[] | 'hops', 'even' | 'uneven'>();

  constructor(readonly egress: Egress) {
    this.allowed = new Set([...egress.hops.flat(), ...egress.tolerated]);
  }

  add(probes: readonly Probe[]): this {
    for (const probe of probes) {
      const [first, ...copies] = probe.arrivals;
      this.sent++;
      for (const arrival of probe.arrivals) this.compare(probe, arrival);
      for (const arrival of probe.mangled ?? []) this.compare(probe, arrival);
      if (!first) {
        this.lost.push(probe);
        continue;
      }
      countUp(this.frames, first.port);
      for (const copy of copies) countUp(this.duplicates, copy.port);
      if (copies.length > 0 || !this.allowed.has(first.port)) this.misdelivered.push(probe);
    }
    return this;
  }

  private compare(probe: Probe, { port, frame, difference }: Arrival): void {
    const header = this.egress.headers?.get(port);
    const differences = frame && header ? linkDifferences(frame, header) : [];
    if (difference) differences.push(difference);
    if (differences.length > 0 && this.altered.at(-1) !== probe) this.altered.push(probe);
    for (const found of differences) {
      const key = `${port} ${found.field}`;
      const alteration = this.alterations.get(key) ?? { ...found, port, count: 0, example: probe };
      alteration.count++;
      this.alterations.set(key, alteration);
    }
  }

  count = (port: number): number => this.frames.get(port) ?? 0;

  /** Some probes of each kind that went wrong, for a capture. */
  evidence(): Probe[] {
    return [...new Set([this.lost, this.misdelivered, this.altered].flatMap((probes) => probes.slice(0, 100)))];
  }

  hopCounts(): number[] {
    return this.egress.hops.map((hop) => sum(hop.map(this.count)));
  }

  strayPorts(): number[] {
    return [...this.frames.keys()].filter((port) => !this.allowed.has(port));
  }

  idlePorts(): number[] {
    return this.egress.hops.flat().filter((port) => this.count(port) === 0);
  }

  /** A port's even share of the frames that were not for tolerated ports. */
  evenShare(port: number): number {
    const hop = this.egress.hops.find((ports) => ports.includes(port));
    const frames = this.sent - sum([...this.egress.tolerated].map(this.count));
    return hop ? frames / this.egress.hops.length / hop.length : 0;
  }

  /** Nothing lost, misdelivered or idle. Only then does balance mean anything. */
  get clean(): boolean {
    return this.lost.length + this.misdelivered.length + this.idlePorts().length === 0;
  }

  /** Judges the open balances, and says whether any needs more frames. */
  needsMoreFrames(tolerance: number): boolean {
    const splits: [readonly number[] | 'hops', number[]][] = [
      ['hops', this.hopCounts()],
      ...this.egress.hops.map((hop): [readonly number[], number[]] => [hop, hop.map(this.count)]),
    ];
    const open = splits.filter(([key, counts]) => counts.length > 1 && !this.verdicts.has(key));
    for (const [key, counts] of open) {
      const verdict = judgeBalance(counts, tolerance);
      if (verdict !== 'undecided') this.verdicts.set(key, verdict);
    }
    return open.some(([key]) => !this.verdicts.has(key));
  }

  /** Among the next hops, or among one hop's ports. Undefined when it was not judged. */
  balance(of: readonly number[] | 'hops'): 'even' | 'uneven' | undefined {
    return this.verdicts.get(of);
  }
}
