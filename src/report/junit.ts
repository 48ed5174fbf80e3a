import { Builder } from 'xml2js';
import { ExitCode } from '../util/errors.js';
import { distinct, formatQuantity, formatTime, oneLine, shorten } from '../util/format.js';
import type { CaseResult, CheckResult, Results, TestbedResult } from './results.js';
import { checksWith, describeCheck, headlineOf, progressNotice, restoreProblem } from './verdict.js';

/** SONiC's parser keeps this much of a message. */
const MESSAGE_LIMIT = 1024;

interface Outcome {
  tag: 'failure' | 'error' | 'skipped';
  type: string;
}

const OUTCOMES: Record<CaseResult['status'], Outcome | undefined> = {
  passed: undefined,
  failed: { tag: 'failure', type: 'switch' },
  // Skipped, so that no CI system turns red; the type is how SONiC's parser knows an expected failure.
  'known-failure': { tag: 'skipped', type: 'pytest.xfail' },
  error: { tag: 'error', type: 'testbed' },
  unfinished: { tag: 'error', type: 'unfinished' },
  skipped: { tag: 'skipped', type: 'skipped' },
};

type Entry = Pick<CaseResult, 'id' | 'title' | 'file' | 'line' | 'startedAt' | 'durationMs'> & {
  testbed?: string;
  outcome?: Outcome;
  message: string;
  details: string[];
  output: string[];
};

/** One `testsuite` root: under `testsuites`, SONiC's pipeline reads the first suite only. */
export function formatJunit(results: Results): string {
  const entries = [...results.cases.map(caseEntry), ...results.testbeds.flatMap((bed) => testbedEntries(results, bed))];
  const notice = progressNotice(results);
  if (notice) entries.push({ ...errorEntry(results, 'run/in-progress', notice, []), outcome: OUTCOMES.unfinished });
  const count = (tag: Outcome['tag']) => entries.filter((entry) => entry.outcome?.tag === tag).length;
  if (count('failure') + count('error') === 0 && (results.exitCode !== ExitCode.passed || entries.length === 0)) {
    const ran = results.cases.some((result) => result.status !== 'skipped');
    entries.push(errorEntry(results, 'run/verdict', ran ? headlineOf(results) : 'No case ran', []));
  }
  const testsuite = {
    $: {
      name: 'lagrun',
      tests: entries.length,
      failures: count('failure'),
      errors: count('error'),
      skipped: count('skipped'),
      time: seconds(results.durationMs),
      timestamp: formatTime(results.startedAt).slice(0, 19).replace(' ', 'T'),
    },
    properties: suiteProperties(results),
    testcase: entries.map((entry) => testcase(entry, results.testbeds.length > 1)),
  };
  return `${new Builder({ xmldec: { version: '1.0', encoding: 'UTF-8' } }).buildObject({ testsuite })}\n`;
}

function suiteProperties(results: Results): object {
  // SONiC's parser drops an empty value, and then rejects its own output for lacking it.
  const all = (field: 'topology' | 'name' | 'host' | 'asic' | 'platform' | 'hwsku' | 'osVersion' | 'seed') =>
    distinct(results.testbeds.map((bed) => String(bed[field]).trim() || undefined)).join(', ') || 'unknown';
  return properties({
    topology: all('topology'),
    testbed: all('name'),
    timestamp: sonicTime(results.startedAt),
    host: all('host'),
    asic: all('asic'),
    platform: all('platform'),
    hwsku: all('hwsku'),
    os_version: all('osVersion'),
    seed: all('seed'),
  });
}

function testcase(entry: Entry, severalTestbeds: boolean): object {
  const { outcome } = entry;
  const message = shorten(oneLine(entry.message), MESSAGE_LIMIT);
  return {
    $: {
      classname: entry.id.replaceAll('/', '.'),
      name: severalTestbeds && entry.testbed ? `${entry.title} [${entry.testbed}]` : entry.title,
      file: entry.file,
      line: entry.line,
      time: seconds(entry.durationMs),
    },
    properties: properties({
      start: sonicTime(entry.startedAt),
      end: sonicTime(entry.startedAt, entry.durationMs),
      // SONiC's parser warns of a case without it. Its pytest puts a JSON object here.
      CustomMsg: '{}',
    }),
    ...(outcome && { [outcome.tag]: { $: { type: outcome.type, message }, _: entry.details.join('\n') } }),
    ...(entry.output.length > 0 && { 'system-out': entry.output.join('\n') }),
  };
}

function caseEntry(result: CaseResult): Entry {
  const failed = checksWith(result, 'failed');
  const known = checksWith(result, 'known-failure');
  const causes = { failed: failed.map(describeCheck), 'known-failure': known.map(describeKnown) };
  const [first, ...others] =
    result.status === 'failed' || result.status === 'known-failure' ? causes[result.status] : [];
  const fromChecks = others.length > 0 ? `${first} (and ${others.length} more)` : first;
  const reruns = failed.length > 0 ? distinct(failed.map((check) => check.rerun ?? result.rerun)) : [result.rerun];
  return {
    ...result,
    outcome: OUTCOMES[result.status],
    message: fromChecks ?? (result.message || result.status),
    details: [
      ...distinct([result.message]),
      ...causes.failed.filter((line) => !result.message?.includes(line)),
      ...distinct(failed.map((check) => check.hint)).map((hint) => `Hint: ${hint}`),
      ...reruns.map((command) => `Rerun: ${command}`),
    ],
    output: [
      ...(result.status === 'passed' && result.message ? [result.message] : []),
      ...causes['known-failure'].map((line) => `Known failure: ${line}`),
      ...checksWith(result, 'unexpected-pass').map((check) => `Unexpected pass: ${describeKnown(check)}`),
      ...result.measurements.map(
        ({ name, lag, value, unit }) => `${lag ? `${name} on ${lag}` : name}: ${formatQuantity(value, unit)}`,
      ),
      ...result.files.map((file) => `File: ${file}`),
    ],
  };
}

function describeKnown(check: CheckResult): string {
  return check.reason ? `${describeCheck(check)} (${check.reason})` : describeCheck(check);
}

function testbedEntries(results: Results, testbed: TestbedResult): Entry[] {
  const entries: Entry[] = [];
  const [problem] = testbed.problems;
  if (problem !== undefined) entries.push(errorEntry(results, 'testbed/problems', problem, testbed.problems));
  const notRestored = restoreProblem(testbed, results);
  if (notRestored) entries.push(errorEntry(results, 'testbed/restore', notRestored, testbed.restore.differences));
  return entries.map((entry) => ({ ...entry, testbed: testbed.name }));
}

/** What went wrong outside any case, as a case, since that is all that a CI system shows. */
function errorEntry({ startedAt }: Results, id: string, message: string, details: string[]): Entry {
  const place = { id, title: id, file: 'results.json', line: 1, startedAt, durationMs: 0 };
  return { ...place, outcome: OUTCOMES.error, message, details, output: [] };
}

function properties(values: Record<string, string>): object {
  return { property: Object.entries(values).map(([name, value]) => ({ $: { name, value } })) };
}

function sonicTime(iso: string, laterByMs = 0): string {
  return `${formatTime(iso, laterByMs)}000`;
}

function seconds(ms: number): string {
  return (ms / 1000).toFixed(3);
}
