/** A route's next hops, each as `via ADDRESS dev NAME`, sorted. Routes with the same next hops may share one list. */
export type NextHops = readonly string[];
export type Routes = Map<string, NextHops>;
/** With no next hops, the route is deleted. */
export type RouteChange = [prefix: string, hops: NextHops];

const NONE: NextHops = [];

const same = (a: NextHops = NONE, b: NextHops = NONE) =>
  a === b || (a.length === b.length && a.every((hop, index) => hop === b[index]));

/** What the ASIC holds, and the prefixes that wait their turn to be brought in line with the routing table. */
export class RouteQueue {
  private wanted: Routes = new Map();
  private readonly programmed: Routes = new Map();
  private readonly waiting = new Set<string>();

  get backlog(): number {
    return this.waiting.size;
  }

  /** Takes the whole routing table. A prefix that changes again keeps its place, and leaves if it has changed back. */
  follow(wanted: Routes): void {
    this.wanted = wanted;
    for (const prefix of new Set([...wanted.keys(), ...this.programmed.keys(), ...this.waiting])) {
      if (same(wanted.get(prefix), this.programmed.get(prefix))) this.waiting.delete(prefix);
      else this.waiting.add(prefix);
    }
  }

  /** Programs the prefixes that have waited longest. */
  take(count: number): RouteChange[] {
    const changes: RouteChange[] = [];
    for (const prefix of this.waiting) {
      if (changes.length >= count) break;
      const hops = this.wanted.get(prefix);
      if (hops) this.programmed.set(prefix, hops);
      else this.programmed.delete(prefix);
      this.waiting.delete(prefix);
      changes.push([prefix, hops ?? NONE]);
    }
    return changes;
  }

  routesThrough(device: string): number {
    const ending = ` dev ${device}`;
    const counts = new Map<NextHops, number>();
    for (const hops of this.programmed.values()) counts.set(hops, (counts.get(hops) ?? 0) + 1);
    return [...counts].reduce((sum, [hops, count]) => sum + (hops.some((hop) => hop.endsWith(ending)) ? count : 0), 0);
  }

  /**
   * What gives the kernel's copy back the routes as programmed. With a device, the kernel drops every IPv4 route that
   * has one next hop on it, where an ASIC keeps the others. A prefix that is waiting gains no next hop ahead of its turn.
   */
  repairs(inKernel: Routes): RouteChange[] {
    const usable = new Set([...new Set(this.wanted.values())].flat());
    return [...new Set([...this.programmed.keys(), ...inKernel.keys()])].flatMap((prefix): RouteChange[] => {
      const [hops = NONE, found = NONE] = [this.programmed.get(prefix), inKernel.get(prefix)];
      if (!this.waiting.has(prefix)) return same(hops, found) ? [] : [[prefix, hops]];
      const left = hops.filter((hop) => usable.has(hop));
      return left.every((hop) => found.includes(hop)) ? [] : [[prefix, left]];
    });
  }
}
