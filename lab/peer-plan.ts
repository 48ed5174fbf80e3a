import type { Topology } from '../src/model/topology.js';
import { peerConfig } from '../src/templates/configs.js';
import { configuredPeers } from '../src/templates/peer-view.js';
import { naturalCompare } from '../src/util/natural-order.js';
import { macAddress } from './network/names.js';
import type { PeerPlan } from './plan.js';

/** sonic-mgmt's name for a port of the traffic host, which speaks no LACP. */
const isTrafficPort = (name: string): boolean => /^Servers\d+$/.test(name);

/** Downwards from 198.19.254.255: the racks fill the reserved range from below, and the last /24 is the probes'. */
function loopbacksOf(index: number): [string, string] {
  return [`198.19.${254 - (index >> 8)}.${255 - (index & 255)}/32`, `2001:db8:ffff::${(index + 1).toString(16)}/128`];
}

/** The neighbours that the lab runs, each as a host of its own, in natural order. */
export function planPeers(topology: Topology, announced: Map<string, string[]>, withLoopbacks: boolean): PeerPlan[] {
  const cabled = configuredPeers(topology).filter((name) => !isTrafficPort(name));
  const names = [...cabled, ...topology.bgp.map((session) => session.peer)];
  const distinct = [...new Map(names.map((name) => [name.toLowerCase(), name])).values()].sort(naturalCompare);
  return distinct.map((name, index) => {
    const isOwn = ({ peer }: { peer: string }) => peer.toLowerCase() === name.toLowerCase();
    const links = topology.links.filter(isOwn).sort((a, b) => naturalCompare(a.peerPort, b.peerPort));
    const loopbacks = loopbacksOf(index);
    const routes = [...announced].find(([peer]) => isOwn({ peer }))?.[1] ?? [];
    return {
      name,
      systemMac: macAddress(0x100 + index),
      links,
      sessions: topology.bgp.filter(isOwn),
      loopbacks,
      prefixes: withLoopbacks ? [...routes, ...loopbacks] : routes,
      startupConfig: links.length > 0 ? peerConfig(topology, name, 'bundled') : '',
    };
  });
}
