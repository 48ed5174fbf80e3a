import { ExitCode } from '../util/errors.js';
import { oneLine } from '../util/format.js';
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
  return HEADLINES[worstExitCode([results.exitCode])];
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

/** What the comparison of a testbed before and after the run found; nothing when it is as it was. */
export function restoreProblem({ restore }: TestbedResult): string | undefined {
  if (restore.status === 'unchanged') return undefined;
  return restore.status === 'changed' ? 'The testbed was left changed' : 'The testbed could not be read after the run';
}
