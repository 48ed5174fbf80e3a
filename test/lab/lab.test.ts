import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import ssh2 from 'ssh2';
import { packagePath } from '../../src/util/paths.js';
import { lagrun, startLagrun } from '../support/cli.js';
import {
  assertEnded,
  assertOnlySshSockets,
  describeLab,
  eventually,
  hostNetwork,
  survivors,
} from '../support/lab-traces.js';
import { describeAsRoot } from '../support/rights.js';

const PEER = 'ARISTA01T2';
const env = { LAGRUN_LAB: 'lab-test' };
const lab = (...words) => lagrun(['lab', ...words], { env });
const read = (path) => readFileSync(path, 'utf8');

async function exec(device, line) {
  const { code, stdout, stderr } = await lab('exec', device, '--', line);
  assert.equal(code, 0, `${line}: ${stdout}${stderr}`);
  return stdout;
}

async function up(options = { env }) {
  const { code, stdout, stderr } = await lagrun(['lab', 'up', 'mini'], options);
  assert.equal(code, 0, stderr);
  assert.match(stdout, /^\/\S+\/testbed\.yaml\n$/);
  return describeLab(stdout.trim());
}

async function assertGone(running) {
  await assertEnded(running);
  assert.equal((await lab('status')).code, 3);
}

/** Tries one method of logging in. Gives the output of `command`, or undefined when the login is refused. */
function login({ host, port, user }, method, command) {
  const client = new ssh2.Client();
  return new Promise((resolve, reject) => {
    client.on('error', (error) => (error.level === 'client-authentication' ? resolve(undefined) : reject(error)));
    client.on('ready', () =>
      client.exec(command, async (error, channel) =>
        error ? reject(error) : resolve((await channel.toArray()).join('')),
      ),
    );
    client.connect({ host, port, username: user, authHandler: [{ username: user, ...method }] });
  }).finally(() => client.end());
}

describeAsRoot('the lab', function () {
  this.timeout(600_000);
  after(() => lab('down'));

  describe('while it is up', () => {
    let hostBefore;
    let running;
    before(async () => {
      hostBefore = hostNetwork();
      running = await up();
    });
    after(() => lab('down'));

    it("leaves the host's network, mounts and name alone", () => {
      assert.deepEqual(hostNetwork(), hostBefore);
    });

    it("owns no socket in the host's namespace but its SSH ports on 127.0.0.1", async () => {
      await assertOnlySshSockets(running, exec);
    });

    it('routes only reserved ranges and the default, by ECMP', async () => {
      const table = await exec('dut', 'ip -o route show proto bgp; ip -o -6 route show proto bgp');
      const routes = table.trim().split('\n');
      assert.deepEqual(
        routes.filter((route) => !/^(default |198\.1[89]\.|2001:db8:)/.test(route)),
        [],
      );
      assert.match(table, /^198.*PortChannel10[12].*PortChannel10[12]/m);
      assert.match(table, /^2001.*PortChannel10[12].*PortChannel10[12]/m);
    });

    it('lets in each login that the real device does, and no other', async () => {
      const { dut, traffic, peers } = running.testbed;
      const password = read(join(running.folder, 'password'));
      const methods = {
        key: { type: 'publickey', key: read(dut.key) },
        password: { type: 'password', password },
        keyboard: { type: 'keyboard-interactive', prompt: (...args) => args.at(-1)(args.at(-2).map(() => password)) },
        wrongPassword: { type: 'password', password: 'wrong' },
        wrongKeyboard: { type: 'keyboard-interactive', prompt: (...args) => args.at(-1)(args.at(-2).map(() => 'no')) },
        none: { type: 'none' },
      };
      const accepted = async (device) => {
        const outputs = await Promise.all(Object.values(methods).map((method) => login(device, method, 'exit')));
        return Object.keys(methods).filter((_, index) => outputs[index] !== undefined);
      };
      assert.deepEqual(await accepted(dut), ['key', 'password']);
      assert.deepEqual(await accepted(peers[PEER]), ['key', 'keyboard']);
      assert.deepEqual(await accepted(traffic), ['key']);
      assert.deepEqual(await accepted({ ...dut, user: 'root' }), []);
      assert.match(await login(peers[PEER], methods.key, 'hostname'), /% /);
      assert.equal(statSync(dut.key).mode & 0o777, 0o600);
    });

    it("keeps the switch's configuration and logs from admin without sudo", async () => {
      const { dut } = running.testbed;
      const asAdmin = (line) => login(dut, { type: 'publickey', key: read(dut.key) }, `${line} 2>&1`);
      assert.match(await asAdmin('config interface startup Ethernet0'), /Root privileges are required/);
      assert.equal(await asAdmin('sudo config interface startup Ethernet0'), '');
      assert.match(await asAdmin('cat /var/log/syslog'), /Permission denied/);
      assert.match(await asAdmin("vtysh -c 'show bgp summary json'"), /Established/);
    });

    it("splits the logs as SONiC does, in SONiC's format", async () => {
      await exec('dut', "logger -t 'teamd#teamd_x' split-mark; logger -t other split-mark");
      const marks = async () =>
        (await exec('dut', 'grep -r split-mark /var/log | sort')).replace(/\d{4} \w{3} [\d :.]{18}/g, 'T');
      const lines = ['syslog:T lab-mini NOTICE other', 'teamd.log:T lab-mini NOTICE teamd#teamd_x'];
      await eventually(marks, lines.map((line) => `/var/log/${line}: split-mark\n`).join(''));
    });

    it('passes input, output and the exit code through exec', async () => {
      const words = ['lab', 'exec', 'traffic', '--', 'sh', '-c', 'cat; hostname >&2; exit 7'];
      const { child, finished } = startLagrun(words, { env, stdio: 'pipe' });
      child.stdin.end('a b\n');
      assert.deepEqual(await finished, { code: 7, stdout: 'a b\n', stderr: 'traffic\n' });
      assert.match(await exec(PEER, 'show running-config'), /channel-group 1 mode active/);
      assert.equal((await lab('exec', '--linux', PEER, '--', 'hostname')).stdout, `${PEER}\n`);
      assert.equal((await lab('exec', 'nowhere', '--', 'true')).code, 2);
    });

    it('drops carrier for a shut fanout port, and follows min-links', async () => {
      const port = running.testbed.fanouts.fanout.ports.Ethernet0;
      const states = () => exec('dut', 'cat /sys/class/net/{Ethernet0,Ethernet4,PortChannel101}/carrier | xargs');
      await exec('fanout', `ip link set ${port} down`);
      await eventually(states, '0 1 0\n');
      await exec('fanout', `ip link set ${port} up`);
      await eventually(states, '1 1 1\n');
    });

    it('refuses a second lab of the same name, and allows one of another', async () => {
      const again = await lab('up', 'mini');
      assert.deepEqual([again.code, again.stdout], [3, '']);
      assert.match(again.stderr, /already up/);
      const other = { env: { LAGRUN_LAB: 'lab-test-other' } };
      const second = await up(other).finally(() => lagrun(['lab', 'down'], other));
      assert.deepEqual(survivors(second), []);
      assert.equal(await exec('dut', 'hostname'), 'lab-mini\n');
    });
  });

  describe('ends completely', () => {
    afterEach(() => lab('down'));

    it('on "lab down"', async () => {
      const running = await up();
      assert.equal((await lab('down')).code, 0);
      assert.deepEqual(survivors(running), []);
      assert.equal(existsSync(running.folder), false);
      await assertGone(running);
    });

    for (const [what, depth] of Object.entries({ 'outermost process': 0, 'first process': 1, daemon: 2 })) {
      it(`when its ${what} is killed`, async () => {
        const running = await up();
        const kill = ['sh', '-c', `kill -9 ${running.processes[depth]}`];
        const [program, ...args] = process.getuid() === 0 ? kill : ['sudo', ...kill];
        execFileSync(program, args);
        await assertGone(running);
        await lab('down');
        assert.equal(existsSync(running.folder), false);
      });
    }

    it('when the process that it is tied to is killed', async () => {
      const script = `const { labUp } = await import('${pathToFileURL(packagePath('dist/lab/index.js'))}');
        console.log((await labUp({ topology: 'mini', tiedToProcess: true, progress() {} })).testbedFile);
        process.stdin.resume();`;
      const owner = spawn(process.execPath, ['--input-type=module', '-e', script], { env: { ...process.env, ...env } });
      const [line] = await once(owner.stdout, 'data');
      const running = describeLab(String(line).trim());
      owner.kill('SIGKILL');
      await assertGone(running);
      assert.equal(existsSync(running.folder), false);
    });
  });

  it('refuses bad input before it changes anything', async () => {
    const refusals = [
      [['t9'], /t1-lag/],
      [['mini', '--fault', 'gremlins'], /no fault "gremlins".*no-fallback/],
      [['mini', '--engine', 'steam'], /no engine "steam"/],
      [['mini', '--minigraph', 'a.xml'], /--port-config/],
    ];
    for (const [words, message] of refusals) {
      const { code, stderr } = await lab('up', ...words);
      assert.equal(code, 2, stderr);
      assert.match(stderr, message);
    }
    assert.equal(existsSync(`/run/lagrun/${env.LAGRUN_LAB}`), false);
  });
});
