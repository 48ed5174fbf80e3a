import { distinct, listSome, plural } from '../util/format.js';
import { type Group, groupBy } from '../util/group.js';
import type { CaseResult, CheckResult, Results } from './results.js';
import { checksWith } from './verdict.js';

/** A check and the case that made it; or a case alone, when no check explains its status. */
export interface Finding {
  result: CaseResult;
  check?: CheckResult;
}

export type Status = CaseResult['status'] | CheckResult['status'];

/** Worst first. Each has a shape and a word of its own, so that none relies on colour. */
export const STATUSES: Record<Status, { symbol: string; label: string; several?: string }> = {
  failed: { symbol: '✕', label: 'failed' },
  error: { symbol: '!', label: 'testbed error', several: 'testbed errors' },
  unfinished: { symbol: '?', label: 'unfinished' },
  'unexpected-pass': { symbol: 'U', label: 'unexpected pass', several: 'unexpected passes' },
  'known-failure': { symbol: 'K', label: 'known failure', several: 'known failures' },
  passed: { symbol: '✓', label: 'passed' },
  skipped: { symbol: '–', label: 'skipped' },
};

export const WORST_FIRST = Object.keys(STATUSES) as Status[];

export function findingsIn(result: CaseResult, status: Status): Finding[] {
  const checks = result.checks.filter((check) => check.status === status);
  if (checks.length > 0) return checks.map((check) => ({ result, check }));
  return result.status === status ? [{ result }] : [];
}

/** One group for each fault, however many LAGs, members and waves show it. */
export function groupFindings(findings: Finding[]): Group<Finding>[] {
  return groupBy(findings, ({ result, check }) => {
    if (check) return [result.testbed, result.id, check.name];
    // One lost connection or one missing fanout stops many cases for the same reason.
    return [result.testbed, result.status, result.message];
  });
}

export function findingsWith(results: Results, status: Status): Group<Finding>[] {
  return groupFindings(results.cases.flatMap((result) => findingsIn(result, status)));
}

/** The case or cases of a group, with the testbed where a report has several. */
export function casesOf(group: Group<Finding>, results: Results): string {
  const ids = listSome(distinct(group.map(({ result }) => result.id)), 4);
  return results.testbeds.length > 1 ? `${ids} on ${group[0].result.testbed}` : ids;
}

export function lagsOf(group: Finding[]): string {
  const lags = distinct(group.flatMap(({ result, check }) => (check ? [check.lag] : result.lags)));
  return lags.length > 3 ? `${plural(lags.length, 'LAG')}: ${listSome(lags, 2)}` : lags.join(', ');
}

/** How many cases ended in each status, or had an unexpected pass; none with a count of zero. */
export function tally({ cases }: Results): { status: Status; count: number; label: string }[] {
  return WORST_FIRST.flatMap((status) => {
    const count = cases.filter((result) =>
      status === 'unexpected-pass' ? checksWith(result, status).length > 0 : result.status === status,
    ).length;
    const { label, several = label } = STATUSES[status];
    return count > 0 ? { status, count, label: count > 1 ? several : label } : [];
  });
}

export function describeTally(results: Results): string {
  const counts = tally(results).map(({ count, label }) => `${count} ${label}`);
  return counts.join(', ') || 'No case ran';
}
