import assert from 'node:assert/strict';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { mock } from 'node:test';
import { parseStringPromise } from 'xml2js';
import { mergeFolders } from '../../../src/report/merge/folders.js';
import { readResults } from '../../../src/report/read.js';
import { REPORT_FILES, writeReports } from '../../../src/report/write.js';
import { LiveReport } from '../../../src/run/live-report.js';
import { OutFolder } from '../../../src/run/out-folder.js';
import { RunResults } from '../../../src/run/run-results.js';
import { scratchFolder } from '../../support/cli.js';
import { sampleCase, sampleCheck, sampleResults } from '../../support/results.js';

describe('the report of a run in progress', () => {
  let folder;
  let results;
  let report;
  let printed;
  const text = (name) => readFileSync(join(folder, name), 'utf8');
  const listing = () =>
    readdirSync(folder, { recursive: true })
      .sort()
      .map((name) => [name, statSync(join(folder, name)).ino, statSync(join(folder, name)).mtimeMs]);
  const update = (doing = 'Case 1 of 1') => report.update(() => results.soFar(doing));

  beforeEach(() => {
    printed = mock.method(console, 'error', () => {}).mock;
    mock.timers.enable({ apis: ['setTimeout'] });
    folder = scratchFolder();
    writeReports(folder, sampleResults());
    mkdirSync(join(folder, 'blob'));
    writeFileSync(join(folder, 'blob', 'report.zip'), 'earlier');
    const testbed = { name: 'lab-a', topology: 't0', dut: { host: 'dut' }, knownIssues: [] };
    results = new RunResults(testbed, { profile: 'pr', seed: 1 });
    report = new LiveReport(new OutFolder(folder));
  });
  afterEach(() => mock.reset());

  for (const [when, cases] of [
    ['before any case', []],
    ['when every case has passed', [sampleCase()]],
  ]) {
    it(`is no pass in any file ${when}, nor can it be merged`, async () => {
      results.cases = cases;
      update();
      assert.ok(printed.calls[0].arguments[0].endsWith(join(folder, 'index.html')));
      assert.deepEqual([readResults(folder).exitCode, readResults(folder).testbeds[0].restore.status], [3, 'unknown']);
      const { testsuite } = await parseStringPromise(text('junit.xml'));
      assert.deepEqual([testsuite.$.errors, testsuite.testcase.at(-1).$.name], ['1', 'run/in-progress']);
      assert.match(text('summary.md'), /^## lagrun: In progress.*\n\n.*killed/);
      assert.match(text('index.html'), /http-equiv="refresh"[\s\S]*<title>In progress[\s\S]*Case 1 of 1.*\n.*killed/);
      assert.doesNotMatch(text('index.html'), /left as found|could not be read|exit code|href="playwright/);
      assert.throws(() => mergeFolders([folder], scratchFolder(), {}), /has not ended, or was killed/);
    });
  }

  it('shows a failure at once, and no case that is still to come as broken', () => {
    const failed = sampleCase({ status: 'failed', checks: [sampleCheck({ status: 'failed' })] });
    results.cases = [failed, sampleCase({ id: 'flap/link', status: 'unfinished', durationMs: 0 })];
    update();
    assert.deepEqual(text('index.html').match(/class="card \w+/g), ['class="card failed']);
  });

  it('writes only the last of a burst, and nothing after the verdict', () => {
    for (const doing of ['one', 'two', 'three']) update(doing);
    assert.equal(readResults(folder).inProgress, 'one');
    mock.timers.tick(2000);
    assert.equal(readResults(folder).inProgress, 'three');
    update('four');
    results.cases = [sampleCase()];
    report.finish(results.finish());
    report.withdraw();
    mock.timers.tick(2000);
    assert.deepEqual([readResults(folder).exitCode, readResults(folder).inProgress], [0, undefined]);
    assert.doesNotMatch(text('index.html'), /refresh|In progress/);
    assert.deepEqual(readdirSync(folder).sort(), [...REPORT_FILES].sort());
  });

  it('gives way to the earlier report when the input proves bad', () => {
    const before = listing();
    update();
    mkdirSync(join(folder, 'playwright'));
    update();
    report.withdraw();
    mock.timers.tick(2000);
    assert.deepEqual(listing(), before);
  });

  it('moves reports/latest at the start, and back when the input proves bad', () => {
    const [cwd, reports] = [process.cwd(), join(folder, 'reports')];
    mkdirSync(reports);
    symlinkSync('earlier', join(reports, 'latest'));
    process.chdir(folder);
    report = new LiveReport(new OutFolder(undefined));
    process.chdir(cwd);
    update();
    assert.equal(readResults(join(reports, 'latest')).exitCode, 3);
    report.withdraw();
    assert.deepEqual([readdirSync(reports), readlinkSync(join(reports, 'latest'))], [['latest'], 'earlier']);
  });

  it("keeps a user's own folder named playwright", () => {
    folder = scratchFolder();
    mkdirSync(join(folder, 'playwright'));
    new LiveReport(new OutFolder(folder)).finish(results.finish());
    assert.ok(existsSync(join(folder, 'playwright')));
  });

  it('refuses a file as its folder', () => {
    report = new LiveReport(new OutFolder(join(folder, 'index.html')));
    assert.throws(update, { name: 'InputError', message: /index.html is a file. Name another folder with --out/ });
  });

  it('warns, and lets the run go on, when it cannot be written', () => {
    update();
    mkdirSync(join(folder, `results.json.${process.pid}.part`));
    update();
    mock.timers.tick(2000);
    assert.match(printed.calls.at(-1).arguments[0], /^Warning: the report could not be updated/);
  });
});
