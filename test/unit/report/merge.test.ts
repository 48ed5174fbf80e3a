import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { inflateRawSync } from 'node:zlib';
import { readResults } from '../../../src/report/read.js';
import { writeReports } from '../../../src/report/write.js';
import { packagePath } from '../../../src/util/paths.js';
import { lagrun, scratchFolder } from '../../support/cli.js';
import { sampleCase, sampleResults } from '../../support/results.js';

/** Runs the same one-test suite in a checkout of its own; the test's annotation tells the shards apart. */
async function runShard(mark, status, shard) {
  const checkout = scratchFolder();
  const out = join(checkout, 'out');
  const write = (name, text) => writeFileSync(join(checkout, name), text);
  symlinkSync(packagePath('node_modules'), join(checkout, 'node_modules'));
  write(
    'playwright.config.mjs',
    "export default { reporter: [['blob', { outputDir: 'out/blob' }], ['json', { outputFile: 'run.json' }]] };",
  );
  write(
    'one.spec.mjs',
    `import { test } from '@playwright/test';
     test('baseline', { annotation: { type: '${mark}' } }, () => test.expect('${status}').toBe('passed'));`,
  );
  const cli = createRequire(import.meta.url).resolve('@playwright/test/cli');
  const running = promisify(execFile)(process.execPath, [cli, 'test', ...shard], { cwd: checkout });
  await (status === 'passed' ? running : assert.rejects(running, { code: 1 }));
  const playwrightId = JSON.parse(readFileSync(join(checkout, 'run.json'), 'utf8')).suites[0].specs[0].id;
  const cases = [sampleCase({ id: 'baseline', status, playwrightId, files: ['files/a.pcap'] })];
  writeReports(out, sampleResults({ cases, exitCode: status === 'passed' ? 0 : 1 }));
  mkdirSync(join(out, 'files'));
  write('out/files/a.pcap', mark);
  return out;
}

/** The tests in Playwright's page, which carries them as report.json in a zip archive. */
function playwrightTests(folder) {
  const page = readFileSync(join(folder, 'playwright/index.html'), 'utf8');
  const zip = Buffer.from([...page.matchAll(/data:application\/zip;base64,([\w+/=]+)/g)].at(-1)[1], 'base64');
  const name = zip.indexOf('report.json');
  const data = zip.subarray(name + 'report.json'.length + zip.readUInt16LE(name - 2));
  return JSON.parse(inflateRawSync(data).toString()).files.flatMap(({ tests }) => tests);
}

describe('lagrun merge', () => {
  let first = '';
  let second = '';
  before(async () => {
    // Playwright orders blobs by shard number, so it puts the second folder first.
    [first, second] = await Promise.all([
      runShard('first', 'passed', ['--shard=1/1']),
      runShard('second', 'failed', []),
    ]);
  });

  it('merges two checkouts that ran the same case on testbeds of the same name', async () => {
    const out = join(scratchFolder(), 'merged');
    const { code, stdout, stderr } = await lagrun(['merge', first, second, '--out', out, '--baseline', first]);
    assert.deepEqual([code, stderr], [1, '']);
    assert.equal(stdout, `The switch failed: 1 failed, 1 passed\n${join(out, 'index.html')}\n`);
    const { cases } = readResults(out);
    const read = (name) => readFileSync(join(out, name), 'utf8');
    const tests = playwrightTests(out);
    const linked = ({ playwrightId }) => tests.find(({ testId }) => testId === playwrightId).annotations[0].type;
    assert.deepEqual(
      cases.map((each) => [each.testbed, read(each.files[0]), linked(each)]),
      [
        ['lab-a', 'first', 'first'],
        ['lab-a (2)', 'second', 'second'],
      ],
    );
    assert.match(read('junit.xml'), /name="baseline \[wave 1] \[lab-a]".*name="baseline \[wave 1] \[lab-a \(2\)]"/s);
    assert.match(read('summary.md'), /New failures: 1\./);
    assert.equal(readdirSync(join(first, 'blob')).length, 1);
  });

  it('merges a shard that ended before any case, with its exit code', async () => {
    const [dead, out] = [scratchFolder(), scratchFolder()];
    writeReports(dead, sampleResults({ cases: [], exitCode: 3 }));
    const { code, stderr } = await lagrun(['merge', dead, '--out', out]);
    assert.deepEqual([code, stderr, readResults(out).exitCode], [3, '', 3]);
  });

  it('still writes its own reports when a blob is broken, and does not exit 0', async () => {
    const [broken, out] = [scratchFolder(), scratchFolder()];
    cpSync(join(first, 'results.json'), join(broken, 'results.json'));
    mkdirSync(join(broken, 'blob'));
    writeFileSync(join(broken, 'blob/report.zip'), 'cut short');
    const { code, stderr } = await lagrun(['merge', broken, '--out', out]);
    assert.equal(code, 2);
    assert.match(stderr, /^lagrun: Playwright cannot merge .*copied whole\.\n$/);
    assert.doesNotMatch(readFileSync(join(out, 'index.html'), 'utf8'), /playwright\/index/);
  });

  it('refuses bad folders before it writes anything', async () => {
    const scratch = scratchFolder();
    const out = join(scratch, 'out');
    symlinkSync(first, join(scratch, 'latest'));
    mkdirSync(join(scratch, 'playwright'));
    for (const [args, message] of [
      [[first, second, '--out', join(scratch, 'latest')], /would overwrite the input/],
      [[first, first, '--out', out], /given twice/],
      [[first, join(scratch, 'absent'), '--out', out], /absent is not a folder/],
      [[first, '--out', scratch], /playwright would be replaced/],
    ]) {
      const { code, stderr } = await lagrun(['merge', ...args]);
      assert.equal(code, 2);
      assert.match(stderr, message);
    }
    assert.deepEqual([existsSync(out), readResults(first).cases.length], [false, 1]);
  });
});
