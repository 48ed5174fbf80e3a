import { canonicalAddress } from '../../src/model/addresses.js';
import type { BgpNeighbour, LagFacts, Topology } from '../../src/model/topology.js';

const SONIC_DEFAULT_TIMERS = { keepAlive: 60, hold: 180 };

export function timersOf(topology: Topology, neighbour: BgpNeighbour): { keepAlive: number; hold: number } {
  return topology.bgpTimers.get(neighbour.address) ?? SONIC_DEFAULT_TIMERS;
}

export function runsOver(neighbour: BgpNeighbour, { addresses }: { addresses: string[] }): boolean {
  return addresses.some((address) => canonicalAddress(address.replace(/\/.*/, '')) === neighbour.localAddress);
}

/** The members that will bundle: those cabled to the same neighbour as the first that is cabled at all. */
export function cabledMembers(topology: Topology, lag: LagFacts): string[] {
  const links = topology.links.filter((link) => lag.members.includes(link.port));
  return links.filter((link) => link.peer === links[0]?.peer).map((link) => link.port);
}

/** The sessions that the minigraph's cabling and addresses allow to come up. */
export function reachableSessions(topology: Topology): BgpNeighbour[] {
  if (topology.asn === undefined) return [];
  return topology.bgp.filter((neighbour) => {
    const leadsToPeer = (port: string) =>
      topology.links.some((link) => link.port === port && link.peer.toLowerCase() === neighbour.peer.toLowerCase());
    const lag = topology.lags.find((one) => runsOver(neighbour, one));
    if (lag) return cabledMembers(topology, lag).filter(leadsToPeer).length >= Math.max(1, lag.minLinks);
    const isBundled = (port: string) => topology.lags.some(({ members }) => members.includes(port));
    return topology.ports.some((port) => runsOver(neighbour, port) && leadsToPeer(port.name) && !isBundled(port.name));
  });
}
