import { readFileSync } from 'node:fs';
import ssh2, { type AnyAuthMethod, type AuthHandlerMiddleware, type ParsedKey } from 'ssh2';
import { InputError, messageOf } from '../util/errors.js';
import type { Login } from './login.js';
import { readSecret } from './secrets.js';
import type { Transcript } from './transcript.js';

export interface Credentials {
  key?: ParsedKey;
  password?: string;
  agentSocket?: string;
}

export function loadCredentials(name: string, login: Login, transcript: Transcript): Credentials {
  const secret = (variable?: string) => (variable ? readSecret(variable, name, transcript) : undefined);
  const password = secret(login.passwordEnv);
  const key = login.key ? loadKey(name, login.key, secret(login.passphraseEnv)) : undefined;
  const hasOwn = key !== undefined || password !== undefined;
  const agentSocket = (login.agent ?? !hasOwn) ? process.env.SSH_AUTH_SOCK : undefined;
  if (!hasOwn && !agentSocket) {
    const agent = login.agent === false ? 'agent is false' : 'no SSH agent is running (SSH_AUTH_SOCK is not set)';
    throw new InputError(
      `${name}: nothing to log in with: there is no key or password, and ${agent}. ` +
        'Set key or passwordEnv in the testbed file, or use an agent.',
    );
  }
  return { key, password, agentSocket };
}

function loadKey(name: string, path: string, passphrase?: string): ParsedKey {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new InputError(
      `${name}: cannot read the key file ${path} (${messageOf(error)}). Correct key in the testbed file.`,
    );
  }
  // A file that holds no key at all parses to undefined, which the typings leave out.
  const key: ParsedKey | Error | undefined = ssh2.utils.parseKey(bytes, passphrase);
  if (key instanceof Error && /passphrase/i.test(key.message)) {
    const fix = passphrase
      ? 'the passphrase does not open it. Correct the variable that passphraseEnv names'
      : 'it is encrypted. Set passphraseEnv to the name of a variable that holds its passphrase';
    throw new InputError(`${name}: cannot use the key file ${path}: ${fix}.`);
  }
  if (key instanceof Error || !key?.isPrivateKey()) {
    throw new InputError(
      `${name}: ${path} is not a private key in OpenSSH or traditional PEM format. ` +
        'Point key at the private half (not the .pub file), or convert it with `ssh-keygen -p -f FILE`.',
    );
  }
  return key;
}

/** One login's attempts. Each is made once and only if the server takes its method: SONiC allows three. */
export class LoginAttempts {
  readonly tried: string[] = [];
  serverMethods: string[] = [];
  private readonly remaining: AnyAuthMethod[] = [];

  constructor(
    private readonly username: string,
    { key, password, agentSocket }: Credentials,
  ) {
    if (key) this.remaining.push({ type: 'publickey', username, key });
    if (password !== undefined) {
      this.remaining.push({ type: 'password', username, password });
      this.remaining.push({
        type: 'keyboard-interactive',
        username,
        // A prompt that echoes is not asking for a password.
        prompt: (_title, _help, _language, prompts, answer) =>
          answer(prompts.map(({ echo }) => (echo ? '' : password))),
      });
    }
    // Last, because an agent with many keys can use up every attempt.
    if (agentSocket) this.remaining.push({ type: 'agent', username, agent: agentSocket });
  }

  readonly handler: AuthHandlerMiddleware = (methods: string[] | null, _partial, next) => {
    // "none" costs no attempt, and its refusal lists the server's methods.
    if (methods === null) return next({ type: 'none', username: this.username });
    this.serverMethods = methods;
    const index = this.remaining.findIndex(({ type }) => methods.includes(type === 'agent' ? 'publickey' : type));
    const [attempt] = index < 0 ? [] : this.remaining.splice(index, 1);
    if (attempt) this.tried.push(attempt.type);
    // ssh2 documents false as "give up"; its typings lack it.
    (next as (attempt: AnyAuthMethod | false) => void)(attempt ?? false);
  };
}
