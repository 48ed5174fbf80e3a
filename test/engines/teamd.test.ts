// The sonic and eos drivers, against the lab's command surfaces over real teamd.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lagrun, scratchFolder } from '../support/cli.js';
import { failedChecks, startLab } from '../support/lab.js';
import { eventually } from '../support/lab-traces.js';

const TEAMD = ['mini', '--engine', 'teamd'];
const TEAMD_PID = '$(cat /run/teamd/PortChannel101.pid)';

const distinct = (values) => [...new Set(values)];
const failedNames = (run) => distinct(failedChecks(run.results()).map(({ name }) => name));

async function withLab(upArguments, use) {
  const lab = await startLab(upArguments);
  try {
    return await use(lab);
  } finally {
    await lab.down();
  }
}

describe("the sonic kind, on Debian's teamd", function () {
  this.timeout(30 * 60_000);
  let lab;
  let asFound;

  before(async () => {
    lab = await startLab(TEAMD);
    asFound = await lab.fingerprint();
  });
  after(() => lab?.down());

  for (const suite of ['baseline', 'admin/', 'flap/', 'lacp/', 'members/', 'traffic/']) {
    it(`passes ${suite} of the pr profile`, async () => {
      const run = await lab.run(['--wave', '2', '--grep', `^${suite}`]);
      const due = suite === 'members/' ? ['known-failure', 'passed'] : ['passed'];
      assert.deepEqual(distinct(run.results().cases.map(({ status }) => status)), due, run.stdout + run.stderr);
      assert.equal(run.code, 0);
      assert.deepEqual(await lab.fingerprint(), asFound);
    });
  }

  it('fails each fallback case, for the lack of fallback alone', async () => {
    const run = await lab.run(['--wave', '2', '--grep', '^fallback/']);
    assert.deepEqual(distinct(run.results().cases.map(({ status }) => status)), ['failed']);
    assert.deepEqual(failedNames(run), ['fallback-support']);
    assert.equal(run.code, 1);
    assert.deepEqual(await lab.fingerprint(), asFound);
  });

  it('outlives a teamd that crashes, and lets its LAG be deleted', async () => {
    await lab.exec('dut', `kill -9 ${TEAMD_PID}`);
    const members = () => lab.exec('dut', "sonic-db-cli APPL_DB KEYS 'LAG_MEMBER_TABLE:*' | cut -d: -f2 | sort -u");
    await eventually(members, 'PortChannel102\n');
    await lab.exec('dut', "sonic-db-cli CONFIG_DB DEL 'PORTCHANNEL|PortChannel101'");
    await eventually(() => lab.exec('dut', 'ls /sys/class/net | grep PortChannel'), 'PortChannel102\n');
  });
});

describe('a fault on real teamd', function () {
  this.timeout(30 * 60_000);

  const caught = [
    ['syslog-error', 'flap/link', 'logs'],
    ['wrong-counters', 'traffic/counters', 'counters'],
    ['missing-nexthop', 'baseline', 'routes'],
  ];
  for (const [fault, id, check] of caught) {
    it(`${fault} fails ${check}`, () =>
      withLab([...TEAMD, '--fault', fault], async (lab) => {
        const run = await lab.run(['--lag', 'PortChannel101', '--grep', `^${id}`]);
        assert.deepEqual(failedNames(run), [check], run.stdout + run.stderr);
        assert.equal(run.code, 1);
      }));
  }
});

describe('lab up --teamd', function () {
  this.timeout(30 * 60_000);
  // On a file system that the lab's devices do not see.
  const prefix = mkdtempSync('/dev/shm/lagrun teamd-');
  const digest = (path) =>
    createHash('sha256')
      .update(readFileSync(join(prefix, path)))
      .digest('hex');
  after(() => rmSync(prefix, { recursive: true }));

  before("make a build that differs from Debian's by a few bytes at the end of each file", () =>
    withLab(TEAMD, async (lab) => {
      for (const folder of ['bin', 'lib']) mkdirSync(join(prefix, folder));
      for (const path of ['bin/teamd', 'bin/teamdctl', 'lib/libteam.so.5', 'lib/libteamdctl.so.0']) {
        const bytes = Buffer.from(await lab.exec('dut', `base64 /usr/${path.replace('lib/', 'lib/*/')}`), 'base64');
        writeFileSync(join(prefix, path), Buffer.concat([bytes, Buffer.from('own build')]), { mode: 0o755 });
      }
    }),
  );

  it("runs the folder's programs and their libraries on the DUT alone", () =>
    withLab([...TEAMD, '--teamd', join(prefix, 'bin')], async (lab) => {
      const digestOn = async (words, files) => {
        const { stdout } = await lagrun(['lab', 'exec', ...words, '--', `sha256sum ${files}`], { env: lab.env });
        return stdout.slice(0, 64);
      };
      const mapped = `/proc/${TEAMD_PID}/map_files/$(grep -m1 'libteam\\.so' /proc/${TEAMD_PID}/maps | cut -d' ' -f1)`;
      assert.equal(await digestOn(['dut'], `/proc/${TEAMD_PID}/exe`), digest('bin/teamd'));
      assert.equal(await digestOn(['dut'], mapped), digest('lib/libteam.so.5'));
      assert.equal(await digestOn(['dut'], '$(which teamdctl)'), digest('bin/teamdctl'));
      const linked = "$(ldd $(which teamdctl) | awk '/libteamdctl/ { print $3 }')";
      assert.equal(await digestOn(['dut'], linked), digest('lib/libteamdctl.so.0'));
      const peers = await digestOn(['--linux', 'ARISTA01T2'], '/proc/$(cat /run/teamd/po1.pid)/exe');
      assert.match(peers, /^\w{64}$/);
      assert.notEqual(peers, digest('bin/teamd'));
      const run = await lab.run(['--grep', '^baseline']);
      assert.equal(run.code, 0, run.stdout + run.stderr);
    }));

  function scripts(body) {
    const folder = scratchFolder();
    for (const name of ['teamd', 'teamdctl'])
      writeFileSync(join(folder, name), `#!/bin/sh\n${body(name)}\n`, { mode: 0o755 });
    return folder;
  }

  it('runs wrapper scripts, for admin too', () => {
    const folder = scripts((name) => `echo "${name} $*" >>/run/calls; exec /usr/bin/${name} "$@"`);
    return withLab([...TEAMD, '--teamd', folder], async (lab) => {
      await lab.exec('dut', 'sudo -u admin teamdctl PortChannel102 state');
      assert.match(
        await lab.exec('dut', 'cat /run/calls'),
        /^teamd -d -t PortChannel101 .*^teamdctl PortChannel102 state$/ms,
      );
    });
  });

  it('refuses a build that does not run, and leaves no lab', async () => {
    const env = { LAGRUN_LAB: `test-${process.pid}` };
    const folder = scripts(() => 'echo wrong glibc >&2; exit 1');
    const { code, stderr } = await lagrun(['lab', 'up', ...TEAMD, '--teamd', folder], { env });
    assert.equal(code, 2, stderr);
    assert.match(stderr, /teamd does not run on the lab's Debian \(wrong glibc\)/);
    assert.equal((await lagrun(['lab', 'status'], { env })).code, 3);
  });
});
