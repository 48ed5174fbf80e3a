import type { CaseResult, CheckResult } from '../report/results.js';
import type { KnownIssue } from '../topology/testbed-schema.js';

export function knownIssueFor(
  issues: readonly KnownIssue[],
  caseId: string,
  { name, lag }: Pick<CheckResult, 'name' | 'lag'>,
): KnownIssue | undefined {
  return issues.find(
    (issue) =>
      issue.check === name &&
      (issue.case === undefined || issue.case === caseId) &&
      (issue.lags === undefined || (lag !== undefined && issue.lags.includes(lag))),
  );
}

/** Flags the passes of each known issue that failed nowhere in the run. A check may rightly pass in some steps. */
export function flagUnexpectedPasses(issues: readonly KnownIssue[], cases: readonly CaseResult[]): void {
  const covered = cases.flatMap(({ id, checks }) =>
    checks.map((check) => ({ check, issue: knownIssueFor(issues, id, check) })),
  );
  const stillFailing = new Set(covered.filter(({ check }) => check.status !== 'passed').map(({ issue }) => issue));
  for (const { check, issue } of covered) {
    if (issue && !stillFailing.has(issue)) Object.assign(check, { status: 'unexpected-pass', reason: issue.reason });
  }
}
