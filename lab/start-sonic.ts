import { CONTAINERS, installPrograms } from './access/relay.js';
import type { Host } from './hosts/host.js';
import { readAsset } from './machine/assets.js';
import type { LabPlan } from './plan.js';
import { createSonicSurface, type DaemonOptions } from './sonic/index.js';
import type { Syslog } from './surface.js';

/** Moves a real program into its container, and leaves SONiC's wrapper in its place. */
async function containerise(host: Host, container: string, name: string, install: string[]): Promise<void> {
  const inside = `${CONTAINERS}/${container}/${name}`;
  await host.run(['mkdir', '-p', `${CONTAINERS}/${container}`]);
  await host.run([...install, inside]);
  const wrapper = `#!/bin/sh
# The lab's own calls come from no login, and are neither slowed nor counted.
[ -n "$LOGNAME" ] || exec ${inside} "$@"
exec docker exec -i ${container} ${name} "$@"
`;
  host.write(`/usr/local/bin/${name}`, wrapper, 0o755);
}

async function runDhcpRelay(host: Host, interfaces: string[]): Promise<() => Promise<void>> {
  const [program, socket] = ['/usr/local/sbin/dhcrelay', '/run/lab/dhcrelay.sock'];
  host.write(program, readAsset('dhcrelay.pl'), 0o755);
  host.start([program, socket, ...interfaces]);
  const connection = await host.connect(socket);
  const ended = new Promise<false>((resolve) => {
    for (const event of ['end', 'close', 'error']) connection.on(event, () => resolve(false));
  });
  const bound = new Promise<true>((resolve) => connection.on('data', () => resolve(true)));
  if (!(await Promise.race([bound, ended]))) throw new Error(`Can't bind to all of ${interfaces.join(', ')}`);
  return async () => {
    connection.end();
    await ended;
  };
}

export async function startSonic(plan: LabPlan, host: Host, syslog: Syslog, daemons: DaemonOptions): Promise<void> {
  const writeFile = async (path: string, text: string) => host.write(path, text);
  const realTeamd = plan.engine === 'teamd';
  const runRelay = (interfaces: string[]) => runDhcpRelay(host, interfaces);
  const surface = createSonicSurface({ ...plan, syslog, writeFile, realTeamd, runRelay, ...daemons });
  await installPrograms(host, surface);
  await containerise(host, 'bgp', 'vtysh', ['ln', '-s', '/usr/bin/vtysh']);
  if (realTeamd) await containerise(host, 'teamd', 'teamdctl', ['mv', '/usr/local/bin/teamdctl']);
  await surface.start();
}
