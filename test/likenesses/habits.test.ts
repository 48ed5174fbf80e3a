// What a run must leave working on labs with a real testbed's habits.
import assert from 'node:assert/strict';
import { failedChecks, startLab, untilProgress } from '../support/lab.js';

describe('lagrun on a t0 lab like kvm', function () {
  this.timeout(600_000);
  const LAG = 'PortChannel101';
  const RUNNING = `ip -o addr | awk '/Po101\\..*global/ { print $2, $4 }' | sort; ss -Huan | grep -o '%[^ ]*:67' | sort`;
  let lab;
  let asFound;

  before(async () => {
    lab = await startLab(['t0', '--like', 'kvm', '--ask-neighbours']);
    const rows = [10, 20, 30, 40].flatMap((vlan) => [
      [`Po101.${vlan}`, { vlan: String(vlan), admin_status: 'up' }],
      [`Po101.${vlan}|198.19.254.${vlan}/31`, {}],
    ]);
    const json = JSON.stringify({ VLAN_SUB_INTERFACE: Object.fromEntries(rows) });
    await lab.exec('dut', `sonic-cfggen -a '${json}' --write-to-db`);
    await lab.exec(
      'dut',
      "for try in $(seq 200); do [ $(ip -o addr | grep -c 'Po101\\..*global') = 4 ] && break; sleep .1; done",
    );
    asFound = await lab.exec('dut', RUNNING);
    assert.match(asFound, new RegExp(`Po101\\.40 .*%${LAG}:67`, 's'));
  });
  afterEach('leaves the sub-interfaces and the DHCP relay working', async () => {
    assert.equal(await lab.exec('dut', RUNNING), asFound);
  });
  after(() => lab?.down());

  it('re-creates a LAG, and says what the platform cannot do', async () => {
    const { code, stdout, stderr, results } = await lab.run([
      '--lag',
      LAG,
      '--grep',
      '^(fallback/restore|traffic/hash)',
    ]);
    assert.equal(code, 0, stderr + stdout);
    assert.match(results().cases[1].message, /sourcePort was not checked, as the virtual switch hashes without/);
  });

  it('restores a killed run', async () => {
    const run = lab.start('run', ['--lag', LAG, '--grep', '^fallback/silent-peer']);
    await untilProgress(run, /with the peer silent/);
    run.child.kill('SIGKILL');
    await run.finished;
    assert.notEqual(await lab.exec('dut', RUNNING), asFound);
    const { code, stdout, stderr } = await lab.start('restore').finished;
    assert.equal(code, 0, stderr + stdout);
  });

  it('fails the same hash on a switch that is said to use ports', async () => {
    const testbed = lab.editedTestbed((file) => Object.assign(file, { platform: { hashesPorts: true } }));
    const { code, results } = await lab.run(['--grep', '^traffic/hash'], { testbed });
    assert.deepEqual([code, failedChecks(results())[0]?.name], [1, 'hash-field']);
  });
});
