export type Family = 'ipv4' | 'ipv6';
export const families: readonly Family[] = ['ipv4', 'ipv6'];

export interface LagFacts {
  name: string;
  members: string[];
  fallback: boolean;
  minLinks: number;
  /** With prefix length and host bits. */
  addresses: string[];
}

export interface Link {
  port: string;
  peer: string;
  peerPort: string;
}

export interface BgpNeighbour {
  peer: string;
  address: string;
  localAddress: string;
  asn: number;
}

/** What `lagrun facts --json` prints. Lists are in plain string order, as SONiC's parser gives them. */
export interface Facts {
  hostname: string;
  hwsku: string;
  lags: LagFacts[];
  links: Link[];
  bgp: BgpNeighbour[];
}

export interface Port {
  name: string;
  alias: string;
  lanes: string;
  speed?: number;
  /** The traffic host sees this port as `eth<ptfIndex>`. */
  ptfIndex: number;
  /** Addresses of a routed port outside any LAG. */
  addresses: string[];
}

export interface Vlan {
  name: string;
  id: number;
  /** Ports or LAGs. */
  members: string[];
  addresses: string[];
}

/** All that lagrun knows from a minigraph and its port table. */
export interface Topology extends Facts {
  /** The whole port table, in natural order. */
  ports: Port[];
  asn: number | undefined;
  loopbackAddresses: string[];
  vlans: Vlan[];
  /** Data-plane ACL tables and the ports or LAGs that they are bound to. */
  aclTables: { name: string; ports: string[] }[];
  /** By host name as written, the switch included: `ToRRouter`, `LeafRouter`, `SpineRouter`, `Server`... */
  deviceTypes: Map<string, string>;
  /** By neighbour address, in seconds. */
  bgpTimers: Map<string, { keepAlive: number; hold: number }>;
  /** One line for each thing that was dropped. */
  warnings: string[];
}

/** A prefix and its ECMP group: for each next hop, the PTF indices of its ports. */
export interface Route {
  /** Canonical, with its length. */
  prefix: string;
  /** Routes with the same group share one array, so it can key a Map. */
  group: readonly (readonly number[])[];
}
