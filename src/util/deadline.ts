import { pause } from './timing.js';

const SHORTEST_GAP_MS = 40;
const LONGEST_GAP_MS = 2000;
/** The gap between looks as a share of the time waited, which is also the most that backing off adds to a wait. */
const GAP_SHARE = 0.05;

/** Looks come quickly at first, and less often as a wait grows, since each costs the switch CPU and log lines. */
export function gapAfter(waitedMs: number, shortestMs = SHORTEST_GAP_MS): number {
  return Math.min(LONGEST_GAP_MS, Math.max(shortestMs, waitedMs * GAP_SHARE));
}

/** The end of a wait: `stallMs` after its last progress, and `limitMs` after its start at the latest. */
export class Deadline {
  private readonly start: number;
  private progressAt: number;
  /** How long the device had kept lagrun waiting when the latest look began. That look itself is lagrun's time. */
  delayMs = 0;
  private readonly least = new Map<string, number>();

  constructor(
    private readonly stallMs: number,
    private readonly limitMs = stallMs,
    private readonly now = () => performance.now(),
  ) {
    this.start = this.progressAt = now();
  }

  get waitedMs(): number {
    return Math.round(this.now() - this.start);
  }

  get stalled(): boolean {
    return this.now() - this.progressAt >= this.stallMs;
  }

  get expired(): boolean {
    return this.stalled || this.waitedMs >= Math.max(this.limitMs, this.stallMs);
  }

  extend(): void {
    this.progressAt = this.now();
  }

  /** Less left of `what` than ever before is progress. Going to and fro is not. */
  track(what: string, left: number): void {
    const least = this.least.get(what);
    if (least !== undefined && left >= least) return;
    if (least !== undefined) this.extend();
    this.least.set(what, left);
  }

  async pause(signal?: AbortSignal, shortestMs?: number): Promise<void> {
    await pause(gapAfter(this.waitedMs, shortestMs), signal);
    this.delayMs = this.waitedMs;
  }
}

/** Gives the first reading that is `done`, or else one that began after the deadline. */
export async function waitUntil<T>(
  read: () => Promise<T>,
  done: (reading: T) => boolean,
  deadline: Deadline,
  signal?: AbortSignal,
  shortestGapMs?: number,
): Promise<T> {
  for (;;) {
    const last = deadline.expired;
    const reading = await read();
    // That reading may itself have shown progress.
    if (done(reading) || (last && deadline.expired)) return reading;
    await deadline.pause(signal, shortestGapMs);
  }
}
