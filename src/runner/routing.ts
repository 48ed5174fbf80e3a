import type { BgpSession, Dut } from '../devices/roles.js';
import { pause } from '../timing.js';
import { familyOf } from '../topology/addresses.js';
import type { BgpNeighbour, Route } from '../topology/model.js';
import { afterWaiting, allOk, POLL_MS } from './cases/observer.js';
import type { Finding } from './checks.js';
import { neighboursOn } from './lags.js';
import type { Layout } from './plan.js';

const CONVERGENCE_MS = 40_000;
const SAMPLE_SIZE = 64;
/** A group with fewer prefixes for each sample is as quickly read whole. */
const SMALLEST_STRIDE = 16;
const SAMPLE_POLL_MS = 50;

type RouteTable = ReadonlyMap<string, readonly string[]>;

/** How the LAGs stand in one step of a case. Every other interface should be routing. */
export interface Standing {
  down: ReadonlySet<string>;
  /** Not judged either way. */
  astray: ReadonlySet<string>;
}

export const allRouting: Standing = { down: new Set(), astray: new Set() };

/** Compares BGP and the routing table with what the minigraph and route_info give. */
export class Routing {
  private readonly interfaceOfPort = new Map<number, string>();
  private readonly neighbours = new Map<string, BgpNeighbour[]>();
  private readonly lagNames: Set<string>;
  /** By interface and family. */
  private readonly prefixCounts = new Map<string, number>();
  readonly prefixesByGroup = new Map<Route['group'], string[]>();
  /** Prefixes at even steps through each large group. */
  private readonly sample = new Map<Route['group'], string[]>();

  /** Without `hasBgp`, only the routes are compared. */
  constructor(
    private readonly layout: Layout,
    hasBgp = true,
  ) {
    const { topology, lags, routes } = layout;
    this.lagNames = new Set(lags.map((lag) => lag.name));
    for (const port of topology.ports) {
      const lag = lags.find(({ members }) => members.some((member) => member.port === port.name))?.name;
      const vlan = topology.vlans.find(({ members }) => members.includes(lag ?? port.name))?.name;
      this.interfaceOfPort.set(port.ptfIndex, vlan ?? lag ?? port.name);
    }
    for (const { name, addresses } of [...lags, ...topology.ports]) {
      if (hasBgp && addresses.length > 0) this.neighbours.set(name, neighboursOn(addresses, topology));
    }
    for (const { prefix, group } of routes) {
      if (!this.prefixesByGroup.has(group)) this.prefixesByGroup.set(group, []);
      this.prefixesByGroup.get(group)?.push(prefix);
    }
    for (const [group, prefixes] of this.prefixesByGroup) {
      const stride = Math.floor(prefixes.length / SAMPLE_SIZE);
      if (stride >= SMALLEST_STRIDE) {
        this.sample.set(
          group,
          prefixes.filter((_, index) => (prefixes.length - 1 - index) % stride === 0),
        );
      }
      const families = prefixes.map(familyOf);
      for (const name of this.interfacesOf(group)) {
        for (const family of families) {
          this.prefixCounts.set(`${name} ${family}`, (this.prefixCounts.get(`${name} ${family}`) ?? 0) + 1);
        }
      }
    }
  }

  /** A dead session can last for its hold time; then come the next attempt to connect, and the routes. */
  get deadlineMs(): number {
    return CONVERGENCE_MS + Math.max(0, ...[...this.layout.topology.bgpTimers.values()].map(({ hold }) => hold * 1000));
  }

  /** `starved` says that a neighbour has sent fewer prefixes than route_info needs from it. */
  async waitFor(dut: Dut, standing: Standing, deadlineMs: number, signal?: AbortSignal) {
    const start = Date.now();
    let lastTotal = -1;
    for (;;) {
      const expired = Date.now() - start > deadlineMs;
      if (!expired && !(await this.sampleAgrees(dut, standing))) {
        await pause(SAMPLE_POLL_MS, signal);
        continue;
      }
      // Once the sample agrees the table is most likely settled, so the first look reads it beside the sessions.
      const [list, early] = await Promise.all([
        dut.bgp(),
        lastTotal < 0 && this.sample.size > 0 ? dut.routes() : undefined,
      ]);
      const sessions = new Map(list.map((session) => [session.address, session]));
      const bgp = this.judgeSessions(sessions, standing);
      const starved = this.starvedNeighbour(sessions, standing);
      const total = [...sessions.values()].reduce((sum, session) => sum + session.prefixesReceived, 0);
      // The table is large, so it is not read while prefixes are still coming in.
      if (expired || (allOk(bgp) && (starved === undefined || total === lastTotal))) {
        const findings = allOk(bgp) ? [...bgp, ...this.judgeTable(early ?? (await dut.routes()), standing)] : bgp;
        if (expired || allOk(findings)) return { findings: afterWaiting(findings, deadlineMs), starved, sessions };
      }
      lastTotal = total;
      await pause(POLL_MS, signal);
    }
  }

  /** Reading the whole table takes the CPU that the switch needs to converge, so a sample says when it is worth it. */
  private async sampleAgrees(dut: Dut, standing: Standing): Promise<boolean> {
    if (this.sample.size === 0) return true;
    const found = await dut.routes([...this.sample.values()].flat());
    const answered = [...this.sample].map(
      ([group, prefixes]) => [group, prefixes.filter((one) => found.has(one))] as const,
    );
    return allOk(this.judgeTable(found, standing, new Map(answered)));
  }

  judgeTable(table: RouteTable, { down, astray }: Standing, prefixesByGroup = this.prefixesByGroup): Finding[] {
    const missing = new Map<string, string[]>();
    const extra = new Map<string, string[]>();
    const note = (faults: Map<string, string[]>, name: string, prefix: string) => {
      if (!astray.has(name)) faults.get(name)?.push(prefix) ?? faults.set(name, [prefix]);
    };
    for (const [group, prefixes] of prefixesByGroup) {
      if (group.length === 0) continue;
      const expected = this.interfacesOf(group).filter((name) => !down.has(name));
      for (const prefix of prefixes) {
        const actual = table.get(prefix) ?? [];
        for (const name of expected) if (!actual.includes(name)) note(missing, name, prefix);
        // With its whole group down, a default route may fall to the management port.
        const unwanted = (name: string) => (expected.length > 0 ? !expected.includes(name) : down.has(name));
        for (const name of actual) if (unwanted(name)) note(extra, name, prefix);
      }
    }
    const names = new Set([...this.lagNames, ...missing.keys(), ...extra.keys()].filter((name) => !astray.has(name)));
    return [...names].map((name) => {
      const faults = missing.get(name) ?? extra.get(name);
      const expected = down.has(name) ? `no route through ${name}` : `${name} as a next hop of just its routes`;
      const seen =
        faults && `it ${missing.has(name) ? 'missing from' : 'in'} ${faults.length} routes, such as ${faults[0]}`;
      return { name: 'routes', ...this.place(name), ok: !faults, expected, seen: seen ?? expected };
    });
  }

  private judgeSessions(sessions: ReadonlyMap<string, BgpSession>, standing: Standing): Finding[] {
    return this.wantedNeighbours(standing).flatMap(([name, { peer, address }]) => {
      const session = sessions.get(address);
      const ok = session?.established === true;
      if (ok && !this.lagNames.has(name)) return [];
      const seen = ok ? 'it established' : session ? 'it down' : 'no such neighbour';
      return [
        { name: 'bgp' as const, ...this.place(name), ok, expected: `BGP with ${peer} (${address}) established`, seen },
      ];
    });
  }

  private starvedNeighbour(sessions: ReadonlyMap<string, BgpSession>, standing: Standing): string | undefined {
    for (const [name, { peer, address }] of this.wantedNeighbours(standing)) {
      const needed = this.prefixCounts.get(`${name} ${familyOf(address)}`) ?? 0;
      const received = sessions.get(address)?.prefixesReceived ?? 0;
      if (received < needed) return `${peer} (${address}) has announced ${received} prefixes; route_info has ${needed}`;
    }
    return undefined;
  }

  private wantedNeighbours({ down, astray }: Standing): [string, BgpNeighbour][] {
    return [...this.neighbours]
      .filter(([name]) => !down.has(name) && !astray.has(name))
      .flatMap(([name, neighbours]) => neighbours.map((neighbour): [string, BgpNeighbour] => [name, neighbour]));
  }

  private interfacesOf(group: Route['group']): string[] {
    return [...new Set(group.flat().flatMap((index) => this.interfaceOfPort.get(index) ?? []))];
  }

  /** A fault of a whole LAG is a fault of all its members. */
  private place(name: string): Pick<Finding, 'lag' | 'member'> {
    const lag = this.layout.lags.find((candidate) => candidate.name === name);
    return lag ? { lag: name, member: lag.members.map(({ port }) => port).join(', ') } : {};
  }
}
