// Kills the cases that make LAGs of their own, type an operator's commands or restart services.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { quote } from '../../src/util/shell-quote.js';
import { startLab, untilProgress } from '../support/lab.js';
import { smallTor } from '../support/small-tor.js';
import { interruptions } from './interruptions.js';

/** A case, the step in which it is killed, and the change that the DUT's journal must hold by then. */
const points = [
  ['admin/member', /with it added while down/, 'port Ethernet'],
  ['admin/lag', /with the LAG shut down/, 'lag PortChannel101'],
  ['members/move', /on the new LAG/, 'lag PortChannel999'],
  ['lacp/retry-count', /with the DUT asking/, 'retry count of'],
  ['server/boot', /with a server that has no LACP/, 'lag PortChannel999'],
  ['server/boot', /with its bond up/, 'lag PortChannel999'],
  ['restart/teamd', /with the service stopped/, 'services'],
  ['restart/reload', /with the configuration reloaded/, 'services'],
] as const;

describe('kill -9, and then restore', function () {
  this.timeout(300_000);
  let lab;
  let asFound;

  before(async () => {
    lab = await startLab(smallTor());
    await lab.exec('dut', `sonic-db-cli CONFIG_DB HSET 'PORTCHANNEL|PortChannel101' description 'never saved'`);
    asFound = await lab.fingerprint();
  });
  after(() => lab?.down());

  /** Runs restart/reload on a switch whose next `config reload` does this instead, and fails. */
  async function withBrokenReload(instead) {
    const broken = `case "$1" in reload) if mkdir /run/failed 2>/dev/null; then ${instead}; exit 1; fi; esac`;
    const wrapper = ['#!/bin/sh', broken, 'exec /usr/local/bin/real/config "$@"'].map(quote).join(' ');
    await lab.exec(
      'dut',
      `cd /usr/local/bin; mkdir -p real; mv config real/; printf '%s\\n' ${wrapper} >config; chmod +x config`,
    );
    const run = await lab.run(['--disruptive', '--grep', '^restart/reload']);
    await lab.exec(
      'dut',
      'cd /usr/local/bin; mv real/config .; rmdir /run/failed; test ! -e /var/lib/lagrun/running.json',
    );
    assert.match(run.stdout, /config reload failed: no good/);
    assert.deepEqual([run.code, run.results().testbeds[0].restore.status], [1, 'unchanged'], run.stdout);
    assert.deepEqual(await lab.fingerprint(), asFound);
  }

  it('is not needed after a reload that is refused', () => withBrokenReload('echo no good'));

  it('is not needed after a reload that has emptied CONFIG_DB', () =>
    withBrokenReload(
      'echo {} >/tmp/none.json; config reload -y -f /tmp/none.json >/dev/null; systemctl stop swss; echo no good',
    ));

  for (const [id, step, subject] of points) {
    it(`leaves no difference after ${id}, ${step.source}`, async () => {
      const run = lab.start('run', ['--profile', 'nightly', '--disruptive', '--grep', `^${id}`]);
      await untilProgress(run, step);
      const journal = () => lab.exec('dut', 'cat /var/lib/lagrun/journal.json 2>/dev/null || true');
      while (!(await journal()).includes(`"subject":"${subject}`)) assert.equal(run.child.exitCode, null);
      await sleep(50);
      await interruptions['kill -9, then restore'].strike({ lab, run });
      assert.deepEqual(await lab.fingerprint(), asFound);
      const baseline = await lab.run(['--grep', '^baseline']);
      assert.equal(baseline.code, 0, baseline.stdout + baseline.stderr);
    });
  }
});
