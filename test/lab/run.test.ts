// The command line against a small lab, through the production drivers over SSH.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { parseStringPromise } from 'xml2js';
import { packagePath } from '../../src/util/paths.js';
import { scratchFolder } from '../support/cli.js';
import { countCreations, failedChecks, startLab, untilProgress } from '../support/lab.js';
import { Relay, throughRelay } from '../support/relay.js';
import { describeAsRoot } from '../support/rights.js';

const ONE_LAG = ['--lag', 'PortChannel101'];
const SILENT_PEER = ['--grep', '^fallback/silent-peer', ...ONE_LAG];
// In the order of the run: those that take no LAG down, then by the settings that they share.
const PR_CASES = `baseline lacp/rate traffic/distribution traffic/hash-fields traffic/counters lacp/passive admin/lag
  flap/link flap/silence lacp/timeout flap/min-links members/add-remove members/control-plane admin/member
  traffic/convergence fallback/silent-peer
  fallback/unbundled-peer fallback/recovery fallback/one-silent fallback/failover lacp/inject fallback/restore`;

/** The step titles and attachments that Playwright was given, from its blob report. */
const blobEvents = (out) =>
  execFileSync('python3', ['-c', UNZIP, join(out, 'blob')], { encoding: 'utf8', maxBuffer: 2 ** 28 });
const UNZIP = `import base64, glob, json, sys, zipfile
for line in zipfile.ZipFile(glob.glob(sys.argv[1] + '/*.zip')[0]).read('report.jsonl').splitlines():
    params = json.loads(line).get('params') or {}
    print(params.get('step', {}).get('title', ''))
    for file in params.get('attachments', []):
        print(file['name'], base64.b64decode(file.get('base64', '')).decode())`;

describeAsRoot('lagrun on a healthy lab', function () {
  this.timeout(600_000);
  let lab;
  let asFound;

  before(async () => {
    lab = await startLab(['mini']);
    await lab.exec('ARISTA01T2', 'configure\ninterface Ethernet1-2\nlacp timer fast');
    asFound = await lab.fingerprint();
  });
  afterEach('leaves every device as it was', async () => assert.deepEqual(await lab.fingerprint(), asFound));
  after(() => lab?.down());

  it('passes the pr profile, and writes its reports', async () => {
    const creations = await countCreations(lab, 'PortChannel101');
    const { code, stdout, stderr, out, results } = await lab.run(ONE_LAG);
    assert.equal(code, 0, stderr + stdout);
    assert.equal(await creations(), 6);
    const { cases } = results();
    for (const { id, durationMs, lacpTimerMs, switchMs, overheadMs } of cases) {
      assert.ok(overheadMs > 0 && lacpTimerMs + switchMs + overheadMs === durationMs, id);
    }
    assert.deepEqual(
      cases.map(({ id }) => id),
      PR_CASES.split(/\s+/),
    );
    assert.deepEqual(
      cases.filter(({ status }) => status === 'skipped'),
      [],
    );
    assert.ok(stdout.includes(join(out, 'index.html')));
    assert.ok(stderr.split('\n')[0].includes(join(out, 'index.html')), 'the path comes first');
    assert.doesNotMatch(readFileSync(join(out, 'index.html'), 'utf8'), /In progress|http-equiv="refresh"/);
    assert.ok(!`${stdout}${stderr}`.includes('\x1b'), 'piped output is plain');

    const { testsuite } = await parseStringPromise(readFileSync(join(out, 'junit.xml')));
    assert.deepEqual([testsuite.$.tests, testsuite.$.failures, testsuite.$.errors], [String(cases.length), '0', '0']);
    for (const { id, file, line } of cases) {
      assert.match(readFileSync(packagePath(file), 'utf8').split('\n')[line - 1], new RegExp(`lagCase\\('${id}'`));
    }
    const events = blobEvents(out);
    for (const part of [
      'PortChannel101: in fallback',
      'SSH transcript',
      'no channel-group',
      'per-port counts',
      'Changed port state',
      'route_info.txt',
    ]) {
      assert.ok(events.includes(part), part);
    }
  });

  it('prints the commands of a dry run, and those of its undo', async () => {
    const { code, stdout, stderr, out } = await lab.run(['--dry-run', '--profile', 'nightly']);
    assert.equal(code, 0, stderr + stdout);
    assert.match(stdout, /^fallback\/recovery \(slow rate\) on PortChannel102\n {2}wave: PortChannel102$/m);
    assert.match(stdout, /dut: sudo sonic-cfggen -a .*"fallback":"true"/);
    assert.match(stdout, /peer ARISTA01T2: .*no channel-group[\s\S]*peer ARISTA01T2: .*channel-group 1 mode active/);
    assert.match(stdout, /fanout fanout: ip link set dev \S+ down\n {2}fanout fanout: ip link set dev \S+ up/);
    assert.ok(!existsSync(out));
  });

  it('checks every device, and finds swapped cables', async () => {
    await lab.exec('ARISTA02T2', 'configure\ninterface Ethernet1-2\nlacp timer fast');
    const swapped = lab.editedTestbed((testbed) => {
      testbed.traffic.ports = { Ethernet0: 1, Ethernet4: 0 };
      testbed.peers.ARISTA02T2.interfaces = { Ethernet1: 'Ethernet2', Ethernet2: 'Ethernet1' };
    });
    const [good, bad] = await Promise.all([
      lab.start('check').finished,
      lab.start('check', [], { testbed: swapped }).finished,
    ]);
    await lab.exec('ARISTA02T2', 'configure\ninterface Ethernet1-2\nlacp timer normal');
    assert.equal(good.code, 0, good.stdout);
    assert.equal(bad.code, 3);
    assert.match(bad.stdout, /FAILED traffic: cabling: eth1 should lead to Ethernet0, but leads to Ethernet4/);
    assert.match(bad.stdout, /FAILED peer ARISTA02T2: .*Ethernet1 should lead to Ethernet8, but leads to Ethernet12/);
  });

  it('refuses bad input with one message', async () => {
    const closedPort = await new Promise((resolve) => {
      const server = createServer().listen(0, '127.0.0.1', () => {
        const { port } = server.address();
        server.close(() => resolve(port));
      });
    });
    const edited = (edit) => ({ testbed: lab.editedTestbed(edit) });
    const wrongPassword = (testbed) => Object.assign(testbed.dut, { key: undefined, passwordEnv: 'LAGRUN_LAB' });
    const refusals = [
      [2, /PortChannel9: the minigraph has no such LAG/, ['--lag', 'PortChannel9']],
      [2, /No case of the pr profile is left by --grep nothing/, ['--grep', 'nothing']],
      [2, /testbed.yaml:\d+.*Did you mean user/, [], edited(({ dut }) => Object.assign(dut, { usr: 'x' }))],
      [
        2,
        /testbed.yaml:\d+: Ethernet3 is not a port of the DUT/,
        [],
        edited(({ fanouts }) => Object.assign(fanouts.fanout.ports, { Ethernet3: 'x' })),
      ],
      [
        3,
        new RegExp(`ARISTA02T2.*${closedPort}`),
        [],
        edited(({ peers }) => Object.assign(peers.ARISTA02T2, { port: closedPort })),
      ],
      [3, /dut.*refused/, [], edited(wrongPassword)],
    ];
    for (const [expected, message, args, options] of refusals) {
      const { code, stderr, out } = await lab.run(args, options);
      assert.match(stderr, message);
      assert.equal(code, expected, stderr);
      assert.equal(existsSync(out), expected === 3, 'bad input leaves no report, and an unusable testbed does');
      assert.equal(stderr.match(/^lagrun: /gm).length, 1, stderr);
      assert.doesNotMatch(stderr, /\n\s+at /);
    }
  });

  it("runs a user's case and template with password logins, and shows no secret", async () => {
    const password = readFileSync(join(dirname(lab.testbedFile), 'password'), 'utf8').trim();
    const [hash] = /\$6\$\S+/.exec(asFound.ARISTA01T2);
    const testbed = lab.editedTestbed((testbed) => {
      testbed.templates = packagePath('examples/own-case/templates');
      for (const login of [testbed.dut, testbed.peers.ARISTA01T2])
        Object.assign(login, { key: undefined, passwordEnv: 'SECRET' });
    });
    const args = ['--suites', packagePath('examples/own-case'), '--grep', '^site/', ...ONE_LAG];
    const { code, stdout, stderr, out, results } = await lab.run(args, { testbed, env: { SECRET: password } });
    assert.equal(code, 0, stderr + stdout);
    assert.ok(results().cases[0].checks.some(({ name }) => name === 'site/one-key'));
    const events = blobEvents(out);
    assert.match(events, /description booting without LACP/);
    const files = readdirSync(out, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    const everything = [
      stdout,
      stderr,
      events,
      ...files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1')),
    ].join();
    assert.ok(!everything.includes(password) && !everything.includes(hash));
  });

  it('skips only what needs a missing device, and says so', async () => {
    const testbed = lab.editedTestbed((testbed) => Object.assign(testbed, { fanouts: {}, traffic: undefined }));
    const { code, results } = await lab.run(['--grep', '^(baseline|flap/link)', ...ONE_LAG], { testbed });
    assert.equal(code, 0);
    assert.deepEqual(
      results().cases.map(({ status, message }) => [status, message]),
      [
        ['passed', 'The testbed file has no traffic host, so no frames were checked.'],
        ['skipped', 'Skipped: the testbed file has no fanout port for it.'],
      ],
    );
    assert.equal((await lab.run(['--grep', '^flap/link'], { testbed })).code, 2);
  });

  it('turns a second run away, and restores on SIGTERM', async () => {
    const first = lab.start('run', ['--grep', '^fallback/']);
    await untilProgress(first, /with the peer silent/);
    const second = await lab.run(['--grep', '^baseline']);
    assert.equal(second.code, 3);
    assert.match(second.stderr, new RegExp(`locked by .*pid ${first.child.pid}`));
    first.child.kill('SIGTERM');
    const { code, results } = await first.finished;
    assert.equal(code, 3);
    assert.equal(results().cases.at(-1).status, 'unfinished');
  });

  it('restores a killed run from a machine without its journal', async () => {
    const run = lab.start('run', ['--grep', '^fallback/recovery', ...ONE_LAG]);
    await untilProgress(run, /with the peer bundled again/);
    run.child.kill('SIGKILL');
    const { out, results } = await run.finished;
    const { exitCode, inProgress, cases } = results();
    assert.deepEqual([exitCode, cases[0].status], [3, 'unfinished']);
    assert.match(inProgress, /^Case 1 of 1: fallback\/recovery/);
    assert.match(readFileSync(join(out, 'index.html'), 'utf8'), /<title>In progress/);
    assert.match(readFileSync(join(out, 'junit.xml'), 'utf8'), /name="run\/in-progress"/);
    assert.notDeepEqual(await lab.fingerprint(), asFound);
    const { code, stdout } = await lab.start('restore', [], { env: { XDG_STATE_HOME: scratchFolder() } }).finished;
    assert.equal(code, 0, stdout);
    assert.match(stdout, /Restored dut: lag PortChannel101/);
  });

  it('ends a case whose connections are cut as unfinished', async () => {
    const relay = new Relay();
    const run = lab.start('run', SILENT_PEER, { testbed: await throughRelay(lab, relay) });
    await untilProgress(run, /with the peer silent/);
    relay.cut();
    const { code, results } = await run.finished.finally(() => relay.close());
    assert.deepEqual([code, results().cases[0].status], [3, 'unfinished']);
  });

  it('exits 4, with the difference, when something else changed the testbed', async () => {
    const run = lab.start('run', ['--grep', '^traffic/counters']);
    await untilProgress(run, /traffic\/counters/);
    await lab.exec('ARISTA02T2', 'configure\ninterface Ethernet1\ndescription meddled');
    const { code, stdout } = await run.finished;
    await lab.exec('ARISTA02T2', 'configure\ninterface Ethernet1\nno description');
    assert.equal(code, 4);
    assert.match(stdout, /NOT RESTORED peer ARISTA02T2: \+ interface Ethernet1 > description meddled/);
  });
});

describeAsRoot('lagrun on a switch that forwards on all members in fallback', function () {
  this.timeout(300_000);
  let lab;
  before(async () => {
    lab = await startLab(['mini', '--fault', 'all-members-forward']);
  });
  after(() => lab?.down());

  it('exits 1, naming the member and the way to mark it as known', async () => {
    const { code, stdout, out, results } = await lab.run(SILENT_PEER);
    assert.equal(code, 1);
    assert.deepEqual(
      failedChecks(results()).map(({ name, member }) => [name, member]),
      [['fallback-one-member', 'Ethernet4']],
    );
    assert.match(
      stdout,
      /PortChannel101 Ethernet4.*expected exactly one member forwarding, seen Ethernet0 and Ethernet4/,
    );
    assert.match(stdout, /knownIssues: \[\{ check: fallback-one-member/);
    assert.ok(existsSync(join(out, results().cases[0].files[0])));
  });

  it('makes the LAG anew after the failure, so that the next case stands alone', async () => {
    const creations = await countCreations(lab, 'PortChannel101');
    const { results } = await lab.run(['--grep', '^fallback/(silent-peer|restore)', ...ONE_LAG]);
    assert.deepEqual([...results().cases.map(({ status }) => status), await creations()], ['failed', 'passed', 4]);
  });

  it('exits 0 once it is marked, and flags a mark that is not needed', async () => {
    const knownIssues = ['fallback-one-member', 'fallback-exits'].map((check) => ({ check, reason: 'old image' }));
    const testbed = lab.editedTestbed((testbed) => Object.assign(testbed, { knownIssues }));
    const { code, stdout, results } = await lab.run(SILENT_PEER, { testbed });
    assert.deepEqual([code, results().cases[0].status], [0, 'known-failure']);
    assert.match(stdout, /UNEXPECTED PASS fallback-exits/);
    assert.doesNotMatch(stdout, /UNEXPECTED PASS fallback-one-member/);
  });
});
