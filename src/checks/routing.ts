import type { BgpSession, Dut } from '../devices/roles.js';
import type { Deadlines } from '../inputs/testbed-schema.js';
import { familyOf } from '../model/addresses.js';
import { neighboursOn } from '../model/lags.js';
import type { BgpNeighbour, Route } from '../model/topology.js';
import type { Layout } from '../testbed/run-plan.js';
import { isDefaultRoute } from '../traffic/address-pools.js';
import { Deadline, waitUntil } from '../util/deadline.js';
import type { Finding } from './finding.js';
import { afterWaiting, allOk, isUnjudged, POLL_MS } from './observer.js';

const CONVERGENCE_S = 40;
const SAMPLE_SIZE = 64;
/** vtysh takes the CPU that bgpd needs, so while routes are amiss it is asked only this often, to see progress. */
const SESSIONS_GAP_MS = 1000;
/** A group with fewer prefixes for each sample is as quickly read whole. */
const SMALLEST_STRIDE = 16;

type RouteTable = ReadonlyMap<string, readonly string[]>;

/** By interface, the prefixes that lack it as a next hop, and those that should not have it. */
type Faults = Record<'missing' | 'extra', Map<string, string[]>>;

const countOf = ({ missing, extra }: Faults) =>
  [...missing.values(), ...extra.values()].reduce((sum, { length }) => sum + length, 0);

/** How the LAGs stand in one step of a case. Every other interface should be routing. */
interface Standing {
  down: ReadonlySet<string>;
  /** Not judged either way: whole LAGs, or one family of them as `inFamily` names it. */
  unjudged: ReadonlySet<string>;
}

export const allRouting: Standing = { down: new Set(), unjudged: new Set() };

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
  deadline({ routes, limit }: Deadlines): Deadline {
    const hold = Math.max(0, ...[...this.layout.topology.bgpTimers.values()].map((timers) => timers.hold));
    return new Deadline((routes ?? hold + CONVERGENCE_S) * 1000, limit * 1000);
  }

  /** `starved` says that a neighbour may not have announced what route_info needs from it. */
  async waitFor(dut: Dut, standing: Standing, deadline: Deadline, signal?: AbortSignal) {
    let lastTotal = -1;
    for (;;) {
      const { expired } = deadline;
      const wrongInSample = await this.countInSample(dut, standing);
      deadline.track('sample', wrongInSample);
      if (wrongInSample > 0 && !(expired && deadline.expired)) {
        await deadline.pause(signal);
        continue;
      }
      // Once the sample agrees the table is most likely settled, so the first look reads it beside the sessions.
      const [list, early] = await Promise.all([
        dut.bgp(),
        lastTotal < 0 && this.sample.size > 0 ? dut.routes() : undefined,
      ]);
      const sessions = new Map(list.map((session) => [session.address, session]));
      const bgp = this.judgeSessions(sessions, standing);
      const short = this.starvedNeighbour(sessions, standing);
      const total = [...sessions.values()].reduce((sum, session) => sum + session.prefixesReceived, 0);
      deadline.track('sessions', bgp.filter(({ ok }) => !ok).length);
      deadline.track('prefixes', -total);
      // The table is large, so it is not read while prefixes are still coming in.
      if (expired || (allOk(bgp) && (short === undefined || total === lastTotal))) {
        const table = allOk(bgp) ? (early ?? (await dut.routes())) : undefined;
        const faults = table && this.compare(table, standing);
        if (faults) deadline.track('table', countOf(faults));
        const findings = faults ? [...bgp, ...this.describe(faults, standing)] : bgp;
        // A neighbour that was asked has announced its share, so a DUT that is short of it has dropped some.
        const starved = this.layout.asked ? undefined : short;
        if (allOk(findings) || (expired && deadline.expired)) {
          return { findings: afterWaiting(findings, deadline.waitedMs), starved, sessions };
        }
      }
      lastTotal = total;
      await deadline.pause(signal, POLL_MS);
    }
  }

  /**
   * As `waitFor`, for a step that need not read a large table. `near` has an address in each of some prefixes of every
   * group. Whatever is still wrong there at the deadline is judged on the whole table.
   */
  async waitForSample(
    dut: Dut,
    standing: Standing,
    near: ReadonlyMap<string, string>,
    deadline: Deadline,
    signal?: AbortSignal,
  ) {
    if (this.sample.size === 0) return this.waitFor(dut, standing, deadline, signal);
    const chosen = new Map(
      [...this.prefixesByGroup].map(([group, all]) => [group, all.filter((one) => near.has(one))]),
    );
    let asked: { list: BgpSession[]; atMs: number } | undefined;
    const read = async () => {
      const due = !asked || deadline.waitedMs - asked.atMs >= SESSIONS_GAP_MS;
      const [early, found] = await Promise.all([due ? dut.bgp() : undefined, dut.routes([...near.values()])]);
      const faults = this.compare(found, standing, chosen);
      // Sessions from an earlier look never make a pass.
      if (early || !asked || countOf(faults) === 0)
        asked = { list: early ?? (await dut.bgp()), atMs: deadline.waitedMs };
      const { list } = asked;
      const sessions = new Map(list.map((session) => [session.address, session]));
      const findings = [...this.judgeSessions(sessions, standing), ...this.describe(faults, standing)];
      deadline.track('in the sample', countOf(faults) + findings.filter(({ ok }) => !ok).length);
      deadline.track('prefixes', -list.reduce((sum, session) => sum + session.prefixesReceived, 0));
      // A longer route that route_info lacks hides a prefix from a look-up, and only the table can tell that from its loss.
      const isHidden = [...found.keys()].some((prefix) => !near.has(prefix) && !isDefaultRoute(prefix));
      return { findings, isHidden };
    };
    const isOver = ({ findings, isHidden }: Awaited<ReturnType<typeof read>>) => isHidden || allOk(findings);
    const { findings } = await waitUntil(read, isOver, deadline, signal, POLL_MS);
    return allOk(findings) ? { findings } : this.waitFor(dut, standing, deadline, signal);
  }

  /** Reading the whole table takes the CPU that the switch needs to converge, so a sample says when it is worth it. */
  private async countInSample(dut: Dut, standing: Standing): Promise<number> {
    if (this.sample.size === 0) return 0;
    const found = await dut.routes([...this.sample.values()].flat());
    const answered = [...this.sample].map(
      ([group, prefixes]) => [group, prefixes.filter((one) => found.has(one))] as const,
    );
    return countOf(this.compare(found, standing, new Map(answered)));
  }

  judgeTable(table: RouteTable, standing: Standing): Finding[] {
    return this.describe(this.compare(table, standing), standing);
  }

  private compare(table: RouteTable, { down, unjudged }: Standing, prefixesByGroup = this.prefixesByGroup): Faults {
    const missing = new Map<string, string[]>();
    const extra = new Map<string, string[]>();
    const note = (faults: Map<string, string[]>, name: string, prefix: string) => {
      if (unjudged.size > 0 && isUnjudged(unjudged, name, familyOf(prefix))) return;
      faults.get(name)?.push(prefix) ?? faults.set(name, [prefix]);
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
    return { missing, extra };
  }

  private describe({ missing, extra }: Faults, { down, unjudged }: Standing): Finding[] {
    const names = new Set([...this.lagNames, ...missing.keys(), ...extra.keys()].filter((name) => !unjudged.has(name)));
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
        {
          name: 'bgp' as const,
          ...this.place(name),
          family: familyOf(address),
          ok,
          expected: `BGP with ${peer} (${address}) established`,
          seen,
        },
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

  private wantedNeighbours({ down, unjudged }: Standing): [string, BgpNeighbour][] {
    return [...this.neighbours]
      .filter(([name]) => !down.has(name))
      .flatMap(([name, neighbours]) => neighbours.map((neighbour): [string, BgpNeighbour] => [name, neighbour]))
      .filter(([name, { address }]) => !isUnjudged(unjudged, name, familyOf(address)));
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
