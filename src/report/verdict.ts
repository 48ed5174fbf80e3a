import { ExitCode } from '../util/errors.js';
import { formatTime, oneLine } from '../util/format.js';
import type { CaseResult, CheckResult, Results, TestbedResult } from './results.js';

const WORST_FIRST = [ExitCode.testbedChanged, ExitCode.switchFailed, ExitCode.testbedUnusable, ExitCode.badInput];

const HEADLINES: Record<ExitCode, string> = {
  [ExitCode.passed]: 'Passed',
  [ExitCode.switchFailed]: 'The switch failed',
  [ExitCode.badInput]: 'Bad input',
  [ExitCode.testbedUnusable]: 'The testbed could not complete the run',
  [ExitCode.testbedChanged]: 'The testbed was left changed',
};

/** A code that is not lagrun's own, such as a signal's, counts as an unusable testbed and never as a pass. */
export function worstExitCode(codes: number[]): ExitCode {
  const known = codes.map((code) => (code in HEADLINES ? code : ExitCode.testbedUnusable));
  return WORST_FIRST.find((code) => known.includes(code)) ?? ExitCode.passed;
}

export function headlineOf(results: Results): string {
  return results.inProgress ? 'In progress: no verdict yet' : HEADLINES[worstExitCode([results.exitCode])];
}

/** True both while the run goes on and after it was killed, since a file cannot tell which. */
export function progressNotice({ inProgress, startedAt, durationMs }: Results): string | undefined {
  if (!inProgress) return undefined;
  return (
    `The run had not ended when this was written, at ${formatTime(startedAt, durationMs).slice(0, 19)} UTC. ` +
    'If lagrun is no longer running, the run was killed: on a real testbed, use "lagrun restore".'
  );
}

/** The LAG and member that a check is about; empty for the whole switch. */
export function subjectOf(check: CheckResult): string {
  return [check.lag, check.member].filter(Boolean).join(' ');
}

export function describeCheck(check: CheckResult): string {
  const subject = subjectOf(check);
  const what = [subject ? `${check.name} on ${subject}` : check.name, check.step].filter(Boolean).join(', ');
  return oneLine(`${what}: expected ${check.expected}, seen ${check.seen}`);
}

export function checksWith(result: CaseResult, status: CheckResult['status']): CheckResult[] {
  return result.checks.filter((check) => check.status === status);
}

/** What comparing a testbed before and after the run found; nothing when it is as it was, or not yet compared. */
export function restoreProblem({ restore }: TestbedResult, run?: Results): string | undefined {
  if (restore.status === 'unchanged' || run?.inProgress) return undefined;
  return restore.status === 'changed' ? 'The testbed was left changed' : 'The testbed could not be read after the run';
}
