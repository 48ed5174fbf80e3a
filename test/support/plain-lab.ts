// What the teamd and bonding kinds must both do, on a lab of plain Linux hosts.
import assert from 'node:assert/strict';
import { killRunner } from '../chaos/interruptions.js';
import { failedChecks, startLab, untilProgress } from './lab.js';

const SLOW = 30 * 60_000;

/** Without what a new device gets anew: its index, its LACP state, and the kernel's link-local address on a port. */
const HOST_STATE = String.raw`{
  ip -d -o link | sed -E 's/^[0-9]+: //; s/@if[0-9]+//; s/ (link_failure_count|ad_aggregator(_id)?|ad_[a-z]+_oper_port_state(_str)?) [^ ]+//g'
  ip -o addr | cut -d' ' -f2- | sed -E 's/ tentative//; /^(Ethernet|et)[0-9]+ +inet6 fe80/d'
  for pid in $(cat /run/teamd/*.pid 2>/dev/null); do tr '\0' ' ' </proc/$pid/cmdline; echo; done
} | sort`;

const eachCase = (results, pick) => Object.fromEntries(results.cases.map((result) => [result.id, pick(result)]));

/**
 * `unusual` has, for each case that does not simply pass, its status and what the report must say.
 */
export function describePlainLab(upArguments: string[], unusual: Record<string, [string, RegExp]>) {
  let lab;
  let firstFound;
  const fingerprint = () =>
    Promise.all(['dut', ...Object.keys(lab.testbed().peers)].map((device) => lab.exec(device, HOST_STATE)));

  before(async function () {
    this.timeout(SLOW);
    lab = await startLab(['mini', ...upArguments]);
    firstFound = await fingerprint();
  });
  after(() => lab?.down());

  it('passes check, and a dry run lists commands and sends none', async () => {
    const check = await lab.start('check').finished;
    assert.equal(check.code, 0, check.stdout + check.stderr);
    const dry = await lab.run(['--dry-run', '--wave', '2', '--grep', '^(flap|members)/']);
    assert.equal(dry.code, 0, dry.stdout + dry.stderr);
    assert.match(dry.stdout, /dut: sudo ip addr replace 10.0.0.0\/31 dev PortChannel101/);
    assert.deepEqual(await fingerprint(), firstFound);
  }).timeout(SLOW);

  for (const cases of ['baseline|fallback/', 'flap/', 'lacp/', 'members/|traffic/']) {
    it(`runs ${cases} of the pr profile`, async () => {
      const run = await lab.run(['--wave', '2', '--grep', `^(${cases})`]);
      const results = run.results();
      assert.deepEqual(failedChecks(results), []);
      assert.deepEqual(
        eachCase(results, ({ status }) => status),
        eachCase(results, ({ id }) => unusual[id]?.[0] ?? 'passed'),
        run.stdout + run.stderr,
      );
      for (const { id, message } of results.cases) if (id in unusual) assert.match(message, unusual[id][1], id);
      assert.equal(run.code, 0, run.stdout + run.stderr);
      assert.deepEqual(await fingerprint(), firstFound);
    }).timeout(SLOW);
  }

  it('is restored after kill -9, while the DUT has its shared settings and the peers are being re-created', async () => {
    const run = lab.start('run', ['--wave', '2', '--grep', '^flap/min-links']);
    await untilProgress(run, /above min-links/);
    const journal = () => lab.exec('dut', 'sudo cat /var/lib/lagrun/journal.json || true');
    while (!(await journal()).includes('"device":"peer ')) assert.equal(run.child.exitCode, null);
    await killRunner(run);
    assert.notDeepEqual(await fingerprint(), firstFound);
    const restore = await lab.start('restore').finished;
    assert.equal(restore.code, 0, restore.stdout + restore.stderr);
    assert.match(restore.stdout, /Restored dut: lag PortChannel101.*as the interrupted run found it/s);
    const baseline = await lab.run(['--grep', '^baseline']);
    assert.equal(baseline.code, 0, baseline.stdout + baseline.stderr);
    assert.deepEqual(await fingerprint(), firstFound);
  }).timeout(SLOW);

  it('tests a DUT whose ports have MAC addresses of their own, and says that no routing daemon answers', async () => {
    await lab.exec('dut', 'sudo ip link set Ethernet16 address 02:00:00:00:16:16; sudo chmod -x /usr/bin/vtysh');
    const run = await lab.run(['--grep', '^baseline']);
    assert.equal(run.code, 0, run.stdout + run.stderr);
    const [{ message, checks }] = run.results().cases;
    assert.match(message, /Neither FRR nor BIRD answers on the DUT/);
    const names = new Set(checks.map(({ name }) => name));
    assert.deepEqual(
      ['bgp', 'routes', 'delivery'].filter((name) => names.has(name)),
      ['routes', 'delivery'],
    );
  }).timeout(SLOW);
}
