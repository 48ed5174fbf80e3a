import type { CaseResult } from './results.js';

/** Where the time of some cases went. The parts add up to their durations. */
export interface TimeSplit {
  lacpTimerMs: number;
  switchMs: number;
  overheadMs: number;
}

type Timed = Pick<CaseResult, 'durationMs' | 'lacpTimerMs' | 'switchMs'>;

/** Undefined for results of the first release, which did not tell the switch's time from lagrun's. */
export function timeSplit(cases: readonly Timed[]): TimeSplit | undefined {
  const timed = cases.filter(({ durationMs, switchMs }) => durationMs > 0 && switchMs !== undefined);
  if (timed.length === 0) return undefined;
  const total = (key: keyof Timed) => timed.reduce((sum, result) => sum + (result[key] ?? 0), 0);
  const lacpTimerMs = Math.min(total('lacpTimerMs'), total('durationMs'));
  // A user's case may wait for two things at once.
  const switchMs = Math.min(total('switchMs'), total('durationMs') - lacpTimerMs);
  return { lacpTimerMs, switchMs, overheadMs: total('durationMs') - lacpTimerMs - switchMs };
}
