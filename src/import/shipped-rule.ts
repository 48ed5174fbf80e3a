import { builtinTopologies } from '../inputs/minigraph/load.js';
import type { TestbedInput } from '../inputs/testbed-schema.js';
import { routerTypes } from '../model/peers.js';
import { naturalCompare } from '../util/natural-order.js';
import type { Context } from './devices.js';
import type { Entry } from './entry.js';
import type { TopologyFile } from './topology-file.js';

/** The defaults of sonic-mgmt's announce_routes.py, which the shipped rules follow. */
const DEFAULTS = {
  podset_number: '200',
  tor_number: '16',
  tor_subnet_number: '2',
  max_tor_subnet_number: '16',
  tor_subnet_size: '128',
  ipv6_address_pattern: '20%02X:%02X%02X:0:%02X::/64',
  enable_ipv4_routes_generation: 'true',
  enable_ipv6_routes_generation: 'true',
  upstream_neighbor_groups: '1',
};
const VIP = { prefix: '200.0.1.0/26', tors: [1, 3] };
const ROLE = /^(spine|leaf|tor|bt[012])$/;

type Neighbour = TopologyFile['configuration'][string] & { name: string; type?: string };

/**
 * A rule goes by the type in the minigraph, and sonic-mgmt's routes by `properties`, so the two must agree.
 * The graph's template takes the type from `device_type`, or else from the name. Only plain names are trusted here.
 */
function neighboursOf({ configuration, configuration_properties }: TopologyFile): Neighbour[] {
  return Object.entries(configuration)
    .sort(([a], [b]) => naturalCompare(a, b))
    .map(([name, settings]) => {
      const written = settings.properties
        .map((label) => configuration_properties[label]?.device_type)
        .findLast(Boolean);
      const named = routerTypes[Number(/^ARISTA\d+T([012])$/.exec(name)?.[1])];
      return { ...settings, name, type: written ? String(written) : named };
    });
}

function t0Differences(neighbours: Neighbour[]): string[] {
  return neighbours.flatMap(({ name, type, properties }) => {
    if (properties.includes('tor')) return `${name} is a ToR`;
    return type === 'LeafRouter' ? [] : `${name} announces a leaf's routes, but may not be a LeafRouter`;
  });
}

/** The shipped rule numbers the ToRs by name, where sonic-mgmt reads `tornum`. */
function t1Differences(neighbours: Neighbour[]): string[] {
  const tors = neighbours.filter(({ type }) => type === 'ToRRouter').map(({ name }) => name);
  const beyondLastRack = Number(DEFAULTS.tor_number) + 1;
  const rackOf = (number = beyondLastRack) => Math.min(number, beyondLastRack);
  return neighbours.flatMap(({ name, type, properties, tornum, vips }) => {
    const rank = tors.indexOf(name) + 1;
    if (rank === 0 && type !== 'SpineRouter') return `${name} may be neither a SpineRouter nor a ToRRouter`;
    const role = rank === 0 ? 'spine' : 'tor';
    if (properties.filter((label) => ROLE.test(label)).join() !== role) return `${name} is not a plain ${role}`;
    if (rank > 0 && rackOf(tornum) !== rackOf(rank)) return `${name} does not have tornum ${rank}`;
    const expected = VIP.tors.includes(rank) ? VIP.prefix : '';
    return (vips?.ipv4.prefixes.join() ?? '') === expected ? [] : `${name} has other vips`;
  });
}

function hasBothFamilies({ bgp }: Neighbour): boolean {
  const addresses = Object.values(bgp?.peers ?? {}).flatMap((list) => list ?? []);
  return new Set(addresses.map((address) => address.includes(':'))).size === 2;
}

function differences({ topo, upstream_neighbor_groups }: Entry, topologyFile: TopologyFile, rule: string): string[] {
  if (topo.includes('isolated')) return ['isolated topologies announce routes of their own'];
  const common = { ...topologyFile.configuration_properties.common };
  // The testbed's own setting wins, unless it is 0.
  if (Number(upstream_neighbor_groups)) common.upstream_neighbor_groups = upstream_neighbor_groups;
  const neighbours = neighboursOf(topologyFile);
  return [
    ...Object.entries(DEFAULTS)
      .filter(([key, usual]) => String(common[key] ?? usual).toLowerCase() !== usual.toLowerCase())
      .map(([key, usual]) => `${key} is ${common[key]}, not ${usual}`),
    ...neighbours.filter((each) => each.aggregate_routes.length > 0).map(({ name }) => `${name} aggregates routes`),
    ...neighbours.filter((each) => !hasBothFamilies(each)).map(({ name }) => `${name} lacks an IPv4 or IPv6 session`),
    ...(rule === 't0' ? t0Differences(neighbours) : t1Differences(neighbours)),
  ];
}

/** The shipped topology whose route rule gives exactly what the neighbours announce; failing that, they are asked. */
export function chooseRoutes(
  { entry, warn }: Pick<Context, 'entry' | 'warn'>,
  topologyFile: TopologyFile,
  ask = false,
): Pick<TestbedInput, 'topology' | 'askNeighbours'> {
  const { topo } = entry;
  const asked = { topology: topo, askNeighbours: builtinTopologies.includes(topo) || undefined };
  const rule = /^t0(-|$)/.test(topo) ? 't0' : /^t1(-|$)/.test(topo) ? 't1-lag' : undefined;
  if (ask || !rule) return asked;
  const [difference] = differences(entry, topologyFile, rule);
  if (difference) {
    warn(
      `The shipped rule for ${rule} does not fit (${difference}), so the neighbours will be asked for their routes.`,
    );
    return asked;
  }
  if (rule !== topo) warn(`${topo} announces the routes of ${rule}, so it is imported as that.`);
  return { topology: rule };
}
