// A DUT whose log takes no more messages: each way is named, and soon.
import assert from 'node:assert/strict';
import { startLab, untilProgress } from '../support/lab.js';

const RSYSLOG = '$(cat /run/rsyslogd.pid)';

describe("the DUT's log", function () {
  this.timeout(90_000);
  let lab;
  before(async () => {
    lab = await startLab(['mini']);
  });
  after(() => lab?.down());

  async function ended(command) {
    const { code, stdout, stderr, results } = await command.finished;
    assert.equal(code, 3, stderr + stdout);
    assert.doesNotMatch(stdout, /NOT RESTORED/);
    return { stdout, output: stderr + stdout, results };
  }

  async function isNamedByCheckAndRun(cause) {
    // Without a traffic host, `check` does not listen for LACPDUs.
    const testbed = lab.editedTestbed((copy) => delete copy.traffic);
    const { stdout } = await ended(lab.start('check', [], { testbed }));
    assert.match(stdout, new RegExp(`FAILED dut: .*${cause}`));
    const { output, results } = await ended(lab.start('run', ['--grep', '^(baseline|members)']));
    assert.match(output, new RegExp(cause));
    assert.equal(results().cases.filter(({ status }) => status === 'error').length, 1, output);
    assert.equal(results().testbeds[0].restore.status, 'unchanged');
  }

  it('on a full partition is named by check, and ends a run at its first case', async () => {
    await lab.exec('dut', 'mount -t tmpfs -o size=256k full /var/log; cat /dev/zero >/var/log/filler 2>/dev/null; :');
    await isNamedByCheckAndRun('the partition of /var/log/syslog is full').finally(() => {
      return lab.exec('dut', `umount -l /var/log; kill -HUP ${RSYSLOG}`);
    });
  });

  it('with an rsyslog that hangs in baseline is named, and no failed restore is claimed', async () => {
    const run = lab.start('run', ['--grep', '^(baseline|members)']);
    await untilProgress(run, /^ {8}\S/);
    await lab.exec('dut', `kill -STOP ${RSYSLOG}`);
    try {
      const { stdout, output, results } = await ended(run);
      assert.match(stdout, /NOT COMPARED dut could not be read: rsyslog is hung/);
      assert.doesNotMatch(output, /did not finish in/);
      assert.equal(results().testbeds[0].restore.status, 'unknown');
      assert.match((await ended(lab.start('check'))).stdout, /FAILED dut: .*(rsyslog is hung|hung syslog)/);
    } finally {
      await lab.exec('dut', `kill -CONT ${RSYSLOG}`);
    }
  });

  it('with a dead rsyslog is named by check, and ends a run at its first case', async () => {
    await lab.exec('dut', `kill -9 ${RSYSLOG}`);
    await isNamedByCheckAndRun('rsyslog is not running');
  });
});
