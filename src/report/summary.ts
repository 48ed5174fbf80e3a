import { distinct, formatDuration, formatTime, oneLine, plural, shorten } from '../util/format.js';
import type { Group } from '../util/group.js';
import { type Comparison, describeMovement } from './baseline.js';
import { casesOf, describeTally, type Finding, findingsWith, lagsOf } from './findings.js';
import type { Results } from './results.js';
import { describeCheck, headlineOf, progressNotice, restoreProblem } from './verdict.js';

// With these, the summary stays well below the 65,536 characters of a GitHub comment.
const ITEMS_PER_SECTION = 8;
const TEXT_LIMIT = 300;

export function formatSummary(results: Results, comparison?: Comparison): string {
  const describe = (group: Group<Finding>) => describeFinding(group, results);
  const failures = findingsWith(results, 'failed').map((group) => {
    const [{ result, check }] = group;
    return `${describe(group)}\n  Rerun: ${code(check?.rerun ?? result.rerun, Number.POSITIVE_INFINITY)}`;
  });
  const blocks = [
    `## lagrun: ${headlineOf(results)}`,
    ...distinct([progressNotice(results)]),
    `${describeTally(results)}. Profile ${code(results.profile)}, ${formatDuration(results.durationMs)}.`,
    ...testbedList(results),
    ...section('Testbed problems', testbedProblems(results)),
    ...section('Failures', failures),
    ...section('Testbed errors', findingsWith(results, 'error').map(describe)),
    ...section('Unfinished', findingsWith(results, 'unfinished').map(describe)),
    ...(comparison ? changes(results, comparison) : []),
    ...section('Unexpected passes', findingsWith(results, 'unexpected-pass').map(describe)),
    ...section('Known failures', findingsWith(results, 'known-failure').map(describe)),
    ...section('Skipped', findingsWith(results, 'skipped').map(describe)),
  ];
  return `${blocks.join('\n\n')}\n`;
}

function testbedList({ testbeds }: Results): string[] {
  const lines = testbeds.map(
    ({ name, topology, osVersion, seed, restore }) =>
      `${code(name)}: topology ${code(topology)}, image ${code(osVersion)}, seed ${seed}, testbed ${restore.status}`,
  );
  return lines.length > 0 ? [list(lines)] : [];
}

function testbedProblems(results: Results): string[] {
  return results.testbeds.flatMap((testbed) => {
    const notRestored = restoreProblem(testbed, results);
    const differences = testbed.restore.differences.join('; ');
    const restore = notRestored ? [differences ? `${notRestored}: ${code(differences)}` : notRestored] : [];
    const problems = [...restore, ...testbed.problems.map((problem) => code(problem))];
    return problems.map((problem) => `${code(testbed.name)}: ${problem}`);
  });
}

function describeFinding(group: Group<Finding>, results: Results): string {
  const [{ result, check }] = group;
  const cases = code(casesOf(group, results));
  if (!check) return `${cases}: ${code(result.message ?? result.status)}`;
  const lags = lagsOf(group);
  const repeats = group.length > 1 ? `, ${group.length} times${lags ? ` (${code(lags)})` : ''}` : '';
  return `${cases}${repeats}: ${code(describeCheck(check))}${check.reason ? `, known as ${code(check.reason)}` : ''}`;
}

function changes(results: Results, { baseline, compared, newFailures, fixes, moved }: Comparison): string[] {
  const name = (group: Group<Finding>) =>
    [casesOf(group, results), group[0].check?.name, lagsOf(group)]
      .flatMap((part) => (part ? code(part) : []))
      .join(', ');
  const timings = moved.map((movement) => {
    const { title, testbed } = movement.result;
    const where = results.testbeds.length > 1 ? `${title} on ${testbed}` : title;
    return `${code(where)}, ${code(movement.name)}: ${code(describeMovement(movement))}`;
  });
  return [
    `### Since ${formatTime(baseline.startedAt).slice(0, 16)} UTC`,
    `${compared} of ${plural(results.cases.length, 'case')} are in the baseline. ` +
      `New failures: ${newFailures.length}. Fixes: ${fixes.length}. Timings that moved: ${moved.length}.`,
    ...section('New failures', newFailures.map(name), '####'),
    ...section('Fixes', fixes.map(name), '####'),
    ...section('Timings that moved', timings, '####'),
  ];
}

function section(title: string, items: string[], level = '###'): string[] {
  return items.length > 0 ? [`${level} ${title}`, list(items)] : [];
}

function list(items: string[]): string {
  const hidden = items.length - ITEMS_PER_SECTION;
  const shown = hidden > 0 ? [...items.slice(0, ITEMS_PER_SECTION), `and ${hidden} more in index.html`] : items;
  return shown.map((item) => `- ${item}`).join('\n');
}

/** A code span, the one place where Markdown makes no link, mention or markup of a text. */
function code(text: string, limit = TEXT_LIMIT): string {
  const line = shorten(oneLine(text), limit) || 'unknown';
  const longestRun = (line.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
  const fence = '`'.repeat(longestRun + 1);
  return longestRun > 0 ? `${fence} ${line} ${fence}` : `${fence}${line}${fence}`;
}
