// Rights are really dropped, so no lab can start.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { asRoot } from '../../../lab/client/root.js';
import { packagePath } from '../../../src/util/paths.js';
import { scratchFolder } from '../../support/cli.js';
import { describeAsRoot } from '../../support/rights.js';

/** Runs Node as root with no more than Docker grants by default. */
function inPlainContainer(words, { cwd = packagePath(), CI = '' }) {
  const drop = ['setpriv', '--bounding-set=-sys_admin,-net_admin', '--inh-caps=-all'];
  const [program, ...args] = asRoot([...drop, 'env', `CI=${CI}`, process.execPath, ...words]);
  return spawnSync(program, args, { cwd, encoding: 'utf8' });
}

describeAsRoot('in a container that lacks the rights', () => {
  const FLAGS = /docker run .*--cap-add SYS_ADMIN --cap-add NET_ADMIN .*--device \/dev\/net\/tun/;
  const labTests = [packagePath('node_modules/mocha/bin/mocha.js'), 'test/lab/guest.test.ts'];

  it('a run on the lab names what is missing and the flags, and writes nothing', () => {
    const cwd = scratchFolder();
    const { status, stderr } = inPlainContainer([packagePath('dist/src/cli/main.js'), 'run', '--lab', 'mini'], { cwd });
    assert.match(stderr, /^lagrun: the lab needs CAP_SYS_ADMIN, CAP_NET_ADMIN, which root lacks/);
    assert.match(stderr, FLAGS);
    assert.deepEqual([status, readdirSync(cwd)], [3, []]);
  });

  it("the lab's tests are skipped loudly", () => {
    const { status, stderr } = inPlainContainer(labTests, {});
    assert.match(stderr, /SKIPPED.*\n {2}- the lab on real teamd/);
    assert.match(stderr, FLAGS);
    assert.equal(status, 0);
  });

  it("the lab's tests fail in CI", () => {
    const { status, stdout } = inPlainContainer(labTests, { CI: 'true' });
    assert.match(stdout, /must not be skipped in CI/);
    assert.equal(status, 1);
  });
});
