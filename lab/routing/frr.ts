import { familyOf } from '../../src/model/addresses.js';
import { type BgpNeighbour, families, type Topology } from '../../src/model/topology.js';
import type { BgpStatus } from '../dataplane.js';
import type { Host } from '../hosts/host.js';
import { FAST_MALLOC, onceReady } from '../machine/process.js';
import { timersOf } from './sessions.js';

export const MAX_PATHS = 256;

interface Summary {
  peers?: Record<string, { remoteAs: number; state: string; pfxRcd?: number }>;
}

function bgpConfig(topology: Topology, isUsed: (neighbour: BgpNeighbour) => boolean): string[] {
  if (topology.asn === undefined) return [];
  const loopback = topology.loopbackAddresses.find((address) => familyOf(address) === 'ipv4');
  const sessions = topology.bgp.flatMap((neighbour) => {
    const { keepAlive, hold } = timersOf(topology, neighbour);
    const settings = [`remote-as ${neighbour.asn}`, `timers ${keepAlive} ${hold}`, 'timers connect 1'];
    return settings.map((setting) => ` neighbor ${neighbour.address} ${setting}`);
  });
  const addressFamilies = families.flatMap((family) => [
    ` address-family ${family} unicast`,
    `  maximum-paths ${MAX_PATHS}`,
    `  maximum-paths ibgp ${MAX_PATHS}`,
    ...topology.bgp
      .filter((neighbour) => familyOf(neighbour.address) === family)
      .flatMap((neighbour) =>
        ['activate', 'route-map NOTHING out', `weight ${isUsed(neighbour) ? 100 : 50}`].map(
          (setting) => `  neighbor ${neighbour.address} ${setting}`,
        ),
      ),
    ' exit-address-family',
  ]);
  return [
    'route-map NOTHING deny 1',
    'exit',
    `router bgp ${topology.asn}`,
    ` bgp router-id ${loopback?.split('/')[0] ?? '192.0.2.1'}`,
    ' bgp log-neighbor-changes',
    ' no bgp ebgp-requires-policy',
    ' no bgp default ipv4-unicast',
    ' bgp bestpath as-path multipath-relax',
    // With this, a peer that missed the end of a session accepts a new one without waiting out its hold time.
    ' bgp graceful-restart',
    ' bgp graceful-restart select-defer-time 0',
    ...sessions,
    ...addressFamilies,
  ];
}

/** Starts FRR on the DUT. It installs the routes of the neighbours that `isUsed` accepts, and announces none. */
export async function startFrr(
  dut: Host,
  topology: Topology,
  isUsed: (neighbour: BgpNeighbour) => boolean,
): Promise<void> {
  const write = (name: string, lines: string[]) => dut.write(`/etc/frr/${name}.conf`, `${lines.join('\n')}\n`);
  write('vtysh', ['no service integrated-vtysh-config']);
  // After a short flap, FRR 8.4 reuses a next-hop group from which the kernel has dropped paths, and never mends it.
  // While a LAG is being deleted, zebra would log three lines for each route that it cannot yet install.
  write('zebra', ['log syslog critical', 'no zebra nexthop kernel enable']);
  write('bgpd', ['log syslog informational', ...bgpConfig(topology, isUsed)]);
  dut.write('/etc/pam.d/frr', 'auth sufficient pam_permit.so\naccount sufficient pam_permit.so\n');
  await dut.run(['install', '-d', '-o', 'frr', '-g', 'frr', '/run/frr']);

  const start = async (name: string, ...options: string[]) => {
    const daemon = [`/usr/lib/frr/${name}`, '--config_file', `/etc/frr/${name}.conf`, '--vty_port', '0', ...options];
    dut.startService([...FAST_MALLOC, ...daemon]);
    (await dut.connect(`/run/frr/${name}.vty`)).destroy();
  };
  await start('zebra', '--nl-bufsize', '90000000', '--v6-rr-semantics');
  await start('bgpd');
}

/**
 * Resolves once zebra has heard of these interfaces. FRR 8.4 reads links and addresses on separate sockets, and for
 * good ignores an address that overtakes its link.
 */
export function untilZebraKnows(dut: Host, devices: readonly string[]): Promise<void> {
  return onceReady(async () => {
    const shown = await dut.run([
      'vtysh',
      '-d',
      'zebra',
      ...devices.flatMap((name) => ['-c', `show interface ${name}`]),
    ]);
    const indices = await Promise.all(devices.map((name) => dut.attribute(name, 'ifindex')));
    const unknown = devices.find((_name, position) => !shown.includes(` index ${indices[position]} `));
    if (unknown) throw new Error(`zebra has not heard of ${unknown}`);
  });
}

export async function frrSessions(dut: Host): Promise<BgpStatus[]> {
  const summaries: Record<string, Summary> = JSON.parse(await dut.run(['vtysh', '-c', 'show bgp summary json']));
  return Object.values(summaries).flatMap(({ peers = {} }) =>
    Object.entries(peers).map(([address, { remoteAs, state, pfxRcd = 0 }]) => ({
      address,
      asn: remoteAs,
      established: state === 'Established',
      prefixesReceived: pfxRcd,
    })),
  );
}
