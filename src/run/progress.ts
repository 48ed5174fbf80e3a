import type { CaseResult, Results, TestbedResult } from '../report/results.js';
import { timeSplit } from '../report/time-split.js';
import { checksWith, describeCheck, headlineOf } from '../report/verdict.js';
import { oneLine, printable } from '../util/format.js';
import { groupBy } from '../util/group.js';
import { seconds } from '../util/timing.js';
import type { CaseEvents } from './playwright-process.js';

const MOST_FAILURES_SHOWN = 6;

export function progress(line: string): void {
  console.error(printable(line));
}

function details(result: CaseResult): string[] {
  const failed = checksWith(result, 'failed');
  const shown = failed.slice(0, MOST_FAILURES_SHOWN).map(describeCheck);
  const more = failed.length > shown.length ? [`and ${failed.length - shown.length} more failed checks`] : [];
  // The message's first line is the first failure, when there is one.
  const rest = (result.message?.split('\n') ?? []).slice(Math.min(failed.length, 1));
  return [...shown, ...more, ...rest, ...new Set(failed.flatMap((check) => check.hint ?? []))].map(oneLine);
}

export function liveProgress(): CaseEvents {
  let total = 0;
  return {
    listed(cases) {
      total = cases.length;
    },
    began: (result, index) => progress(`[${index + 1}/${total}] ${result.title}`),
    step: (title) => progress(`        ${title}`),
    ended(result) {
      const time = timeSplit([result]);
      const timers = time
        ? `: ${seconds(time.lacpTimerMs)} LACP's timers, ${seconds(time.switchMs)} the switch, ${seconds(time.overheadMs)} lagrun`
        : '';
      progress(
        `    ${result.status}${result.status === 'skipped' ? '' : ` in ${seconds(result.durationMs)}${timers}`}`,
      );
      for (const line of details(result)) progress(`      ${line}`);
    },
  };
}

/** A dry run's listing is its result, so it goes to stdout. */
export function dryRunListing(): CaseEvents {
  return {
    listed() {},
    began() {},
    step() {},
    ended(result, commands) {
      console.log(`${result.title}\n  wave: ${result.lags.join(', ')}`);
      for (const line of [...details(result), ...commands]) console.log(`  ${line}`);
    },
  };
}

/** A testbed that could not be read is not known to have been left changed. */
export function restoreLines({
  status,
  differences,
}: Pick<TestbedResult['restore'], 'status' | 'differences'>): string[] {
  return differences.map((line) => `${status === 'changed' ? 'NOT RESTORED' : 'NOT COMPARED'} ${oneLine(line)}`);
}

export function summaryLines(results: Results, folder: string): string[] {
  const counts = groupBy(results.cases, ({ status }) => status).map((own) => `${own.length} ${own[0].status}`);
  const failures = results.cases.filter(({ status }) => status === 'failed' || status === 'error');
  const surprises = results.cases.flatMap((result) => checksWith(result, 'unexpected-pass'));
  return [
    ...failures.flatMap((result) => [
      `${result.status.toUpperCase()} ${result.title}`,
      ...details(result).map((line) => `  ${line}`),
      `  Rerun: ${result.rerun}`,
    ]),
    ...new Set(
      surprises.map(({ name }) => `UNEXPECTED PASS ${name} is marked as a known issue, but passed. Remove the mark.`),
    ),
    ...results.testbeds.flatMap(({ restore }) => restoreLines(restore)),
    `${headlineOf(results)}: ${counts.join(', ') || 'no case ran'}` +
      ` in ${seconds(results.durationMs)}; seed ${results.testbeds[0]?.seed}.`,
    `Reports: ${folder}/index.html, junit.xml, results.json`,
  ];
}
