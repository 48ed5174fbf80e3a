// One short run on real teamd: in a guest, unless this kernel has the team driver.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { startLagrun } from '../support/cli.js';
import { startLab } from '../support/lab.js';
import { assertEnded, assertOnlySshSockets, describeLab, hostNetwork } from '../support/lab-traces.js';
import { describeAsRoot } from '../support/rights.js';

describeAsRoot('the lab on real teamd', function () {
  this.timeout(600_000);
  let hostBefore;
  let lab;
  let running;

  before(async () => {
    hostBefore = hostNetwork();
    lab = await startLab(['mini', '--engine', 'teamd']);
    running = describeLab(lab.testbedFile, 4);
  });
  after(() => lab?.down());

  it("leaves the host's network alone, and listens only for SSH on 127.0.0.1", async () => {
    assert.deepEqual(hostNetwork(), hostBefore);
    await assertOnlySshSockets(running, lab.exec);
  });

  it("keeps what a device writes from the host's files", async () => {
    await lab.exec('dut', 'touch /etc/written-in-the-lab');
    assert.equal(existsSync('/etc/written-in-the-lab'), false);
  });

  it('passes input, output and the exit code through exec', async () => {
    const words = ['lab', 'exec', 'dut', '--', 'sh', '-c', 'cat; hostname >&2; exit 7'];
    const { child, finished } = startLagrun(words, { env: lab.env, stdio: 'pipe' });
    child.stdin.end('a b\n');
    assert.deepEqual(await finished, { code: 7, stdout: 'a b\n', stderr: 'lab-mini\n' });
  });

  it("gives admin the real teamdctl, over the kernel's team driver", async () => {
    const state = JSON.parse(await lab.exec('dut', 'sudo -u admin teamdctl PortChannel101 state dump'));
    assert.equal(await lab.exec('dut', `readlink /proc/${state.setup.pid}/exe | grep -o '[^/]*$'`), 'teamd\n');
    assert.equal(state.ports.Ethernet0.runner.key, 1101);
    assert.match(await lab.exec('dut', 'ip -d link show PortChannel101'), /^ +team /m);
    assert.match(
      await lab.exec('dut', 'cat /var/log/teamd.log'),
      /INFO teamd#teamd_PortChannel101\[\d+\]: carrier changed/,
    );
  });

  it('carries frames, and does not pass for having fallback', async () => {
    const run = await lab.run(['--lag', 'PortChannel101', '--grep', '^(baseline|fallback/silent-peer)']);
    const failures = ({ checks }) => checks.filter(({ status }) => status === 'failed').map(({ name }) => name);
    assert.deepEqual(
      run.results().cases.map((result) => [result.id, result.status, ...failures(result)]),
      [
        ['baseline', 'passed'],
        ['fallback/silent-peer', 'failed', 'fallback-support'],
      ],
      run.stdout + run.stderr,
    );
    assert.equal(run.code, 1);
  });

  it('ends completely', async () => {
    assert.equal((await lab.down()).code, 0);
    await assertEnded(running);
    assert.equal(existsSync(running.folder), false);
  });
});
