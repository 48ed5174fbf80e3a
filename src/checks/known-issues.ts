import type { KnownIssue } from '../inputs/testbed-schema.js';
import type { CaseResult, CheckResult } from '../report/results.js';

/** The marks that apply to a release of SONiC. An image without one is master. */
export function knownIssuesOn(issues: readonly KnownIssue[], release: number | undefined): KnownIssue[] {
  return issues.filter(({ releases }) => releases?.includes(release ?? 'master') ?? true);
}

/** A case's title begins with its id and variant, as in "lacp/rate (slow rate) on ...". */
export function knownIssueFor(
  issues: readonly KnownIssue[],
  { id, title }: Pick<CaseResult, 'id' | 'title'>,
  { name, lag, family, field }: Pick<CheckResult, 'name' | 'lag' | 'family' | 'field'>,
): KnownIssue | undefined {
  return issues.find(
    (issue) =>
      issue.check === name &&
      (issue.family ?? family) === family &&
      (issue.field ?? field) === field &&
      (issue.case === undefined || issue.case === id || title.startsWith(`${issue.case} on `)) &&
      (issue.lags === undefined || (lag !== undefined && issue.lags.includes(lag))),
  );
}

/** Flags the passes of each known issue that failed nowhere in the run. A check may rightly pass in some steps. */
export function flagUnexpectedPasses(issues: readonly KnownIssue[], cases: readonly CaseResult[]): void {
  const covered = cases.flatMap((result) =>
    result.checks.map((check) => ({ check, issue: knownIssueFor(issues, result, check) })),
  );
  const stillFailing = new Set(covered.filter(({ check }) => check.status !== 'passed').map(({ issue }) => issue));
  for (const { check, issue } of covered) {
    if (issue && !stillFailing.has(issue)) Object.assign(check, { status: 'unexpected-pass', reason: issue.reason });
  }
}
