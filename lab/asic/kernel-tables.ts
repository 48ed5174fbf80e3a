import { type Family, families } from '../../src/model/topology.js';
import type { Host } from '../hosts/host.js';
import type { NextHops, RouteChange, Routes } from './route-queue.js';

/** zebra takes routes of this protocol for its own, and spends no time on them. */
const IN_TABLE = 'table 100 proto bgp';
const OPTION = { ipv4: '-4', ipv6: '-6' };
const EVERYTHING = { ipv4: '0.0.0.0/0', ipv6: '::/0' };

/** Reads `ip -oneline route show`. `subnets` are the connected ones. */
export function parseRoutes(text: string, family: Family, dead: 'keep' | 'omit') {
  const routes: [string, NextHops][] = [];
  const subnets: string[] = [];
  // Thousands of routes have the same few lists of next hops.
  const known = new Map<string, NextHops>();
  for (const line of text.split('\n')) {
    const [target, rest] = [line.slice(0, line.indexOf(' ')), line.slice(line.indexOf(' '))];
    const prefix = target === 'default' ? EVERYTHING[family] : target;
    const hops =
      known.get(rest) ??
      rest
        .split('nexthop')
        .filter((hop) => dead === 'keep' || !/ (dead|linkdown)\b/.test(hop))
        .flatMap((hop) => /via (?:inet6 )?\S+ dev \S+/.exec(hop)?.[0] ?? [])
        .sort();
    known.set(rest, hops);
    if (hops.length > 0) routes.push([prefix, hops]);
    else if (/^ dev \S+ proto kernel /.test(rest)) subnets.push(prefix);
  }
  return { routes, subnets };
}

/** The DUT's main table, which routes its own traffic, and a second one that routes what it forwards. */
export class KernelTables {
  private readonly subnets = new Set<string>();

  constructor(private readonly host: Host) {}

  /** Connected subnets never wait: from the first sight of one, frames to it go by the main table. */
  async readMain(): Promise<Routes> {
    const { routes, subnets } = await this.read('main', 'omit');
    const fresh = [...new Set(subnets)].filter((subnet) => !this.subnets.has(subnet));
    for (const family of families) {
      const own = fresh.filter((subnet) => subnet.includes(':') === (family === 'ipv6'));
      await this.batch(
        [OPTION[family]],
        own.map((subnet) => `rule add priority 100 to ${subnet} lookup main`),
      );
    }
    for (const subnet of fresh) this.subnets.add(subnet);
    return routes;
  }

  /** The kernel revives a dead next hop by itself, so it counts as present. */
  async readForwarding(): Promise<Routes> {
    return (await this.read('100', 'keep')).routes;
  }

  /** Tries every change, and fails if the kernel refused any. */
  write(changes: RouteChange[]): Promise<void> {
    const commands = changes.map(([prefix, hops]) => {
      const words = [prefix, IN_TABLE, 'metric 20', ...hops.map((hop) => `nexthop ${hop}`)];
      return `route ${hops.length > 0 ? 'replace' : 'del'} ${words.join(' ')}`;
    });
    return this.batch(['-force'], commands);
  }

  /** From here on, forwarded frames go by the second table, and by no other if it lacks their route. */
  async divert(): Promise<void> {
    for (const family of families) {
      await this.batch(
        [OPTION[family]],
        [
          `route add unreachable ${EVERYTHING[family]} ${IN_TABLE} metric 9999`,
          'rule add priority 99 iif lo lookup main',
          'rule add priority 101 lookup 100',
        ],
      );
    }
  }

  private async read(table: string, dead: 'keep' | 'omit'): Promise<{ routes: Routes; subnets: string[] }> {
    const parts = [];
    for (const family of families) {
      const text = await this.host.run(['ip', OPTION[family], '-oneline', 'route', 'show', 'table', table]);
      parts.push(parseRoutes(text, family, dead));
    }
    return { routes: new Map(parts.flatMap((part) => part.routes)), subnets: parts.flatMap((part) => part.subnets) };
  }

  private async batch(options: string[], commands: string[]): Promise<void> {
    if (commands.length > 0) await this.host.run(['ip', ...options, '-batch', '-'], `${commands.join('\n')}\n`);
  }
}
