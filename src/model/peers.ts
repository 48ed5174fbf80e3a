import { naturalCompare } from '../util/natural-order.js';
import { familyOf } from './addresses.js';
import type { BgpNeighbour, Family, Topology } from './topology.js';

/** By tier. */
export const routerTypes = ['ToRRouter', 'LeafRouter', 'SpineRouter'] as const;

/** A BGP neighbour that the switch reaches through a LAG or a routed port. */
export interface RoutedPeer {
  name: string;
  /** A back-end router has the type of its tier. */
  type: string;
  /** For each of its sessions of a family, the ports that lead to it. */
  nextHops: Record<Family, string[][]>;
}

function normalType(type: string): string {
  const tier = type.toLowerCase().replace(/^backend/, '');
  return routerTypes.find((known) => known.toLowerCase() === tier) ?? type;
}

/** For a peer that the graph gives no type: sonic-mgmt's names end in their tier, and LAGs lead upwards. */
function guessType(name: string, behindLag: boolean, switchIsTor: boolean): string {
  const named = routerTypes[Number(/T([012])$/i.exec(name)?.[1])];
  if (named) return named;
  if (switchIsTor) return 'LeafRouter';
  return behindLag ? 'SpineRouter' : 'ToRRouter';
}

/** The BGP sessions that the switch has through a LAG or a routed port, each with the ports that it goes by. */
export function routedSessions(topology: Topology): { neighbour: BgpNeighbour; ports: string[]; isLag: boolean }[] {
  const exits = new Map<string, { ports: string[]; isLag: boolean }>();
  for (const owner of [...topology.ports, ...topology.lags]) {
    const exit = 'members' in owner ? { ports: owner.members, isLag: true } : { ports: [owner.name], isLag: false };
    for (const address of owner.addresses) exits.set(address.replace(/\/\d+$/, ''), exit);
  }
  return topology.bgp.flatMap((neighbour) => {
    const exit = exits.get(neighbour.localAddress);
    return exit ? [{ neighbour, ...exit }] : [];
  });
}

/** In natural order of their names. */
export function routedPeers(topology: Topology): RoutedPeer[] {
  const types = new Map([...topology.deviceTypes].map(([name, type]) => [name.toLowerCase(), normalType(type)]));
  const switchType = types.get(topology.hostname.toLowerCase());
  const switchIsTor = switchType ? switchType === 'ToRRouter' : topology.vlans.length > 0;
  const peers = new Map<string, RoutedPeer>();
  for (const { neighbour, ports, isLag } of routedSessions(topology)) {
    const { peer: name, localAddress } = neighbour;
    const type = types.get(name.toLowerCase()) ?? guessType(name, isLag, switchIsTor);
    const peer = peers.get(name.toLowerCase()) ?? { name, type, nextHops: { ipv4: [], ipv6: [] } };
    peer.nextHops[familyOf(localAddress)].push(ports);
    peers.set(name.toLowerCase(), peer);
  }
  return [...peers.values()].sort((a, b) => naturalCompare(a.name, b.name));
}
