import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import ssh2, { type ServerHostKeyAlgorithm } from 'ssh2';
import { InputError, messageOf } from '../util/errors.js';
import { findKnownKeys, knownHostName } from './known-hosts.js';
import type { Login } from './login.js';

const ALGORITHMS: ServerHostKeyAlgorithm[] = [
  'ssh-ed25519',
  'ecdsa-sha2-nistp256',
  'ecdsa-sha2-nistp384',
  'ecdsa-sha2-nistp521',
  'rsa-sha2-512',
  'rsa-sha2-256',
  'ssh-rsa',
];

export interface HostKeyPolicy {
  /** Lists of algorithms to offer, a handshake for each. Only a fingerprint, which hides its key's type, needs many. */
  offers: ServerHostKeyAlgorithm[][];
  /** Why the key is not trusted, with the fix; undefined when it is. */
  objection(key: Buffer): string | undefined;
}

export function hostKeyPolicy(name: string, login: Login): HostKeyPolicy {
  if (login.skipHostKeyCheck) return { offers: [ALGORITHMS], objection: () => undefined };
  return login.hostKey ? pinnedPolicy(name, login.hostKey) : knownHostsPolicy(name, login);
}

function fingerprint(key: Buffer): string {
  return `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=+$/, '')}`;
}

/** A server shows one key, of the first algorithm that it shares with us: so ask first for those we can verify. */
function preferring(keyTypes: string[]): ServerHostKeyAlgorithm[] {
  const held = ALGORITHMS.filter((algorithm) => keyTypes.includes(algorithm.replace(/^rsa-sha2-.*/, 'ssh-rsa')));
  return [...new Set([...held, ...ALGORITHMS])];
}

function pinnedPolicy(name: string, pin: string): HostKeyPolicy {
  const expecting = (wanted: string) => (key: Buffer) =>
    fingerprint(key) === wanted
      ? undefined
      : `its host key is ${fingerprint(key)}, but hostKey pins ${wanted}. ` +
        'If the device was reinstalled, confirm the new key and update hostKey in the testbed file';
  if (/^SHA256:[A-Za-z0-9+/]{43}=?$/.test(pin)) {
    const offers = ['ssh-ed25519', 'ecdsa', 'ssh-rsa'].map((family) =>
      preferring(ALGORITHMS.filter((algorithm) => algorithm.startsWith(family))),
    );
    return { offers, objection: expecting(pin.replace(/=$/, '')) };
  }
  const key = ssh2.utils.parseKey(pin);
  if (key instanceof Error) {
    throw new InputError(
      `${name}: hostKey is neither a public key nor a fingerprint. Write it as "ssh-ed25519 AAAA..." or "SHA256:...".`,
    );
  }
  return { offers: [preferring([key.type])], objection: expecting(fingerprint(key.getPublicSSH())) };
}

function knownHostsPolicy(name: string, login: Login): HostKeyPolicy {
  const path = login.knownHosts ?? join(homedir(), '.ssh', 'known_hosts');
  const hostName = knownHostName(login.host, login.port);
  const listed = findKnownKeys(login.knownHosts || existsSync(path) ? readKnownHosts(name, path) : '', hostName);
  const trusted = listed.filter(({ revoked }) => !revoked);
  const objection = (key: Buffer) => {
    const shown = `its host key ${fingerprint(key)}`;
    const revoked = listed.find((known) => known.revoked && known.key.equals(key));
    if (revoked) return `${shown} is revoked at ${path}:${revoked.line}. Give the device a new host key`;
    if (trusted.some((known) => known.key.equals(key))) return undefined;
    const accept = `add it to that file, or set hostKey: "${fingerprint(key)}" in the testbed file`;
    if (!trusted[0]) return `${shown} is not in ${path}. If that is the device's key, ${accept}`;
    return (
      `${shown} differs from the one at ${path}:${trusted[0].line}. If the device was reinstalled, ` +
      `remove the old key with \`ssh-keygen -R '${hostName}' -f '${path}'\`, confirm the new one and ${accept}`
    );
  };
  return { offers: [preferring(trusted.map(({ type }) => type))], objection };
}

function readKnownHosts(name: string, path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new InputError(`${name}: cannot read ${path} (${messageOf(error)}). Correct knownHosts in the testbed file.`);
  }
}
