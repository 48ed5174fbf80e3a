import { readFileSync } from 'node:fs';
import Handlebars from 'handlebars';
import { distinct, formatDuration, formatTime, plural, shorten } from '../../util/format.js';
import { type Group, groupBy } from '../../util/group.js';
import { packagePath } from '../../util/paths.js';
import { type Comparison, describeMovement } from '../baseline.js';
import { casesOf, type Finding, findingsWith, lagsOf, STATUSES, type Status, tally } from '../findings.js';
import type { CaseResult, Results } from '../results.js';
import { timeSplit } from '../time-split.js';
import { headlineOf, progressNotice, restoreProblem, subjectOf, worstExitCode } from '../verdict.js';
import { caseView, fileLinks, playwrightLink } from './case.js';
import { gridView } from './grid.js';

const PARTIALS = ['finding', 'baseline', 'grid', 'case', 'time', 'timeline', 'bars', 'topology'];
const BROKEN: Status[] = ['failed', 'error', 'unfinished'];
const NOTED: Status[] = ['unexpected-pass', 'known-failure', 'skipped'];
const REPEATS_SHOWN = 64;
const TEXT_LIMIT = 600;

let render: ((view: object) => string) | undefined;

export function formatPage(results: Results, comparison?: Comparison): string {
  render ??= compilePage();
  return render(pageView(results, comparison));
}

function compilePage(): (view: object) => string {
  const read = (name: string) => readFileSync(packagePath('templates', 'report', name), 'utf8');
  const handlebars = Handlebars.create();
  for (const name of PARTIALS) handlebars.registerPartial(name, read(`${name}.hbs`));
  handlebars.registerHelper('symbol', (status: Status) => STATUSES[status].symbol);
  handlebars.registerHelper('label', (status: Status) => STATUSES[status].label);
  handlebars.registerHelper('duration', formatDuration);
  const page = handlebars.compile(read('page.hbs'), { preventIndent: true });
  const style = read('page.css') + read('drawings.css');
  return (view) => page({ ...view, style });
}

function pageView(results: Results, comparison?: Comparison): object {
  const anchorOf = (result: CaseResult) => `case-${results.cases.indexOf(result) + 1}`;
  const fresh = new Set(comparison?.newFailures.flat().map(({ result, check }) => check ?? result));
  const cards = (status: Status) =>
    findingsWith(results, status).map((group) => ({
      ...findingView(group, results, anchorOf),
      status,
      isNew: status === 'failed' && group.some(({ result, check }) => fresh.has(check ?? result)),
    }));
  const { inProgress } = results;
  // A case that is still to come has not broken.
  const broken = BROKEN.filter((status) => !inProgress || status !== 'unfinished')
    .flatMap(cards)
    .sort((a, b) => Number(b.isNew) - Number(a.isNew));
  const several = results.testbeds.length > 1;
  const exitCode = worstExitCode([results.exitCode]);
  return {
    ...results,
    several,
    headline: headlineOf(results),
    notice: progressNotice(results),
    verdict: inProgress ? 'unfinished' : ['passed', 'failed', 'error', 'error', 'failed'][exitCode],
    started: formatTime(results.startedAt).slice(0, 19),
    tally: tally(results),
    time: timeSplit(results.cases),
    // Playwright writes its report at the end.
    hasPlaywright: !inProgress && results.cases.some(({ playwrightId }) => playwrightId),
    testbeds: results.testbeds.map((testbed) => ({
      ...testbed,
      restoreProblem: restoreProblem(testbed, results),
      grid: gridView(testbed, results.cases, anchorOf),
    })),
    broken,
    // More cards than these do not fit the first screen.
    brokenCases: broken.length > 3 ? brokenCases(results, anchorOf) : [],
    noted: NOTED.flatMap(cards),
    comparison: comparison && comparisonView(results, comparison, anchorOf),
    legend: Object.keys(STATUSES),
    cases: results.cases.map((result) => ({ ...caseView(result), anchor: anchorOf(result) })),
  };
}

type AnchorOf = (result: CaseResult) => string;

function brokenCases(results: Results, anchorOf: AnchorOf): object[] {
  const failed = results.cases.filter(({ status }) => status === 'failed');
  return groupBy(failed, ({ id }) => id).map(([first]) => ({ id: first.id, anchor: anchorOf(first) }));
}

function findingView(group: Group<Finding>, results: Results, anchorOf: AnchorOf): object {
  const row = ({ result, check }: Finding) => ({
    anchor: anchorOf(result),
    subject: check ? subjectOf(check) || 'the switch' : result.title,
    step: check?.step,
    expected: check && shorten(check.expected, TEXT_LIMIT),
    seen: check && shorten(check.seen, TEXT_LIMIT),
    rerun: check?.rerun ?? result.rerun,
  });
  const [{ result, check }, ...repeats] = group;
  return {
    ...row(group[0]),
    cases: casesOf(group, results),
    check: check?.name,
    lags: lagsOf(group),
    message: check ? undefined : shorten(result.message ?? '', TEXT_LIMIT),
    hints: distinct(group.map((each) => each.check?.hint)).slice(0, 2),
    reasons: distinct(group.map((each) => each.check?.reason)),
    playwright: playwrightLink(result),
    files: fileLinks(result).slice(0, 2),
    repeatCount: repeats.length > 0 && plural(repeats.length, check ? 'more check' : 'more case'),
    repeats: repeats.slice(0, REPEATS_SHOWN).map(row),
    hidden: Math.max(0, repeats.length - REPEATS_SHOWN),
  };
}

function comparisonView(results: Results, comparison: Comparison, anchorOf: AnchorOf): object {
  const line = (group: Group<Finding>) => ({
    anchor: anchorOf(group[0].result),
    cases: casesOf(group, results),
    check: group[0].check?.name,
    lags: lagsOf(group),
  });
  return {
    started: formatTime(comparison.baseline.startedAt).slice(0, 16),
    images: distinct(comparison.baseline.testbeds.map(({ osVersion }) => osVersion)).join(', '),
    compared: comparison.compared,
    newFailures: comparison.newFailures.map(line),
    fixes: comparison.fixes.map(line),
    moved: comparison.moved.map((movement) => ({
      anchor: anchorOf(movement.result),
      title: movement.result.title,
      testbed: movement.result.testbed,
      name: movement.name,
      change: describeMovement(movement),
    })),
  };
}
