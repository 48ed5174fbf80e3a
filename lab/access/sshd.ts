import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import type { DeviceSummary } from '../control.js';
import type { Host } from '../hosts/host.js';
import { SEARCH_PATH } from '../machine/machine.js';
import { AUTHORIZED_KEYS, makeKey } from './accounts.js';

export interface SshDevice extends DeviceSummary {
  hostKey: string;
}

type DeviceRole = 'dut' | 'traffic' | 'fanout' | 'sonicFanout' | 'peer';

const logins: Record<DeviceRole, { user: string; methods: string }> = {
  dut: { user: 'admin', methods: 'publickey password' },
  peer: { user: 'admin', methods: 'publickey keyboard-interactive' },
  traffic: { user: 'root', methods: 'publickey' },
  fanout: { user: 'root', methods: 'publickey' },
  sonicFanout: { user: 'admin', methods: 'publickey password' },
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
    ...('CLI_SOCKET' in variables ? [] : ['Subsystem sftp internal-sftp']),
  ];
  host.write(`${files}.conf`, `${settings.join('\n')}\n`);

  const server = createServer({ pauseOnConnect: true, noDelay: true }, (socket) =>
    host.serve(['/usr/sbin/sshd', '-i', '-f', `${files}.conf`], socket),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const name = role === 'peer' ? host.hostname : role;
  return {
    name,
    hasCli: 'CLI_SOCKET' in variables,
    user,
    port,
    hostKey: publicKey,
    enter: host.enterCommand(variables),
  };
}
