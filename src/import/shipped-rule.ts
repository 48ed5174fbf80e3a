import { naturalCompare } from '../topology/natural-order.js';
import type { Entry } from './entry.js';
import { unsupported } from './files.js';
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

type Neighbours = [string, TopologyFile['configuration'][string]][];

function t0Differences(neighbours: Neighbours): string[] {
  return neighbours.filter(([, { properties }]) => properties.includes('tor')).map(([name]) => `${name} is a ToR`);
}

/** The shipped rule numbers the ToRs by name, where sonic-mgmt reads `tornum`. */
function t1Differences(neighbours: Neighbours): string[] {
  const tors = neighbours.filter(([, { properties }]) => properties.includes('tor')).map(([name]) => name);
  const beyondLastRack = Number(DEFAULTS.tor_number) + 1;
  const rackOf = (number = beyondLastRack) => Math.min(number, beyondLastRack);
  return neighbours.flatMap(([name, { properties, tornum, vips }]) => {
    const rank = tors.indexOf(name) + 1;
    if (rank === 0 && !properties.includes('spine')) return `${name} is neither a spine nor a ToR`;
    if (rank > 0 && rackOf(tornum) !== rackOf(rank)) return `${name} does not have tornum ${rank}`;
    const expected = VIP.tors.includes(rank) ? VIP.prefix : '';
    return (vips?.ipv4.prefixes.join() ?? '') === expected ? [] : `${name} has other vips`;
  });
}

function differences(topo: string, topologyFile: TopologyFile, rule: string): string[] {
  if (topo.includes('isolated')) return ['isolated topologies announce routes of their own'];
  const common = topologyFile.configuration_properties.common ?? {};
  const neighbours = Object.entries(topologyFile.configuration).sort(([a], [b]) => naturalCompare(a, b));
  return [
    ...Object.entries(DEFAULTS)
      .filter(([key, usual]) => String(common[key] ?? usual).toLowerCase() !== usual.toLowerCase())
      .map(([key, usual]) => `${key} is ${common[key]}, not ${usual}`),
    ...neighbours.filter(([, each]) => each.aggregate_routes.length > 0).map(([name]) => `${name} aggregates routes`),
    ...(rule === 't0' ? t0Differences(neighbours) : t1Differences(neighbours)),
  ];
}

/** The shipped topology whose route rule gives what this one's neighbours announce. */
export function shippedRuleFor({ name, topo }: Entry, topologyFile: TopologyFile): string {
  const refuse = (reason: string) =>
    unsupported(name, `the topology ${topo} without a route rule${reason}`, 'Give one with --route-rule FILE.');
  const rule = /^t0(-|$)/.test(topo) ? 't0' : /^t1(-|$)/.test(topo) ? 't1-lag' : undefined;
  if (!rule) throw refuse('');
  const [difference] = differences(topo, topologyFile, rule);
  if (difference) throw refuse(`. Its routes are not those of ${rule}: in ${topologyFile.file}, ${difference}`);
  return rule;
}
