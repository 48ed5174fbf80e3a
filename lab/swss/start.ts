import { InputError, messageOf } from '../../src/util/errors.js';
import { type SshDevice, serveSsh } from '../access/sshd.js';
import type { LagStatus } from '../dataplane.js';
import type { Host } from '../hosts/host.js';
import { TeamMonitor } from '../lag/kernel/team-monitor.js';
import { readTeam } from '../lag/kernel/team-state.js';
import type { LabPlan } from '../plan.js';
import { converge } from '../routing/convergence.js';
import { frrSessions, startFrr } from '../routing/frr.js';
import { startSonic } from '../start-sonic.js';
import type { Syslog } from '../surface.js';
import { SWSS_COPY } from '../swss-build.js';
import { Asic } from './asic.js';
import { runSwss } from './backend.js';
import { Redis } from './redis.js';

const WITH_LIBRARIES = `LD_LIBRARY_PATH=${SWSS_COPY}/lib`;

async function install(host: Host): Promise<void> {
  const missing = `${WITH_LIBRARIES} ldd ${SWSS_COPY}/*[a-z] 2>&1 | grep 'not found' | sort -u | head -n 3`;
  const lacking = (await host.run(['sh', '-c', missing]).catch(messageOf)).trim().replace(/\s+/g, ' ');
  if (lacking)
    throw new InputError(`--swss: the programs do not run on the lab's Debian (${lacking}): put what they need in lib`);
  host.write(
    '/usr/local/bin/sonic-db-cli',
    `#!/bin/sh\n${WITH_LIBRARIES} exec ${SWSS_COPY}/sonic-db-cli "$@"\n`,
    0o755,
  );
  // teammgrd names both by these paths.
  const copy =
    'for name in teamd teamdctl; do [ ! -e /usr/local/bin/$name ] || cp --remove-destination /usr/local/bin/$name /usr/bin; done';
  await host.run(['sh', '-c', copy]);
}

/** A DUT whose LAGs, addresses and VLANs are made by SONiC's own daemons. */
export async function startSwssDut(
  plan: LabPlan,
  host: Host,
  syslog: Syslog,
  progress: (line: string) => void,
): Promise<SshDevice> {
  const { topology, routerMac } = plan;
  progress("starting SONiC's daemons");
  const [redis, teams] = await Promise.all([Redis.start(host), TeamMonitor.start(host, () => {}), install(host)]);
  const asic = new Asic({ host, redis, teams, syslog, routerMac });
  const ports = topology.ports.map(({ name }) => name);
  await startSonic(plan, host, syslog, { backend: (initial) => runSwss(host, redis, asic, ports, initial) });
  await startFrr(host, topology, () => true);

  const readLag = async ({ name, members }: (typeof topology.lags)[number]): Promise<LagStatus[]> => {
    const state = await teams.state(name).catch(() => undefined);
    if (state === undefined) return [];
    const status = readTeam(state, teams.enabled, new Map(members.map((port) => [port, port])));
    return [{ name, carrier: await host.hasLink(name), ...status }];
  };
  const lags = async () => (await Promise.all(topology.lags.map(readLag))).flat();
  await converge(plan, { host, dataplane: { lags, bgp: () => frrSessions(host) }, isUsed: () => true }, progress);
  return serveSsh(host, 'dut');
}
