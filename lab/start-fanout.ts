import type { Topology } from '../src/model/topology.js';
import { installPrograms } from './access/relay.js';
import { serveSsh } from './access/sshd.js';
import type { SshFanout } from './access/testbed-file.js';
import type { Dataplane } from './dataplane.js';
import type { Host } from './hosts/host.js';
import { macAddress } from './network/names.js';
import { readPort } from './network/readings.js';
import { fanoutPort } from './network/wiring.js';
import type { LabPlan } from './plan.js';
import { createSonicSurface } from './sonic/index.js';

/** The fanout as a switch with nothing but a port for each of the DUT's. */
function fanoutTopology(dut: Topology): Topology {
  return {
    hostname: 'fanout',
    hwsku: 'Lab-Fanout',
    ports: dut.ports.map((port) => ({ ...port, name: fanoutPort(port), alias: aliasOf(port), addresses: [] })),
    links: dut.ports.map((port) => ({ port: fanoutPort(port), peer: dut.hostname, peerPort: port.name })),
    asn: undefined,
    lags: [],
    bgp: [],
    loopbackAddresses: [],
    vlans: [],
    aclTables: [],
    deviceTypes: new Map([['fanout', 'FanoutLeaf']]),
    bgpTimers: new Map(),
    warnings: [],
  };
}

const aliasOf = ({ ptfIndex }: { ptfIndex: number }): string => `etp${ptfIndex + 1}`;

/** The wiring has brought these ports up and joined them, so only their admin state is left to set. */
function portsOnly(host: Host, names: string[]): Dataplane {
  let shut = new Set<string>();
  return {
    async apply({ ports }) {
      const before = shut;
      shut = new Set(ports.filter(({ up }) => !up).map(({ name }) => name));
      const changed = names.filter((name) => shut.has(name) !== before.has(name));
      await host.ip(changed.map((name) => `link set dev ${name} ${shut.has(name) ? 'down' : 'up'}`));
    },
    ports: () => Promise.all(names.map((name) => readPort(host, name))),
    lags: async () => [],
    bgp: async () => [],
    onLagChange() {},
  };
}

/** Serves the fanout, once it is wired, as a Linux host or as a SONiC switch. */
export async function startFanout(plan: LabPlan, host: Host, password: string): Promise<SshFanout> {
  const cables = (nameOf: typeof fanoutPort) =>
    Object.fromEntries(plan.topology.ports.map((port) => [port.name, nameOf(port)]));
  if (plan.like.fanout !== 'sonic')
    return { ...(await serveSsh(host, 'fanout')), kind: 'linux', ports: cables(fanoutPort) };

  const topology = fanoutTopology(plan.topology);
  const rows = topology.ports.map(({ name, lanes, alias }) => `${name} ${lanes} ${alias}\n`);
  const surface = createSonicSurface({
    topology,
    minigraph: '',
    portConfig: `# name lanes alias\n${rows.join('')}`,
    routerMac: macAddress(2),
    dataplane: portsOnly(host, plan.topology.ports.map(fanoutPort)),
    // No case reads a fanout's log.
    syslog: () => {},
    writeFile: async (path, text) => host.write(path, text),
  });
  await installPrograms(host, surface);
  await surface.start();
  await host.run(['chpasswd', '--crypt-method', 'SHA512'], `admin:${password}\n`);
  return { ...(await serveSsh(host, 'sonicFanout')), name: 'fanout', kind: 'sonic', ports: cables(aliasOf) };
}
