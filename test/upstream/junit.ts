import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatJunit } from '../../src/report/junit.js';
import { readResults } from '../../src/report/read.js';
import { sampleCase, sampleResults, sampleTestbed } from '../support/results.js';
import { python } from './python.js';

/** Gives the checkout's own parser a report with every outcome, and those of any real runs. */
export function checkJunit(checkout: string, scratch: string, resultFiles: string[]): string {
  const statuses = ['passed', 'failed', 'known-failure', 'error', 'skipped', 'unfinished'];
  const cases = statuses.map((status) => sampleCase({ status }));
  const everyOutcome = sampleResults({ cases, testbeds: [sampleTestbed({ problems: ['No login'] })], exitCode: 1 });
  const parser = join(checkout, 'test_reporting/junit_xml_parser.py');
  let total = 0;
  for (const results of [everyOutcome, ...resultFiles.map((file) => readResults(file))]) {
    const xml = formatJunit(results);
    writeFileSync(join(scratch, 'junit.xml'), xml);
    // The parser leaves a CSV file in its working folder, and prints its warnings before the JSON.
    const { stdout, stderr } = python([parser, 'junit.xml'], scratch);
    const start = stdout.search(/^\{/m);
    assert.match(stdout.slice(0, start) + stderr, /^(Parsed 1 XML document.*\n)?$/);
    const parsed = Object.values(JSON.parse(stdout.slice(start)).test_cases).flat();
    assert.equal(parsed.length, xml.match(/<testcase /g)?.length);
    total += parsed.length;
  }
  return `junit_xml_parser.py reads ${total} cases without a warning`;
}
