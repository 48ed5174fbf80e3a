/** Above the MTU of any port or LAG. */
export const WIRE_MTU = 9216;

let lastIndex = 10_000;

interface End {
  name: string;
  /** A host's id, or the id of a process on it. */
  netns?: string | number;
  mac?: string;
  mtu?: number;
}

function describe({ name, netns, mac, mtu = WIRE_MTU }: End): string {
  // When both ends have the same index, the kernel takes up to a second to notice a change of carrier.
  const words = [`name ${name} index ${++lastIndex} mtu ${mtu}`, netns && `netns ${netns}`, mac && `address ${mac}`];
  return words.filter(Boolean).join(' ');
}

/** The ip command that makes a veth pair. */
export function addVeth(one: End, other: End): string {
  return `link add ${describe(one)} type veth peer ${describe(other)}`;
}

/**
 * The ip commands that make an interface ask for a neighbour every 100 ms. The two ends of a LAG come up a moment
 * apart, and the usual second's wait after the first lost request would delay BGP.
 */
export function resolveQuickly(device: string): string[] {
  return ['arp_cache', 'ndisc_cache'].map(
    (table) => `ntable change name ${table} dev ${device} retrans 100 mcast_probes 600 ucast_probes 30`,
  );
}
