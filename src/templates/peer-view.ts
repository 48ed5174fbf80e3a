import { canonicalAddress, familyOf } from '../model/addresses.js';
import type { BgpNeighbour, Topology } from '../model/topology.js';
import { InputError } from '../util/errors.js';
import { naturalCompare } from '../util/natural-order.js';

const sameHost = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

/** A minigraph gives a peer's addresses only as BGP endpoints, so their lengths come from the DUT's end. */
export function peerAddresses(dutAddresses: readonly string[], sessions: readonly BgpNeighbour[]): string[] {
  const addresses = dutAddresses.flatMap((dutAddress) => {
    const [address = '', length] = dutAddress.split('/');
    return sessions
      .filter((session) => canonicalAddress(session.localAddress) === canonicalAddress(address))
      .map((session) => `${session.address}/${length}`);
  });
  return (['ipv4', 'ipv6'] as const).flatMap((family) => addresses.filter((address) => familyOf(address) === family));
}

/** The neighbours that need a configuration: those cabled to the DUT that have a LAG or a BGP session. */
export function configuredPeers(topology: Topology): string[] {
  const members = new Set(topology.lags.flatMap((lag) => lag.members));
  const speakers = new Set(topology.bgp.map((session) => session.peer.toLowerCase()));
  const links = topology.links.filter((link) => members.has(link.port) || speakers.has(link.peer.toLowerCase()));
  return [...new Map(links.map((link) => [link.peer.toLowerCase(), link.peer])).values()].sort(naturalCompare);
}

/** The topology as one peer sees it: the values of the EOS templates. */
export function peerView(topology: Topology, hostname: string): object {
  const links = topology.links.filter((link) => sameHost(link.peer, hostname));
  if (links.length === 0) throw new InputError(`the minigraph has no link from ${topology.hostname} to ${hostname}`);
  const peerPorts = new Map(links.map((link) => [link.port, link.peerPort]));
  const sessions = topology.bgp.filter((session) => sameHost(session.peer, hostname));
  const ownLags = topology.lags.filter((lag) => lag.members.some((member) => peerPorts.has(member)));
  const lags = ownLags.map((lag, index) => ({
    name: `Port-Channel${index + 1}`,
    channel: index + 1,
    minLinks: lag.minLinks,
    addresses: peerAddresses(lag.addresses, sessions),
    members: lag.members.toSorted(naturalCompare).flatMap((member) => {
      const name = peerPorts.get(member);
      return name === undefined ? [] : [{ name }];
    }),
  }));
  const bundled = new Set(ownLags.flatMap((lag) => lag.members));
  const ports = topology.ports.flatMap((port) => {
    const name = peerPorts.get(port.name);
    if (name === undefined || bundled.has(port.name)) return [];
    return [{ name, addresses: peerAddresses(port.addresses, sessions) }];
  });
  const neighbours = [...new Set(sessions.map((session) => session.localAddress))];
  const ipv6Neighbours = neighbours.filter((address) => familyOf(address) === 'ipv6');
  const asn = sessions[0]?.asn;
  const remoteAsn = topology.asn;
  const bgp = asn === undefined || remoteAsn === undefined ? null : { asn, remoteAsn, neighbours, ipv6Neighbours };
  return { hostname, lags, ports, bgp };
}
