// What a real testbed's routes do that a rule, moved to the reserved ranges, would lose.

import type { RouteRule } from '../../src/inputs/routes/rule.js';
import { octetsOf, spanOf } from '../../src/inputs/routes/rule-schema.js';
import { familyOf, networkOf } from '../../src/model/addresses.js';
import type { Topology } from '../../src/model/topology.js';

/** On a t0, sonic-mgmt has the neighbouring ToRs announce what the leaves do. */
export function withTorsAsLeaves(rule: RouteRule): RouteRule {
  if (rule.announce.some(({ peers }) => peers === 'ToRRouter')) return rule;
  const ofLeaves = rule.announce.filter(({ peers }) => peers === 'LeafRouter');
  return {
    ...rule,
    announce: [...rule.announce, ...ofLeaves.map((entry) => ({ ...entry, peers: 'ToRRouter' as const }))],
  };
}

/** Where an address inside one of a rule's subnets lies once they have moved, and in which of them. */
function follow(address: string, { subnets: from }: RouteRule, { subnets: to }: RouteRule) {
  const [before, after] = [spanOf(from.first), spanOf(to.first)];
  const offset = spanOf(address).start - before.start;
  const [rack, subnet] = [Math.floor(offset / from.rackSize), Math.floor((offset % from.rackSize) / before.size)];
  if (rack < 0 || rack >= from.racks || subnet >= from.perRack) return undefined;
  const start = after.start + rack * to.rackSize + subnet * after.size;
  const host = Math.max(1, Math.min(offset % before.size, after.size - 2));
  // The VLAN stays wider than the route, so that the route still wins for every other address.
  return {
    route: `${octetsOf(start).join('.')}/${after.length}`,
    address: `${octetsOf(start + host).join('.')}/${after.length - 1}`,
  };
}

/** The minigraph, in which each IPv4 VLAN address that lay inside an announced prefix has moved with that prefix. */
export function moveVlansWithRoutes(
  minigraph: string,
  { vlans }: Topology,
  rules: { real: RouteRule; moved: RouteRule },
  announced: ReadonlySet<string>,
): string {
  let text = minigraph;
  for (const address of vlans.flatMap((vlan) => vlan.addresses).filter((one) => familyOf(one) === 'ipv4')) {
    const moved = follow(address, rules.real, rules.moved);
    if (!moved || !announced.has(moved.route)) continue;
    text = text
      .replaceAll(`>${address}<`, `>${moved.address}<`)
      .replaceAll(`>${networkOf(address)}<`, `>${networkOf(moved.address)}<`);
  }
  return text;
}
