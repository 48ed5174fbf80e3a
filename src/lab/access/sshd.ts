import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import type { DeviceRole, DeviceSummary } from '../control.js';
import { type Host, SEARCH_PATH } from '../hosts/host.js';
import { AUTHORIZED_KEYS, makeKey } from './accounts.js';

export interface SshDevice extends DeviceSummary {
  hostKey: string;
}

const logins: Record<DeviceRole, { user: string; methods: string }> = {
  dut: { user: 'admin', methods: 'publickey password' },
  peer: { user: 'admin', methods: 'publickey keyboard-interactive' },
  traffic: { user: 'root', methods: 'publickey' },
  fanout: { user: 'root', methods: 'publickey' },
};

/** Listens on a free loopback port, and starts OpenSSH inside the device for each connection. */
export async function serveSsh(
  host: Host,
  role: DeviceRole,
  variables: Record<string, string> = {},
): Promise<SshDevice> {
  const { user, methods } = logins[role];
  const files = `/run/lab/${host.id}.ssh`;
  const { publicKey } = await makeKey(host, `${files}.key`);
  const environment = Object.entries({ PATH: SEARCH_PATH, ...variables }).map(([name, value]) => `${name}=${value}`);
  const settings = [
    `HostKey ${files}.key`,
    `AuthorizedKeysFile ${AUTHORIZED_KEYS}`,
    `AllowUsers ${user}`,
    `AuthenticationMethods ${methods}`,
    `SetEnv ${environment.join(' ')}`,
    'UsePAM yes',
    'MaxAuthTries 3',
    'DisableForwarding yes',
    'PrintMotd no',
    'PrintLastLog no',
    ...(role === 'peer' ? [] : ['Subsystem sftp internal-sftp']),
  ];
  host.write(`${files}.conf`, `${settings.join('\n')}\n`);

  const server = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => {
    host.spawn(['/usr/sbin/sshd', '-i', '-f', `${files}.conf`], [socket, socket, 'ignore']);
    socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const name = role === 'peer' ? host.hostname : role;
  return { name, role, user, port, hostKey: publicKey, enter: host.enterCommand(variables) };
}
