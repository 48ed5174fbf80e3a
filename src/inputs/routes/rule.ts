import { existsSync } from 'node:fs';
import { stringify } from 'yaml';
import { canonicalPrefix, familyOf } from '../../model/addresses.js';
import { type RoutedPeer, routedPeers } from '../../model/peers.js';
import { type Family, families, type Topology } from '../../model/topology.js';
import { InputError } from '../../util/errors.js';
import { builtinTopologies, builtinTopology } from '../minigraph/load.js';
import { loadYamlFile } from '../yaml-file.js';
import { fillPattern, octetsOf, ROUTE_RULE_VERSION, type RouteRule, routeRuleSchema, spanOf } from './rule-schema.js';

export type { RouteRule };

/** 198.18.0.0/15 without its last /24, which is kept for the sources of probes. */
const RESERVED = { start: spanOf('198.18.0.0/15').start, size: 2 ** 17 - 256, ipv6: '2001:db8:{b}{c}:{d}::/64' };

/** Takes the name of a shipped topology, or the path of a rule file. */
export function loadRouteRule(nameOrPath: string): RouteRule {
  const isName = builtinTopologies.includes(nameOrPath) || !(/[./\\]/.test(nameOrPath) || existsSync(nameOrPath));
  const path = isName ? builtinTopology(nameOrPath).routeRule : nameOrPath;
  return loadYamlFile(path, { title: 'route rule', version: ROUTE_RULE_VERSION, schema: routeRuleSchema });
}

export function formatRouteRule(rule: RouteRule): string {
  return stringify(rule, { aliasDuplicateObjects: false });
}

function rackPrefixes({ subnets }: RouteRule, family: Family, from: number, to: number): string[] {
  const { start, length, size } = spanOf(subnets.first);
  const prefixes: string[] = [];
  for (let rack = from; rack <= to; rack++) {
    for (let subnet = 0; subnet < subnets.perRack; subnet++) {
      const address = start + rack * subnets.rackSize + subnet * size;
      if (family === 'ipv4') prefixes.push(`${octetsOf(address).join('.')}/${length}`);
      else if (subnets.ipv6) prefixes.push(canonicalPrefix(fillPattern(subnets.ipv6, address)));
    }
  }
  return prefixes;
}

/** The rule applied to a topology's peers, for one family: lists of prefixes, each with the peers that announce it. */
export function applyRule(rule: RouteRule, all: RoutedPeer[], family: Family) {
  const lists: { peers: RoutedPeer[]; prefixes: string[] }[] = [];
  const add = (candidates: RoutedPeer[], prefixes: string[]) => {
    const peers = candidates.filter((peer) => peer.nextHops[family].length > 0);
    if (peers.length > 0 && prefixes.length > 0) lists.push({ peers, prefixes });
  };
  for (const { peers: type, only, prefixes = [], racks, rackEach } of rule.announce) {
    const ofType = all.filter((peer) => peer.type === type);
    const peers = ofType.filter((_, index) => only?.includes(index + 1) ?? true);
    add(
      peers,
      prefixes.map(canonicalPrefix).filter((prefix) => familyOf(prefix) === family),
    );
    if (racks) add(peers, rackPrefixes(rule, family, racks.from, racks.to));
    if (!rackEach) continue;
    for (const [index, peer] of peers.slice(0, rackEach.to - rackEach.from + 1).entries()) {
      add([peer], rackPrefixes(rule, family, rackEach.from + index, rackEach.from + index));
    }
  }
  return lists;
}

/** What each BGP peer announces, IPv4 first. The list is empty for a peer that the rule leaves out. */
export function announcements(topology: Topology, rule: RouteRule): Map<string, string[]> {
  const peers = routedPeers(topology);
  const lists = families.flatMap((family) => applyRule(rule, peers, family));
  const announcedBy = (name: string) =>
    lists
      .filter((list) => list.peers.some((peer) => peer.name.toLowerCase() === name.toLowerCase()))
      .flatMap((list) => list.prefixes);
  const names = new Set(topology.bgp.map((neighbour) => neighbour.peer));
  return new Map([...names].map((name) => [name, [...new Set(announcedBy(name))]]));
}

/** The same announcers and groups, packed into 198.18.0.0/15 and 2001:db8::/32. Default routes stay. */
export function moveToReservedRanges(rule: RouteRule): RouteRule {
  const { racks, perRack, ipv6 } = rule.subnets;
  const listed = (prefixes: string[] = []) => prefixes.map(canonicalPrefix).filter((prefix) => !prefix.endsWith('/0'));
  const extras = [...new Set(rule.announce.flatMap((entry) => listed(entry.prefixes)))];
  const count = racks * perRack + extras.length;
  const length = [24, 25, 26, 27, 28, 29, 30, 31].find((bits) => count * 2 ** (32 - bits) <= RESERVED.size);
  if (!length) throw new InputError(`The route rule's ${count} prefixes do not fit in 198.18.0.0/15. Use fewer racks.`);
  const size = 2 ** (32 - length);
  const moved = new Map(
    extras.map((prefix, index) => {
      const address = RESERVED.start + (racks * perRack + index) * size;
      const inIpv4 = `${octetsOf(address).join('.')}/${length}`;
      return [prefix, familyOf(prefix) === 'ipv4' ? inIpv4 : canonicalPrefix(fillPattern(RESERVED.ipv6, address))];
    }),
  );
  const packed = { first: `198.18.0.0/${length}`, racks, perRack, rackSize: perRack * size };
  return {
    version: rule.version,
    subnets: ipv6 ? { ...packed, ipv6: RESERVED.ipv6 } : packed,
    announce: rule.announce.map(({ prefixes, ...entry }) => {
      const kept = (prefixes ?? []).map(canonicalPrefix).map((prefix) => moved.get(prefix) ?? prefix);
      return kept.length > 0 ? { ...entry, prefixes: kept } : entry;
    }),
  };
}
