import { type RoutedPeer, routedPeers } from '../../model/peers.js';
import { families, type Route, type Topology } from '../../model/topology.js';
import { InputError } from '../../util/errors.js';
import { ownPrefixes } from './announced.js';
import { GroupPool } from './groups.js';
import { applyRule, type RouteRule } from './rule.js';

function noRoutes(topology: Topology, rule: RouteRule, peers: RoutedPeer[]): InputError {
  const wanted = [...new Set(rule.announce.map((entry) => entry.peers))].join(' or ');
  const found = [...new Set(peers.map((peer) => peer.type))].join(', ');
  const reason = found
    ? `it is for ${wanted} peers, and the minigraph's are: ${found}. Choose another topology or rule`
    : 'no BGP session in the minigraph has its local address on a LAG or a routed port';
  return new InputError(`The route rule gives ${topology.hostname} no routes: ${reason}.`);
}

/** Every announced prefix with the ports that lead to its announcers, IPv4 first and then in the rule's order. */
export function buildRoutes(topology: Topology, rule: RouteRule): Route[] {
  if (topology.ports.length === 0) {
    throw new InputError("Routes need the port table for their PTF indices: give the switch's --port-config.");
  }
  const ptfIndices = new Map(topology.ports.map((port) => [port.name, port.ptfIndex]));
  const peers = routedPeers(topology);
  const pool = new GroupPool();
  const groups = new Map<string, Route['group']>();
  for (const family of families) {
    for (const list of applyRule(rule, peers, family)) {
      const nextHops = list.peers.flatMap((peer) => peer.nextHops[family]);
      const group = pool.get(nextHops.map((ports) => ports.flatMap((port) => ptfIndices.get(port) ?? [])));
      for (const prefix of list.prefixes) {
        const earlier = groups.get(prefix);
        groups.set(prefix, earlier ? pool.get([...earlier, ...group]) : group);
      }
    }
  }
  if (groups.size === 0) throw noRoutes(topology, rule, peers);
  const own = new Set(ownPrefixes(topology));
  return [...groups].filter(([prefix]) => !own.has(prefix)).map(([prefix, group]) => ({ prefix, group }));
}
