import { connect } from 'node:net';
import type { Duplex } from 'node:stream';
import ssh2, { type Client, type ServerHostKeyAlgorithm } from 'ssh2';
import { ConnectionLost, messageOf, TestbedError } from '../util/errors.js';
import { type Credentials, LoginAttempts, loadCredentials } from './credentials.js';
import { type HostKeyPolicy, hostKeyPolicy } from './host-keys.js';
import type { Login } from './login.js';
import type { Transcript } from './transcript.js';

const LOGIN_TIMEOUT_MS = 20_000;
/** Four unanswered keep-alives and the wait for a fifth: a dead link is noticed in 15 s. */
const KEEPALIVE = { keepaliveInterval: 3000, keepaliveCountMax: 4 };

export interface Endpoint {
  name: string;
  login: Login;
  credentials: Credentials;
  hostKeys: HostKeyPolicy;
  jump?: Endpoint;
}

class UntrustedHostKey extends TestbedError {}

/** Reads everything that a login needs from files and the environment. */
export function loadEndpoint(name: string, login: Login, transcript: Transcript): Endpoint {
  return {
    name,
    login,
    credentials: loadCredentials(name, login, transcript),
    hostKeys: hostKeyPolicy(name, login),
    jump: login.jump && loadEndpoint(`${name}'s jump host`, login.jump, transcript),
  };
}

/** Logs in. Aborting `lifetime` frees every socket; it is aborted here, with the reason, if the connection is lost. */
export async function dial(endpoint: Endpoint, lifetime: AbortController): Promise<Client> {
  const jump = endpoint.jump && (await dial(endpoint.jump, lifetime));
  let firstRefusal: unknown;
  for (const algorithms of endpoint.hostKeys.offers) {
    const socket = jump ? await tunnel(jump, endpoint) : openSocket(endpoint.login);
    try {
      return await logIn(endpoint, socket, algorithms, lifetime);
    } catch (error) {
      if (!(error instanceof UntrustedHostKey)) throw error;
      firstRefusal ??= error;
    }
  }
  throw firstRefusal;
}

function openSocket({ host, port }: Login): Duplex {
  return connect({ host, port }).setNoDelay(true);
}

function tunnel(jump: Client, endpoint: Endpoint): Promise<Duplex> {
  return new Promise((resolve, reject) => {
    const fail = (cause: string) => {
      const fix = 'Check host and port in the testbed file, and that the jump host allows TCP forwarding';
      reject(new TestbedError(describe(endpoint, `the jump host cannot reach it (${cause.trim()}). ${fix}`)));
    };
    const timer = setTimeout(fail, LOGIN_TIMEOUT_MS, 'no answer').unref();
    jump.forwardOut('127.0.0.1', 0, endpoint.login.host, endpoint.login.port, (error, channel) => {
      clearTimeout(timer);
      if (error) fail(error.message);
      else resolve(channel);
    });
  });
}

/** A login that was cut off, rather than refused, may be made again. */
const DROPPED = /ECONNRESET|EPIPE|Connection lost before handshake|the device closed the connection/;

function logIn(
  endpoint: Endpoint,
  socket: Duplex,
  serverHostKey: ServerHostKeyAlgorithm[],
  lifetime: AbortController,
): Promise<Client> {
  return new Promise((resolve, reject) => {
    const client = new ssh2.Client();
    const attempts = new LoginAttempts(endpoint.login.user, endpoint.credentials);
    let objection: string | undefined;
    let agentTrouble = '';
    let ready = false;
    let ended = false;

    const end = (cause: unknown) => {
      if (ended) return;
      ended = true;
      clearTimeout(timer);
      if (ready) client.end();
      socket.destroy();
      // A tunnel closes only once it is read to its end, and until then the client's timers run.
      socket.resume();
      if (ready) lifetime.abort(cause);
      else if (objection) reject(new UntrustedHostKey(describe(endpoint, objection)));
      else {
        const Failure = DROPPED.test(messageOf(cause)) ? ConnectionLost : TestbedError;
        reject(new Failure(describe(endpoint, explainFailure(cause, attempts, agentTrouble))));
      }
    };
    const timer = setTimeout(end, LOGIN_TIMEOUT_MS, `no answer in ${LOGIN_TIMEOUT_MS / 1000} s`);
    socket.on('error', end);
    if (lifetime.signal.aborted) return end(lifetime.signal.reason);
    lifetime.signal.addEventListener('abort', () => end(lifetime.signal.reason));

    client.on('error', (error) => {
      // ssh2 goes on to the agent's next key, or gives up, by itself.
      if (error.level === 'agent') agentTrouble = `; the agent said: ${error.message}`;
      else end(error);
    });
    client.on('end', () => end('the device closed the connection'));
    client.on('close', () => end('the device closed the connection'));
    client.on('change password', () => end('the password has expired'));
    client.on('ready', () => {
      ready = true;
      clearTimeout(timer);
      resolve(client);
    });
    // ssh2's own cipher order starts with AES-GCM, which is fast without its native addon.
    client.connect({
      sock: socket,
      username: endpoint.login.user,
      authHandler: attempts.handler,
      algorithms: { serverHostKey },
      hostVerifier: (key: Buffer) => {
        objection = endpoint.hostKeys.objection(key);
        return objection === undefined;
      },
      readyTimeout: 0,
      ...KEEPALIVE,
    });
  });
}

function describe({ name, login }: Endpoint, problem: string): string {
  return `${name}: cannot log in to ${login.host} port ${login.port} as ${login.user}: ${problem}.`;
}

function explainFailure(cause: unknown, { tried, serverMethods }: LoginAttempts, agentTrouble: string): string {
  // Node's error for a name with several addresses has a code and no message.
  const reason = messageOf(cause) || String((cause as NodeJS.ErrnoException).code);
  if (serverMethods.length === 0) {
    return `it is unreachable (${reason}). Check host and port in the testbed file, and that its SSH server is up`;
  }
  const detail = reason.startsWith('All configured') ? '' : `${reason}; `;
  const methods = `tried ${tried.join(', ') || 'nothing'}; the server takes ${serverMethods.join(', ')}`;
  const fix = 'Check user and key or passwordEnv in the testbed file';
  return `the login was refused (${detail}${methods}${agentTrouble}). ${fix}`;
}
