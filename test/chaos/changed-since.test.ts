// A run is killed, and someone works on the testbed before the next one.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { startLab, untilProgress } from '../support/lab.js';
import { killRunner } from './interruptions.js';

describe('a testbed that was changed after its run died', function () {
  this.timeout(90_000);
  let lab;
  let asFound;
  before(async () => {
    lab = await startLab(['mini']);
    asFound = await lab.fingerprint();
  });
  after(() => lab?.down());

  async function killIn(id) {
    const run = lab.start('run', ['--grep', `^${id}`, '--lag', 'PortChannel101']);
    await untilProgress(run, /^ {8}\S/, 2);
    const journal = () => lab.exec('dut', 'cat /var/lib/lagrun/journal.json');
    while (!(await journal()).includes('"peer ')) assert.equal(run.child.exitCode, null);
    await killRunner(run);
  }

  async function lagrun(expected, command, ...args) {
    const { code, stdout, stderr } = await lab.start(command, args).finished;
    assert.equal(code, expected, stderr + stdout);
    return stderr + stdout;
  }

  it('stops run and restore, which change nothing, until restore is forced', async () => {
    await killIn('fallback/silent-peer');
    await lab.exec(
      'dut',
      'flock /var/lib/lagrun/busy config interface ip add PortChannel101 198.19.9.0/31; rm /var/lib/lagrun/lock.json',
    );
    const changed = await lab.fingerprint();
    for (const output of [await lagrun(3, 'run', '--grep', '^baseline'), await lagrun(3, 'restore')]) {
      assert.match(output, /dut: lag PortChannel101: \+ PORTCHANNEL_INTERFACE\|PortChannel101\|198\.19\.9\.0\/31/);
      assert.match(output, /restore --force.*restore --discard/);
    }
    assert.deepEqual(await lab.fingerprint(), changed);
    await lagrun(2, 'restore', '--force', '--discard');
    await lagrun(0, 'restore', '--force');
    assert.deepEqual(await lab.fingerprint(), asFound);
  });

  it("keeps a peer's new settings when the journal is discarded", async () => {
    await killIn('fallback/silent-peer');
    await lab.exec('ARISTA01T2', 'configure\ninterface Ethernet1\ndescription mine now');
    assert.match(await lagrun(3, 'restore'), /peer ARISTA01T2: interface Ethernet1: \+ description mine now/);
    const changed = await lab.fingerprint();
    assert.match(await lagrun(0, 'restore', '--discard'), /Left as it is: dut: lag PortChannel101/);
    assert.deepEqual(
      readdirSync(join(lab.env.XDG_STATE_HOME, 'lagrun')).filter((name) => /journal/.test(name)),
      [],
    );
    assert.match(await lagrun(0, 'restore'), /Nothing to restore/);
    assert.deepEqual(await lab.fingerprint(), changed);
  });
});
