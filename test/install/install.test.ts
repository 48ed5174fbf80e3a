// Installs the committed code as users do, in an empty folder, and runs it there. Needs the npm registry.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lagrunVersion, packagePath } from '../../src/util/paths.js';
import { scratchFolder } from '../support/cli.js';

// npm's own variables would make the inner npm act on this checkout.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_/.test(name)));
const run = (cwd, program, ...args) =>
  execFileSync(program, args, {
    cwd,
    env: { ...env, LAGRUN_LAB: `install-${process.pid}` },
    encoding: 'utf8',
    stdio: 'pipe',
  });

function tarball() {
  const clone = scratchFolder();
  run(clone, 'git', 'clone', packagePath(), '.');
  run(clone, 'npm', 'ci', '--ignore-scripts');
  run(clone, 'npm', 'pack');
  return join(clone, `lagrun-${lagrunVersion()}.tgz`);
}

for (const [kind, source] of Object.entries({ tarball, 'git URL': () => `git+file://${packagePath()}` })) {
  describe(`lagrun installed from a ${kind}`, function () {
    this.timeout(600_000);
    const folder = scratchFolder();
    const lagrun = (...args) => run(folder, 'npx', '--no', '--', 'lagrun', ...args);
    const latest = (file) => join(folder, 'reports', 'latest', file);
    before(() => void run(folder, 'npm', 'install', '--prefix', '.', source()));

    it('gives its version', () => assert.equal(lagrun('--version').trim(), lagrunVersion()));

    it('passes on the t0 lab, with a case from the folder, and writes its reports there', () => {
      cpSync(join(folder, 'node_modules/lagrun/examples/own-case'), join(folder, 'cases'), { recursive: true });
      // Both kinds install the same files, so one whole profile is enough.
      const only = kind === 'tarball' ? [] : ['--grep', '^(baseline|site/)'];
      assert.match(lagrun('run', '--lab', 't0', '--suites', 'cases', ...only), /^Passed/m);
      for (const file of ['index.html', 'junit.xml', 'playwright/index.html'])
        assert.ok(existsSync(latest(file)), file);
      const { cases } = JSON.parse(readFileSync(latest('results.json'), 'utf8'));
      assert.deepEqual([cases[0].file, cases.at(-1).file], ['suites/baseline.spec.ts', 'cases/network-boot.spec.ts']);
    });
  });
}
