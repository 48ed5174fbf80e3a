import { ownPrefixes } from '../inputs/routes/announced.js';
import { addressText, familyOf, hostRoute } from '../model/addresses.js';
import { type Family, families, type Route } from '../model/topology.js';
import type { RunPlan } from '../testbed/run-plan.js';
import { addressAt, destinationPools, isDefaultRoute } from '../traffic/address-pools.js';
import { probeablePrefixes } from '../traffic/flows.js';
import { mapOf } from '../util/maps.js';
import type { RunningCase } from './running-case.js';

const SAMPLED = 32;

/** The prefixes of one family that have the same next hops. */
export interface Group {
  group: Route['group'];
  family: Family;
  prefixes: string[];
}

interface PrefixIndex {
  all: string[];
  /** Default routes from which longer ones take every address that a probe may use. */
  coveredDefaults: string[];
  groups: Group[];
  /** Some prefixes of each group, its default route among them, each with an address that no longer one takes. */
  sample: Map<string, string>;
  /** One for each BGP neighbour on a LAG. */
  neighbours: Group[];
}
const indices = new WeakMap<RunPlan, PrefixIndex>();

/** Reorders a list so that any stretch of it samples the whole. A switch programs its routes in order. */
function scattered<T>(items: readonly T[]): T[] {
  const GOLDEN_RATIO = 0.618_033_988_75;
  const placed = items.map((item, index) => ({ item, place: (index * GOLDEN_RATIO) % 1 }));
  return placed.sort((a, b) => a.place - b.place).map(({ item }) => item);
}

/** What probes can be sent to. Built once for a run. */
export function prefixIndex({ plan, routing }: Pick<RunningCase, 'plan' | 'routing'>): PrefixIndex {
  const known = indices.get(plan);
  if (known) return known;
  const neighbours = plan.lags.flatMap(({ members, neighbours }) =>
    neighbours.map(({ address }) => ({
      group: [members.map(({ ptfIndex }) => ptfIndex)],
      family: familyOf(address),
      prefixes: [hostRoute(address)],
    })),
  );
  // The switch's own prefixes take their addresses from any route that covers them.
  const own = [...ownPrefixes(plan.topology), ...neighbours.flatMap(({ prefixes }) => prefixes)];
  const all = [...plan.routes.map((route) => route.prefix), ...own];
  const probeable = new Set(probeablePrefixes(all));
  const groups = [...routing.prefixesByGroup].flatMap(([group, prefixes]) =>
    families.map((family) => ({
      group,
      family,
      prefixes: scattered(prefixes.filter((prefix) => probeable.has(prefix) && familyOf(prefix) === family)),
    })),
  );
  const coveredDefaults = all.filter((prefix) => isDefaultRoute(prefix) && !probeable.has(prefix));
  const pools = destinationPools(all);
  const sampled = groups.flatMap(({ prefixes }) => [...prefixes.slice(0, SAMPLED), ...prefixes.filter(isDefaultRoute)]);
  const sample = mapOf(sampled, (prefix) => {
    const pool = pools.get(prefix);
    return pool && addressText(addressAt(pool, 0n));
  });
  const index = {
    sample,
    all,
    coveredDefaults,
    groups: groups.filter(({ prefixes }) => prefixes.length > 0),
    neighbours: neighbours.filter(({ prefixes }) => prefixes.every((prefix) => probeable.has(prefix))),
  };
  indices.set(plan, index);
  return index;
}
