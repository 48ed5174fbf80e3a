import { spawn } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import ssh2 from 'ssh2';
import { scratchFolder } from './cli.js';

/** A key pair in OpenSSH's formats. */
export function makeKey(type = 'ed25519', options = {}) {
  if (type === 'ecdsa') {
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'prime256v1' });
    const pem = privateKey.export({ type: 'sec1', format: 'pem' });
    const parsed = ssh2.utils.parseKey(pem);
    return { private: pem, public: `${parsed.type} ${parsed.getPublicSSH().toString('base64')}` };
  }
  // ssh2's generator strips a leading zero byte from about one ed25519 key in 256, and cannot read the result.
  for (let attempt = 0; attempt < 10; attempt++) {
    const pair = ssh2.utils.generateKeyPairSync(type, options);
    if (!(ssh2.utils.parseKey(pair.private, options.passphrase) instanceof Error)) return pair;
  }
  throw new Error('ssh2 made no usable key');
}

/**
 * An SSH server on loopback that runs commands with bash. `login` reaches it, by key and with its host key pinned.
 * Options: env and cwd for the commands; methods, password, userKey, hostKeys; onShell(stream) in place of bash.
 */
export async function startSshServer(options = {}) {
  const { methods = ['publickey'], userKey = makeKey(), hostKeys = [makeKey()] } = options;
  const seen = { connections: 0, attempts: [], commands: [], channels: 0, mostChannels: 0, cipher: '' };
  const sockets = new Set();
  const children = new Set();

  function authenticate(context) {
    const decide = (accepted) =>
      accepted && context.username === 'admin' ? context.accept() : context.reject(methods);
    if (context.method !== 'none' && !context.signature) seen.attempts.push(context.method);
    if (!methods.includes(context.method)) return decide(false);
    if (context.method === 'password') return decide(context.password === options.password);
    if (context.method === 'keyboard-interactive') {
      return context.prompt([{ prompt: 'Password: ', echo: false }], ([answer]) => decide(answer === options.password));
    }
    const allowed = ssh2.utils.parseKey(userKey.public);
    const signed = !context.signature || allowed.verify(context.blob, context.signature, context.hashAlgo) === true;
    decide(allowed.getPublicSSH().equals(context.key.data) && signed);
  }

  function runBash(session, stream, args) {
    const env = { ...process.env, ...options.env };
    const child = spawn('bash', ['--norc', ...args], { cwd: options.cwd, env, detached: true });
    children.add(child);
    seen.mostChannels = Math.max(seen.mostChannels, ++seen.channels);
    session.on('signal', (_accept, _reject, { name }) => signalGroup(child, `SIG${name}`));
    child.stdin.on('error', () => {});
    stream.on('error', () => {}).pipe(child.stdin);
    // When the window reopens, ssh2's server resumes only one of the two outputs, so they take turns.
    let sent = Promise.resolve();
    const inTurn = (output) =>
      new Writable({
        write(chunk, _encoding, done) {
          sent = sent.then(
            () => new Promise((resolve) => (output.writable ? output.write(chunk, resolve) : resolve())),
          );
          sent.then(() => done());
        },
      });
    const outputs = [child.stdout.pipe(inTurn(stream)), child.stderr.pipe(inTurn(stream.stderr))];
    stream.on('close', () => child.stdout.destroy());
    child.on('close', (code, signal) => {
      children.delete(child);
      seen.channels--;
      Promise.all(outputs.map((output) => finished(output))).then(() => {
        stream.exit(code ?? signal);
        stream.end();
      });
    });
  }

  function serveSession(accept, reject, sessions) {
    // Like OpenSSH: ten sessions at most, and a closed one counts until the packets that came with its close are done.
    if (sessions.size >= 10) return reject();
    const session = accept();
    sessions.add(session);
    session.on('close', () => setImmediate(() => sessions.delete(session)));
    // ssh2's server drops requests that follow the client's EOF; OpenSSH still takes a signal.
    session.on('eof', () => Object.assign(session, { _ending: false }));
    session.on('pty', (acceptPty) => acceptPty?.());
    session.on('shell', (start) => (options.onShell ? options.onShell(start()) : runBash(session, start(), [])));
    session.on('exec', (start, _reject, { command }) => {
      seen.commands.push(command);
      runBash(session, start(), ['-c', command]);
    });
  }

  function forward(accept, reject, { destIP, destPort }) {
    if (destIP !== '127.0.0.1') return reject();
    const socket = connect(destPort, destIP).setNoDelay(true).once('error', reject);
    track(socket).on('connect', () => {
      socket.off('error', reject);
      const stream = accept().on('error', () => {});
      socket.on('close', () => stream.close());
      stream.pipe(socket).pipe(stream);
    });
  }

  function track(socket) {
    sockets.add(socket);
    return socket.on('error', () => {}).on('close', () => sockets.delete(socket));
  }

  const ssh = new ssh2.Server({ hostKeys: hostKeys.map((key) => key.private) }, (client) => {
    seen.connections++;
    client.on('error', () => {});
    client.on('handshake', ({ cs }) => Object.assign(seen, { cipher: cs.cipher }));
    const sessions = new Set();
    client.on('session', (accept, reject) => serveSession(accept, reject, sessions));
    client.on('authentication', authenticate).on('tcpip', forward);
  });
  const listener = createServer({ noDelay: true }, (socket) => ssh.injectSocket(track(socket)));
  await new Promise((resolve) => listener.listen(0, '127.0.0.1', resolve));

  const key = join(scratchFolder(), 'id');
  writeFileSync(key, userKey.private, { mode: 0o600 });
  const dropConnections = () => {
    for (const socket of sockets) socket.destroy();
  };
  return {
    login: { host: '127.0.0.1', port: listener.address().port, user: 'admin', key, hostKey: hostKeys[0].public },
    seen,
    dropConnections,
    /** Stops answering without closing anything, as a pulled cable does. */
    freeze() {
      for (const socket of sockets) socket.removeAllListeners('data');
    },
    async close() {
      dropConnections();
      for (const child of children) signalGroup(child, 'SIGKILL');
      await new Promise((resolve) => listener.close(resolve));
    },
  };
}

function signalGroup(child, signal) {
  try {
    process.kill(-child.pid, signal);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}
