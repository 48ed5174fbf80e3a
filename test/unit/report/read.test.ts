import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readResults } from '../../../src/report/read.js';
import { writeReports } from '../../../src/report/write.js';
import { scratchFolder } from '../../support/cli.js';
import { sampleCase, sampleResults } from '../../support/results.js';

function fileWith(content) {
  const file = join(scratchFolder(), 'old.json');
  writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
  return file;
}

describe('readResults', () => {
  it('reads back exactly what was written, from the file or its folder', () => {
    const folder = scratchFolder();
    const results = sampleResults({ cases: [sampleCase({ message: 'raw \x00\x1b[31m \ud800' })] });
    writeReports(folder, results);
    assert.deepEqual(readResults(folder), results);
    assert.deepEqual(readResults(join(folder, 'results.json')), results);
  });

  it('tolerates a BOM and fields that it does not know', () => {
    const later = sampleResults({ owner: 'x', cases: [sampleCase({ retries: 0 })] });
    assert.deepEqual(readResults(fileWith(`\ufeff${JSON.stringify(later)}`)), sampleResults());
  });

  for (const [what, path, message] of [
    ['an empty folder', scratchFolder, /results\.json does not exist/],
    ['a cut file', () => fileWith('{"version": 1, "ca'), /old\.json is not JSON/],
    ["another tool's file", () => fileWith('null'), /old\.json has no format version/],
    ['a newer format', () => fileWith({ version: 2 }), /version 2.*Upgrade lagrun/],
    [
      'a wrong field',
      () => fileWith(sampleResults({ cases: [sampleCase({ startedAt: 'x' })] })),
      /cases\[0].startedAt/,
    ],
  ]) {
    it(`refuses ${what}`, () => assert.throws(() => readResults(path()), { name: 'InputError', message }));
  }
});
