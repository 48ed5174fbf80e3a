// LAGs that a case makes itself, worked out from the minigraph.
import { type Lag, lagsOf } from './lags.js';
import type { Topology } from './topology.js';

const LAST_NUMBER = 999;
const SERVER_MEMBERS = 2;

/** Names that the minigraph does not use, from PortChannel999 down. */
export function freeLagNames({ lags }: Topology, count: number): string[] {
  const names = Array.from({ length: count + lags.length }, (_, index) => `PortChannel${LAST_NUMBER - index}`);
  return names.filter((name) => !lags.some((lag) => lag.name === name)).slice(0, count);
}

/** A LAG towards one server, in a VLAN with another server's port. */
export interface ServerPlace {
  lag: Lag;
  /** The minigraph has the LAG, and no partner for it. */
  exists: boolean;
  vlan: string;
  other: { port: string; ptfIndex: number };
}

/** The minigraph's idle LAG, or else one of free server ports of one speed. `usable` has their PTF indices. */
export function serverPlace(
  topology: Topology,
  tested: readonly Lag[],
  usable: ReadonlySet<number>,
): ServerPlace | undefined {
  const idle = lagsOf(topology).filter(({ name, members }) => {
    return !tested.some((lag) => lag.name === name) && members.every(({ ptfIndex }) => usable.has(ptfIndex));
  });
  for (const vlan of topology.vlans) {
    const free = topology.ports.filter(({ name, ptfIndex }) => vlan.members.includes(name) && usable.has(ptfIndex));
    const other = free.pop();
    if (!other) continue;
    const place = { vlan: vlan.name, other: { port: other.name, ptfIndex: other.ptfIndex } };
    const lag = idle.find(({ name, members }) => vlan.members.includes(name) && members.length > 0);
    if (lag) return { ...place, lag, exists: true };
    const ports = free.filter(({ speed }) => speed === free[0]?.speed).slice(0, SERVER_MEMBERS);
    if (ports.length < SERVER_MEMBERS) continue;
    const [name = ''] = freeLagNames(topology, 1);
    const members = ports.map(({ name: port, ptfIndex }) => ({ port, lag: name, ptfIndex, peerPort: undefined }));
    const made = { name, members, peer: undefined, minLinks: 1, fallback: false, addresses: [], neighbours: [] };
    return { ...place, lag: made, exists: false };
  }
  return undefined;
}
