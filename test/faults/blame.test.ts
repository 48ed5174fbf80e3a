// Breaks a healthy lab by hand, before or during a run, and requires the switch to be blamed and the cause named.
import assert from 'node:assert/strict';
import { failedChecks, startLab, untilProgress } from '../support/lab.js';

const ONE_LAG = ['--lag', 'PortChannel101'];
const only = (id) => [...ONE_LAG, '--grep', `^${id}$`];
const named = (results, name) => failedChecks(results()).filter((check) => check.name === name);

// Choosing faults or a likeness is for the matrix.
(process.env.FAULTS || process.env.LIKE ? describe.skip : describe)('blame', function () {
  this.timeout(300_000);
  let lab;
  let testbed;
  beforeEach(async () => {
    lab = await startLab(['mini']);
    testbed = lab.editedTestbed((testbed) => Object.assign(testbed, { deadlines: { routes: 8 } }));
  });
  afterEach(() => lab.down());

  const disagreements = [
    [
      'an address',
      'ip addr flush dev PortChannel101 scope global',
      /addresses of PortChannel101 should be \d+\..* none/,
    ],
    ['a member', 'ip link set Ethernet4 down', /Ethernet4 is up in CONFIG_DB but down in the kernel/],
    ['the MTU', 'for p in PortChannel101 Ethernet0 Ethernet4; do ip link set $p mtu 1280; done', /MTU 9100 .* 1280/],
  ];
  for (const [what, command, detail] of disagreements) {
    it(`fails a switch that has not applied ${what}`, async () => {
      await lab.exec('dut', command);
      const { code, stdout, results } = await lab.run(only('baseline'), { testbed });
      assert.equal(code, 1, stdout);
      assert.match(named(results, 'config-applied')[0].seen, detail);
    });
  }

  it('blames the testbed for a cable that is cut', async () => {
    const [{ ports }] = Object.values(lab.testbed().fanouts);
    await lab.exec('fanout', `ip link set ${ports.Ethernet0} down`);
    const { code, stdout } = await lab.run(only('baseline'), { testbed });
    assert.equal(code, 3, stdout);
  });

  it('fails a switch that reboots in a case, and ends the run', async () => {
    const run = lab.start('run', [...ONE_LAG, '--grep', '^fallback/(silent-peer|restore)$']);
    await untilProgress(run, /with the peer silent/);
    // The lab's DUT shares this machine's kernel, so only the sign of a new boot can be given to it.
    await lab.exec(
      'dut',
      `cat /proc/sys/kernel/random/uuid >/tmp/boot; mount --bind /tmp/boot /proc/sys/kernel/random/boot_id`,
    );
    const { code, stdout, results } = await run.finished;
    assert.equal(code, 1, stdout);
    assert.match(named(results, 'no-reboot')[0].seen, /a reboot/);
    assert.equal(results().cases[1].status, 'unfinished');
  });

  it('fails when a witness flaps in a case that undoes itself', async () => {
    const run = lab.start('run', only('fallback/restore'));
    await untilProgress(run, /with fallback on/);
    await lab.exec('dut', 'ip link set PortChannel102 down; sleep 0.3; ip link set PortChannel102 up');
    const { code, stdout, results } = await run.finished;
    assert.equal(code, 1, stdout);
    assert.equal(named(results, 'witness')[0].lag, 'PortChannel102');
  });
});

(process.env.FAULTS || process.env.LIKE ? describe.skip : describe)('a known issue', function () {
  this.timeout(300_000);

  it('does not excuse a LAG in fallback that carries nothing', async () => {
    const lab = await startLab(['mini', '--fault', 'all-members-forward']);
    const knownIssues = [{ check: 'fallback-one-member', reason: 'a release' }];
    const testbed = lab.editedTestbed((testbed) => Object.assign(testbed, { knownIssues, deadlines: { routes: 20 } }));
    const run = lab.start('run', only('fallback/unbundled-peer'), { testbed });
    await untilProgress(run, /with the peer unbundled and fallback on/);
    const drop =
      'add chain inet t c { type filter hook postrouting priority 0; }; add rule inet t c oifname PortChannel101 drop';
    await lab.exec('dut', `nft 'add table inet t; ${drop}'`);
    await untilProgress(run, /with the peer unbundled and fallback off/);
    await lab.exec('dut', 'nft delete table inet t');
    const { code, stdout, results } = await run.finished.finally(lab.down);
    assert.equal(code, 1, stdout);
    assert.match(named(results, 'bgp')[0].hint, /The mark on fallback-one-member excuses that check alone/);
  });
});
