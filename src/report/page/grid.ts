import { distinct } from '../../util/format.js';
import { groupBy } from '../../util/group.js';
import { type Status, WORST_FIRST } from '../findings.js';
import type { CaseResult, TestbedResult } from '../results.js';

/** With more LAGs than this, the columns are narrow and their names stand upright. */
const WIDE_COLUMNS = 8;

/** A row for each case with its waves side by side, and a first column for what concerns no single LAG. */
export function gridView(testbed: TestbedResult, all: CaseResult[], anchorOf: (result: CaseResult) => string) {
  const cases = all.filter((result) => result.testbed === testbed.name);
  const lags = distinct([
    ...testbed.lags.map(({ name }) => name),
    ...cases.flatMap((result) => [
      ...result.lags,
      ...result.checks.flatMap(({ lag, status }) => (status === 'passed' ? [] : lag)),
    ]),
  ]);
  const rows = groupBy(cases, ({ id }) => id).map((waves) => ({
    id: waves[0].id,
    anchor: anchorOf(waves[0]),
    cells: [undefined, ...lags].map((lag) => {
      const verdicts = waves.flatMap((result) => statusesOf(result, lag).map((status) => ({ status, result })));
      const [worst] = verdicts.sort((a, b) => WORST_FIRST.indexOf(a.status) - WORST_FIRST.indexOf(b.status));
      if (!worst) return {};
      return { status: worst.status, anchor: worst.status === 'passed' ? undefined : anchorOf(worst.result) };
    }),
  }));
  return { lags, rows, narrow: lags.length > WIDE_COLUMNS };
}

function statusesOf(result: CaseResult, lag: string | undefined): Status[] {
  const checks = result.checks.filter((check) => check.lag === lag).map(({ status }) => status);
  const actedOn = lag === undefined ? result.lags.length === 0 : result.lags.includes(lag);
  // A witness shows only what went wrong: its passes must not hide that its own wave was skipped or never ran.
  if (!actedOn) return checks.filter((status) => lag === undefined || status !== 'passed');
  const explained = result.checks.some(({ status }) => status === result.status);
  if (!explained) return [...checks, result.status];
  // A failed case may have stopped before it checked this LAG.
  return checks.length > 0 || result.status !== 'failed' ? [...checks, 'passed'] : ['unfinished'];
}
