import { randomBytes } from 'node:crypto';
import type { Hosts } from '../hosts/create.js';
import type { Host } from '../hosts/host.js';
import { SEARCH_PATH } from '../machine/machine.js';
import { CLI_SHELL } from './relay.js';

export const AUTHORIZED_KEYS = '/etc/ssh/lab_authorized_keys';

export interface Credentials {
  privateKey: string;
  password: string;
}

const pamStack = 'auth required pam_unix.so nodelay\naccount required pam_permit.so\nsession required pam_permit.so\n';
const sudoers = `Defaults env_reset, !fqdn, !use_pty, secure_path="${SEARCH_PATH}", env_keep+="SONIC_CLI_IFACE_MODE"
root ALL=(ALL:ALL) ALL
admin ALL=(ALL:ALL) NOPASSWD: ALL
`;

export async function makeKey(host: Host, path: string): Promise<{ privateKey: string; publicKey: string }> {
  await host.run(['ssh-keygen', '-q', '-t', 'ed25519', '-N', '', '-C', '', '-f', path]);
  return { privateKey: await host.read(path), publicKey: (await host.read(`${path}.pub`)).trim() };
}

/** Makes a key and a password for this lab alone, and lets them in on every device. */
export async function createAccounts(hosts: Hosts, { plain }: { plain: boolean }): Promise<Credentials> {
  const { dut, traffic, fanout, utility, peerRoots } = hosts;
  const { privateKey, publicKey } = await makeKey(utility, '/root/key');
  const password = randomBytes(18).toString('base64url');
  for (const host of [dut, traffic, fanout, ...peerRoots]) {
    host.write(AUTHORIZED_KEYS, `${publicKey}\n`);
    host.write('/etc/hosts', `127.0.0.1 localhost\n127.0.1.1 ${host.hostname.replace(/\s/g, '-')}\n`);
    host.write('/etc/resolv.conf', '');
    host.write('/etc/nsswitch.conf', 'passwd: files\ngroup: files\nshadow: files\nhosts: files\n');
    host.write('/etc/sudoers', sudoers, 0o440);
    for (const service of ['sshd', 'sudo']) host.write(`/etc/pam.d/${service}`, pamStack);
  }
  await Promise.all(
    [dut, ...peerRoots].map((host) => host.run(['chpasswd', '--crypt-method', 'SHA512'], `admin:${password}\n`)),
  );
  if (!plain) await Promise.all(peerRoots.map((host) => host.run(['usermod', '--shell', CLI_SHELL, 'admin'])));
  return { privateKey, password };
}
