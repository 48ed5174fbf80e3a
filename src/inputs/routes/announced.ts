import { familyOf, networkOf } from '../../model/addresses.js';
import { routedSessions } from '../../model/peers.js';
import type { BgpNeighbour, Route, Topology } from '../../model/topology.js';
import { GroupPool } from './groups.js';

/** The BGP neighbours that the switch reaches through a LAG or a routed port, each with the ports that lead to it. */
export function routedNeighbours(topology: Topology): { neighbour: BgpNeighbour; ports: number[] }[] {
  const indexOf = new Map(topology.ports.map((port) => [port.name, port.ptfIndex]));
  return routedSessions(topology).map(({ neighbour, ports }) => ({
    neighbour,
    ports: ports.flatMap((name) => indexOf.get(name) ?? []),
  }));
}

/** The subnets that the switch is on, and its own addresses as host prefixes. It routes none of them by BGP. */
export function ownPrefixes({ ports, lags, vlans, loopbackAddresses }: Topology): string[] {
  const addresses = [...[...ports, ...lags, ...vlans].flatMap((owner) => owner.addresses), ...loopbackAddresses];
  const asHost = (address: string) => address.replace(/\d+$/, familyOf(address) === 'ipv4' ? '32' : '128');
  return [...new Set(addresses.flatMap((address) => [networkOf(address), asHost(address)]))];
}

/** A neighbour may announce back what it has learnt from the switch, which never prefers that. */
export function isEcho(path: string, { asn }: Topology): boolean {
  return path.match(/\d+/g)?.includes(String(asn)) ?? false;
}

/** A confederation's part does not count, and a set counts once. */
function pathLength(path: string): number {
  return path.replace(/\(.*?\)|\[.*?\]/g, '').match(/\{.*?\}|[\d.]+/g)?.length ?? 0;
}

/** Each prefix with the ports that lead to the neighbours with the shortest AS path to it, IPv4 first. */
export function routesFromAnnouncements(
  topology: Topology,
  announcedBy: (neighbour: BgpNeighbour) => ReadonlyMap<string, string>,
): Route[] {
  const own = new Set(ownPrefixes(topology));
  const best = new Map<string, { length: number; nextHops: number[][] }>();
  for (const { neighbour, ports } of routedNeighbours(topology)) {
    for (const [prefix, path] of announcedBy(neighbour)) {
      if (isEcho(path, topology) || own.has(prefix)) continue;
      const length = pathLength(path);
      const known = best.get(prefix);
      if (!known || length < known.length) best.set(prefix, { length, nextHops: [ports] });
      else if (length === known.length) known.nextHops.push(ports);
    }
  }
  const pool = new GroupPool();
  const routes = [...best].map(([prefix, { nextHops }]) => ({ prefix, group: pool.get(nextHops) }));
  return routes.sort((a, b) => familyOf(a.prefix).localeCompare(familyOf(b.prefix)));
}
