import type { Route } from '../../model/topology.js';
import { cached } from '../../util/maps.js';

/** Hands out one shared array for all equal ECMP groups. */
export class GroupPool {
  private readonly groups = new Map<string, Route['group']>();

  /** Sorts the group and drops repeated next hops. */
  get(nextHops: Route['group']): Route['group'] {
    const sorted = nextHops.map((ports) => [...new Set(ports)].sort((a, b) => a - b));
    const distinct = new Map(sorted.map((ports) => [ports.join(), ports]));
    const group = [...distinct.values()].sort((a, b) => (a[0] ?? 0) - (b[0] ?? 0));
    return cached(this.groups, group.join(';'), () => group);
  }
}
