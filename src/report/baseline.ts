import { formatQuantity } from '../util/format.js';
import { type Group, groupBy } from '../util/group.js';
import { type Finding, findingsIn, groupFindings } from './findings.js';
import type { CaseResult, Results } from './results.js';

const SMALLEST_SHARE = 0.25;
/** A case waits on several one-second LACP timers, each of which may start at any point of its period. */
const SMALLEST_DURATION_MS = 5000;
const SMALLEST_BY_UNIT = new Map([
  ['ms', 250],
  ['s', 1],
]);

export interface Movement {
  result: CaseResult;
  name: string;
  unit: string;
  before: number;
  after: number;
}

export interface Comparison {
  baseline: Results;
  /** Cases with a counterpart in the baseline. */
  compared: number;
  newFailures: Group<Finding>[];
  fixes: Group<Finding>[];
  /** The largest relative change first. */
  moved: Movement[];
}

export function compare(results: Results, baseline: Results): Comparison {
  const pairs = results.cases.map((result) => ({ result, earlier: counterparts(result, results, baseline) }));
  const change = ({ before, after }: Movement) =>
    Math.abs(after - before) / Math.max(Math.abs(before), Math.abs(after));
  return {
    baseline,
    compared: pairs.filter(({ earlier }) => earlier.length > 0).length,
    newFailures: groupFindings(pairs.flatMap(({ result, earlier }) => newFailures(result, earlier))),
    fixes: groupFindings(pairs.flatMap(({ result, earlier }) => fixes(result, earlier))),
    moved: pairs.flatMap(({ result, earlier }) => movements(result, earlier)).sort((a, b) => change(b) - change(a)),
  };
}

export function describeMovement({ before, after, unit }: Movement): string {
  const percent = before === 0 ? '' : ` (${after > before ? '+' : ''}${Math.round((after / before - 1) * 100)} %)`;
  return `${formatQuantity(before, unit)} → ${formatQuantity(after, unit)}${percent}`;
}

/** The same case on the same LAGs of the same topology. Shards move, so another testbed will do, but its own wins. */
function counterparts(result: CaseResult, results: Results, baseline: Results): CaseResult[] {
  const topologyOf = ({ testbeds }: Results, name: string) => testbeds.find((bed) => bed.name === name)?.topology;
  const topology = topologyOf(results, result.testbed);
  const alike = baseline.cases.filter(
    (earlier) =>
      earlier.id === result.id &&
      topologyOf(baseline, earlier.testbed) === topology &&
      (earlier.title === result.title || earlier.lags.some((lag) => result.lags.includes(lag))),
  );
  const own = alike.filter((earlier) => earlier.testbed === result.testbed);
  return own.length > 0 ? own : alike;
}

function keyOf({ check }: Finding): string {
  return JSON.stringify([check?.name, check?.lag]);
}

function failuresIn(result: CaseResult): Finding[] {
  return [...findingsIn(result, 'failed'), ...findingsIn(result, 'known-failure')];
}

function newFailures(result: CaseResult, earlier: CaseResult[]): Finding[] {
  const old = new Set(earlier.flatMap(failuresIn).map(keyOf));
  return findingsIn(result, 'failed').filter((finding) => !old.has(keyOf(finding)));
}

/** A failure is fixed only where the check was made again and passed: not by being skipped or marked as known. */
function fixes(result: CaseResult, earlier: CaseResult[]): Finding[] {
  const failing = new Set(failuresIn(result).map(keyOf));
  const passing = new Set([...findingsIn(result, 'passed'), ...findingsIn(result, 'unexpected-pass')].map(keyOf));
  // Where the case stopped early, a check may have passed at an earlier step only.
  const stoppedOn = ({ check }: Finding) =>
    result.status === 'error' ||
    result.status === 'unfinished' ||
    findingsIn(result, 'failed').some((failure) => !failure.check || failure.check.lag === check?.lag);
  const coveredByPass = ({ check }: Finding) =>
    result.status === 'passed' && (check?.lag === undefined || result.lags.includes(check.lag));
  return earlier
    .flatMap(failuresIn)
    .filter((old) => !failing.has(keyOf(old)) && !stoppedOn(old) && (passing.has(keyOf(old)) || coveredByPass(old)))
    .map(({ check }) => ({ result, check }));
}

function movements(result: CaseResult, earlier: CaseResult[]): Movement[] {
  const twin = earlier.find((each) => each.title === result.title && each.lags.join() === result.lags.join());
  if (!twin) return [];
  const moved: Movement[] = [];
  const add = (name: string, unit: string, before: number, after: number, smallest: number) => {
    const difference = Math.abs(after - before);
    if (difference > 0 && difference >= Math.max(smallest, Math.abs(before) * SMALLEST_SHARE)) {
      moved.push({ result, name, unit, before, after });
    }
  };
  // A case that fails or stops takes as long as its deadline, which says nothing about speed.
  if (twin.status === result.status && (result.status === 'passed' || result.status === 'known-failure')) {
    add('duration', 'ms', twin.durationMs, result.durationMs, SMALLEST_DURATION_MS);
  }
  for (const group of groupBy(result.measurements, ({ name, unit }) => [name, unit])) {
    const [{ name, unit }] = group;
    const old = twin.measurements.filter((each) => each.name === name && each.unit === unit);
    if (old.length === 0) continue;
    const [before, after] = [old.map(({ value }) => value), group.map(({ value }) => value)];
    const smallest = SMALLEST_BY_UNIT.get(unit) ?? 0;
    const found = moved.length;
    add(group.length > 1 ? `${name}, median` : name, unit, median(before), median(after), smallest);
    // The median hides one slow LAG among many.
    if (moved.length === found) add(`${name}, highest`, unit, Math.max(...before), Math.max(...after), smallest);
  }
  return moved;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = sorted.slice((sorted.length - 1) >> 1, (sorted.length >> 1) + 1);
  return middle.reduce((sum, value) => sum + value, 0) / middle.length;
}
