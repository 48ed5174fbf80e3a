import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { packagePath } from '../../src/util/paths.js';

/** Checks a tree of the files that these imports name. Each is of a type only, which is the easiest to miss. */
function check(imports: string[]) {
  const folder = mkdtempSync(join(tmpdir(), 'lagrun-imports-'));
  try {
    for (const [from, to] of imports.map((line) => line.split(' → '))) {
      const texts = {
        [from]: `import type {} from './${relative(dirname(from), to).replace(/ts$/, 'js')}';\n`,
        [to]: '',
      };
      for (const [path, text] of Object.entries(texts)) {
        mkdirSync(join(folder, dirname(path)), { recursive: true });
        writeFileSync(join(folder, path), text, { flag: 'a' });
      }
    }
    return spawnSync(process.execPath, [packagePath('.ci/check-imports.mjs')], { cwd: folder, encoding: 'utf8' });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

describe('the check of imports', () => {
  const allowed = [
    'suites/flap.ts → src/index.ts',
    'src/index.ts → src/model/lags.ts',
    'src/cli/lab.ts → lab/index.ts',
    'lab/index.ts → src/model/lags.ts',
  ];

  it('passes those that point down', () => {
    const { status, stdout } = check(allowed);
    assert.equal(stdout, 'Checked the imports of 5 files: 0 wrong.\n');
    assert.equal(status, 0);
  });

  it('fails, and names each kind of wrong one', () => {
    const named = [
      'upward-import: src/util/format.ts → src/report/results.ts',
      'upward-import: src/ssh/dial.ts → src/model/lags.ts',
      'private-import: suites/flap.ts → src/model/lags.ts',
      'into-lab: src/run/session.ts → lab/place.ts',
      'out-of-lab: lab/place.ts → src/traffic/frames.ts',
      'no-row: src/new/one.ts → src/model/lags.ts',
      'not-shipped: src/run/session.ts → test/support.ts',
    ];
    const { status, stdout } = check([
      ...allowed,
      ...named.map((line) => line.split(': ')[1]),
      ...['lab/a.ts → lab/b.ts', 'lab/b.ts → lab/a.ts'],
      // No file is in a cycle here.
      ...['lab/eos/cli.ts → lab/plan.ts', 'lab/plan.ts → lab/eos/deep/names.ts'],
    ]);
    for (const line of named) assert.ok(stdout.includes(line), `${line} is not in:\n${stdout}`);
    assert.match(stdout, /file-cycle: lab\/a.ts → lab\/b.ts → lab\/a.ts/);
    assert.match(stdout, /folder-cycle: lab\/eos, lab\/plan.ts/);
    assert.match(stdout, /: 9 wrong/);
    assert.equal(status, 1);
  });
});
