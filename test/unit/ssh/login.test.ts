import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { checkLogin, connectHost } from '../../../src/ssh/connection.js';
import { findKnownKeys, knownHostName } from '../../../src/ssh/known-hosts.js';
import { Transcript } from '../../../src/ssh/transcript.js';
import { scratchFolder } from '../../support/cli.js';
import { makeKey, startSshServer } from '../../support/ssh-server.js';

const cleanups = [];
async function serve(options) {
  const server = await startSshServer(options);
  cleanups.push(() => server.close());
  return server;
}
function setEnv(name, value) {
  const before = process.env[name];
  cleanups.push(() =>
    before === undefined ? delete process.env[name] : Object.assign(process.env, { [name]: before }),
  );
  process.env[name] = value;
}
function file(text) {
  const path = join(scratchFolder(), 'file');
  writeFileSync(path, text, { mode: 0o600 });
  return path;
}
function greet(login, transcript = new Transcript()) {
  const host = connectHost('dut', login, transcript);
  return host.run('echo hello').finally(() => host.close());
}
const logsIn = async (login) => assert.equal(await greet(login), 'hello\n');
const fingerprintOf = (key) => /SHA256:\S+/.exec(execFileSync('ssh-keygen', ['-lf', file(`${key.public}\n`)]))[0];

describe('SSH access', () => {
  afterEach(async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  });

  describe('logins', () => {
    for (const method of ['password', 'keyboard-interactive']) {
      it(`takes one attempt by ${method}, and registers the secret`, async () => {
        setEnv('LAGRUN_TEST_SECRET', 'hello');
        const server = await serve({ methods: ['publickey', method], password: 'hello' });
        const transcript = new Transcript();
        await greet({ ...server.login, key: undefined, passwordEnv: 'LAGRUN_TEST_SECRET' }, transcript);
        assert.deepEqual(server.seen.attempts, [method]);
        assert.match(transcript.take(), /echo \*{8}\n {4}\*{8}\n$/);
      });
    }

    it('opens an encrypted key, and explains a missing or wrong passphrase', async () => {
      const userKey = makeKey('ed25519', { passphrase: 'sesame', cipher: 'aes256-ctr', rounds: 1 });
      const { login } = await serve({ userKey });
      const withPassphrase = { ...login, passphraseEnv: 'LAGRUN_TEST_SECRET' };
      assert.throws(() => checkLogin('dut', login), /it is encrypted. Set passphraseEnv/);
      setEnv('LAGRUN_TEST_SECRET', 'wrong');
      assert.throws(() => checkLogin('dut', withPassphrase), /the passphrase does not open it/);
      setEnv('LAGRUN_TEST_SECRET', 'sesame');
      await logsIn(withPassphrase);
    });

    it('uses the agent when there is no key or password', async () => {
      const { login } = await serve();
      setEnv('SSH_AUTH_SOCK', join(scratchFolder(), 'agent'));
      await assert.rejects(greet({ ...login, key: undefined }), /refused.*the agent said/);
      const agent = spawn('ssh-agent', ['-D', '-a', process.env.SSH_AUTH_SOCK]);
      cleanups.push(() => agent.kill());
      await once(agent.stdout, 'data');
      execFileSync('ssh-add', ['-q', login.key]);
      await logsIn({ ...login, key: undefined });
    });

    it('explains a refusal after three attempts, without the password', async () => {
      setEnv('LAGRUN_TEST_SECRET', 'wrong-one');
      const methods = ['publickey', 'password', 'keyboard-interactive'];
      const { login, seen } = await serve({ methods, password: 'right' });
      await assert.rejects(greet({ ...login, key: file(makeKey().private), passwordEnv: 'LAGRUN_TEST_SECRET' }), {
        name: 'TestbedError',
        message:
          `dut: cannot log in to 127.0.0.1 port ${login.port} as admin: the login was refused (tried ` +
          `${methods.join(', ')}; the server takes ${methods.join(', ')}). ` +
          'Check user and key or passwordEnv in the testbed file.',
      });
      assert.deepEqual(seen.attempts, methods);
    });

    it('explains a closed port and a port that hangs up', async () => {
      const { login } = await serve();
      const rude = createServer((socket) => socket.resetAndDestroy()).listen(0, '127.0.0.1');
      await once(rude, 'listening');
      const { port } = rude.address();
      const message = new RegExp(`^dut: cannot log in to 127.0.0.1 port ${port} as admin: .*Check host and port`);
      await assert.rejects(greet({ ...login, port }), { name: 'ConnectionLost', message }).finally(() => rude.close());
      await assert.rejects(greet({ ...login, port }), { name: 'TestbedError', message });
      await assert.rejects(greet({ ...login, port, jump: login }), /the jump host cannot reach it/);
    });

    it('finds bad settings without connecting', async () => {
      const { login, seen } = await serve();
      setEnv('SSH_AUTH_SOCK', '');
      const absent = join(scratchFolder(), 'absent');
      for (const [change, message] of [
        [{ key: absent }, /dut: cannot read the key file .*absent/],
        [{ key: file(makeKey().public) }, /is not a private key/],
        [{ key: file('') }, /is not a private key/],
        [{ key: undefined }, /nothing to log in with/],
        [{ passwordEnv: 'LAGRUN_TEST_UNSET' }, /LAGRUN_TEST_UNSET is not set/],
        [{ hostKey: 'SHA256:short' }, /hostKey is neither/],
        [{ hostKey: undefined, knownHosts: absent }, /Correct knownHosts/],
        [{ jump: { ...login, key: absent } }, /^dut's jump host: cannot read/],
      ]) {
        assert.throws(() => checkLogin('dut', { ...login, ...change }), { name: 'InputError', message });
      }
      assert.equal(seen.connections, 0);
    });

    it('goes through a jump host, checks both host keys, and recovers from losing it', async () => {
      const [jump, target] = [await serve(), await serve()];
      const host = connectHost('dut', { ...target.login, jump: jump.login }, new Transcript());
      cleanups.push(() => host.close());
      const program = await host.spawn('cat');
      jump.dropConnections();
      assert.equal(await program.exited, undefined);
      await host.run('true');
      assert.deepEqual([jump.seen.connections, jump.seen.commands, target.seen.commands], [2, [], ['cat', 'true']]);
      const hostKey = makeKey().public;
      await assert.rejects(greet({ ...target.login, jump: { ...jump.login, hostKey } }), /jump host: .*hostKey pins/);
      await assert.rejects(greet({ ...target.login, hostKey, jump: jump.login }), /dut: .*hostKey pins/);
    });
  });

  describe('host keys', () => {
    const hostKeys = [makeKey(), makeKey('ecdsa'), makeKey('rsa', { bits: 2048 })];
    const listing = (login, lines) => ({
      ...login,
      hostKey: undefined,
      knownHosts: file(lines.join('\n').replaceAll('HOST', `[127.0.0.1]:${login.port}`)),
    });

    it("accepts any one of the server's keys, listed, pinned or by fingerprint", async () => {
      const { login } = await serve({ hostKeys });
      for (const key of hostKeys) {
        await logsIn(listing(login, [`HOST ${key.public}`]));
        await logsIn({ ...login, hostKey: key.public });
        await logsIn({ ...login, hostKey: fingerprintOf(key) });
      }
    });

    it('reads entries that ssh-keygen has hashed', async () => {
      const login = listing((await serve({ hostKeys })).login, [`HOST ${hostKeys[0].public}`, '']);
      execFileSync('ssh-keygen', ['-Hf', login.knownHosts], { stdio: 'ignore' });
      await logsIn(login);
    });

    it('refuses an unknown, changed or revoked key before any credential is sent', async () => {
      const { login, seen } = await serve({ hostKeys });
      const [real, other] = [hostKeys[0], makeKey()];
      for (const [settings, message] of [
        [listing(login, [`127.0.0.1 ${real.public}`]), /is not in .*set hostKey/],
        [listing(login, ['# old', `HOST ${other.public}`]), /differs from the one at .*:2.*ssh-keygen -R/],
        [listing(login, [`HOST ${real.public}`, `@revoked * ${real.public}`]), /is revoked at .*:2/],
        [listing(login, [`@cert-authority HOST ${real.public}`]), /is not in/],
        [{ ...login, hostKey: fingerprintOf(other) }, /but hostKey pins/],
      ]) {
        const error = await greet(settings).catch((refusal) => refusal);
        assert.match(error.message, message);
        assert.ok(error.name === 'TestbedError' && error.message.includes(fingerprintOf(real)));
      }
      assert.deepEqual(seen.attempts, []);
      await logsIn({ ...listing(login, []), skipHostKeyCheck: true });
    });

    it('follows wildcards, negation and ports', () => {
      const text = 'sw?.lab,*.dc,!bad.dc ssh-ed25519 AAAA\r\n[sw1.lab]:2222 ssh-ed25519 AAAA\n#x.dc ssh-ed25519 AAAA';
      const lines = (host, port = 22) => findKnownKeys(text, knownHostName(host, port)).map(({ line }) => line);
      const hosts = ['SW1.lab', 'x.dc', 'bad.dc', 'sw10.lab', 'sw1-lab'];
      assert.deepEqual([...hosts.map((host) => lines(host)), lines('sw1.lab', 2222)], [[1], [1], [], [], [], [2]]);
    });
  });
});
