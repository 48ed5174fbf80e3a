import { routedPeers, routerTypes } from '../src/model/peers.js';
import type { Topology } from '../src/model/topology.js';
import { convergedConfig, type VrfSettings } from './eos/converged-config.js';
import type { PeerPlan } from './plan.js';
import { runsOver } from './routing/sessions.js';

/** sonic-mgmt starts another host at every 127th neighbour, whatever the roles of those before it. */
const NEW_HOST_EVERY = 127;

/** Each host's neighbours, in the order of sonic-mgmt's topology files: the highest tier first, then by name. */
function groupByHost(topology: Topology, peers: PeerPlan[]): PeerPlan[][] {
  const types = new Map(routedPeers(topology).map(({ name, type }) => [name.toLowerCase(), type]));
  const typeOf = (peer: PeerPlan) => types.get(peer.name.toLowerCase());
  const tier = (peer: PeerPlan) => (routerTypes as readonly string[]).indexOf(typeOf(peer) ?? '');
  const routers = peers.filter((peer) => typeOf(peer) && peer.links.length > 0).sort((a, b) => tier(b) - tier(a));
  // All of a t0's neighbours have the role of a leaf, even those that the minigraph calls ToRs.
  const oneRole = topology.deviceTypes.get(topology.hostname) === 'ToRRouter';
  const groups: PeerPlan[][] = [];
  const open = new Map<string | undefined, PeerPlan[]>();
  for (const [index, peer] of routers.entries()) {
    const role = oneRole ? undefined : typeOf(peer);
    const group = ((index + 1) % NEW_HOST_EVERY !== 0 && open.get(role)) || [];
    if (group.length === 0) groups.push(group);
    group.push(peer);
    open.set(role, group);
  }
  return groups;
}

/** A minigraph gives a peer's addresses only as BGP endpoints, so their lengths come from the DUT's end. */
function addressesFacing({ addresses }: { addresses: string[] }, { sessions }: PeerPlan): string[] {
  return addresses.flatMap((own) =>
    sessions
      .filter((session) => runsOver(session, { addresses: [own] }))
      .map((session) => `${session.address}/${own.split('/')[1]}`),
  );
}

/** Ethernets are numbered through the host. The n-th neighbour has Port-Channel n, and its further LAGs come last. */
function foldIntoHost(topology: Topology, remoteAsn: number, group: PeerPlan[]): PeerPlan[] {
  let [lastPort, lastChannel] = [0, group.length];
  const folded = group.map((peer, index) => {
    const links = peer.links.map((link) => ({ ...link, own: link.peerPort, peerPort: `Ethernet${++lastPort}` }));
    const lags = topology.lags
      .filter(({ members }) => links.some(({ port }) => members.includes(port)))
      .map((lag, position) => ({ ...lag, channel: position === 0 ? index + 1 : ++lastChannel }));
    const ports = links.map(({ port, peerPort }) => {
      const channel = lags.find(({ members }) => members.includes(port))?.channel;
      const routed = topology.ports.filter(({ name }) => name === port && channel === undefined);
      return { name: peerPort, channel, addresses: routed.flatMap((one) => addressesFacing(one, peer)) };
    });
    const vrf: VrfSettings = {
      name: peer.name,
      asn: peer.sessions[0]?.asn ?? remoteAsn,
      remoteAsn,
      neighbours: [...new Set(peer.sessions.map((session) => session.localAddress))],
      ports,
      lags: lags.map((lag) => ({ name: `Port-Channel${lag.channel}`, addresses: addressesFacing(lag, peer) })),
      loopback: { name: `Loopback${index + 1}`, addresses: peer.loopbacks },
      networks: peer.loopbacks.filter((prefix) => peer.prefixes.includes(prefix)),
    };
    const interfaces = Object.fromEntries([
      ...links.map(({ own, peerPort }) => [own, peerPort]),
      ...vrf.lags.map(({ name }, position) => [`Port-Channel${position + 1}`, name]),
      ['Loopback0', vrf.loopback.name],
    ]);
    return { peer, links: links.map(({ own: _own, ...link }) => link), vrf, interfaces };
  });
  const startupConfig = convergedConfig(folded.map(({ vrf }) => vrf));
  return folded.map(({ peer, links, interfaces }) => {
    const [prime = peer] = group;
    return { ...peer, systemMac: prime.systemMac, links, startupConfig, converged: { prime: prime.name, interfaces } };
  });
}

/** Makes the routers of each role VRFs of one host, as sonic-mgmt's `use_converged_peers` does. */
export function convergePeers(topology: Topology, peers: PeerPlan[]): PeerPlan[] {
  const { asn } = topology;
  if (asn === undefined) return peers;
  const folded = groupByHost(topology, peers).flatMap((group) => foldIntoHost(topology, asn, group));
  return peers.map((peer) => folded.find(({ name }) => name === peer.name) ?? peer);
}
