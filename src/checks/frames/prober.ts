import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ownPrefixes } from '../../inputs/routes/announced.js';
import { familyOf } from '../../model/addresses.js';
import type { Lag, MemberChoice } from '../../model/lags.js';
import { type Family, families, type Route } from '../../model/topology.js';
import type { RunPlan } from '../../testbed/run-plan.js';
import { isDefaultRoute } from '../../traffic/address-pools.js';
import { FlowMaker, probeablePrefixes } from '../../traffic/flows.js';
import type { Flow, Probe, TrafficHost } from '../../traffic/types.js';
import { TestbedError } from '../../util/errors.js';
import { listSome } from '../../util/format.js';
import type { Finding } from '../finding.js';
import { allOk, isUnjudged } from '../observer.js';
import type { RunningCase } from '../running-case.js';
import { judge } from '../verdicts.js';
import { familyName, type PlaceOf, placesIn } from './egress-findings.js';
import { ForwardingWait } from './forwarding-wait.js';
import { actionsSoFar, LinkHeaders } from './link-headers.js';
import { routeSample, type Target } from './route-sample.js';

interface PrefixIndex {
  all: string[];
  /** Default routes from which longer ones take every address that a probe may use. */
  coveredDefaults: string[];
  groups: { group: Route['group']; family: Family; prefixes: string[] }[];
}
const indices = new WeakMap<RunPlan, PrefixIndex>();

/** Reorders a list so that any stretch of it samples the whole. A switch programs its routes in order. */
function scattered<T>(items: readonly T[]): T[] {
  const GOLDEN_RATIO = 0.618_033_988_75;
  const placed = items.map((item, index) => ({ item, place: (index * GOLDEN_RATIO) % 1 }));
  return placed.sort((a, b) => a.place - b.place).map(({ item }) => item);
}

function prefixIndex({ plan, routing }: RunningCase): PrefixIndex {
  const known = indices.get(plan);
  if (known) return known;
  // The switch's own prefixes take their addresses from any route that covers them.
  const all = [...plan.routes.map((route) => route.prefix), ...ownPrefixes(plan.topology)];
  const probeable = new Set(probeablePrefixes(all));
  const groups = [...routing.prefixesByGroup].flatMap(([group, prefixes]) =>
    families.map((family) => ({
      group,
      family,
      prefixes: scattered(prefixes.filter((prefix) => probeable.has(prefix) && familyOf(prefix) === family)),
    })),
  );
  const coveredDefaults = all.filter((prefix) => isDefaultRoute(prefix) && !probeable.has(prefix));
  const index = { all, coveredDefaults, groups: groups.filter(({ prefixes }) => prefixes.length > 0) };
  indices.set(plan, index);
  return index;
}

/** What the traffic checks of one case share: flows, ports, and the evidence of a failure. */
export class Prober {
  readonly placeOf: PlaceOf;
  readonly forwarding: ForwardingWait;
  readonly headers: LinkHeaders;
  private actionsAwaited: number | undefined;
  private links: ReadonlyMap<string, boolean> | undefined;

  constructor(
    readonly testCase: RunningCase,
    readonly host: TrafficHost,
  ) {
    this.placeOf = placesIn(testCase.plan);
    this.forwarding = new ForwardingWait(testCase);
    this.headers = new LinkHeaders(testCase);
  }

  /** The same seed, case, step and purpose give the same flows. */
  flowMaker(purpose: string, allPrefixes: readonly string[] = prefixIndex(this.testCase).all): FlowMaker {
    const { plan, name, record } = this.testCase;
    return new FlowMaker(plan.seed, `${name}: ${record.step}: ${purpose}`, allPrefixes);
  }

  readonly send = (flows: readonly Flow[], mayDrop = false): Promise<Probe[]> => {
    this.testCase.record.signal.throwIfAborted();
    return this.host.send(flows, { mayDrop });
  };

  /** Waits until the switch forwards to these targets as its routing table says. See `routeSample` for `everyHop`. */
  awaitRoutes(targets: readonly Target[], everyHop: boolean): Promise<void> {
    return this.forwarding.until(routeSample(this.send, this.flowMaker('settling'), targets, everyHop));
  }

  /** As `awaitRoutes` for every hop, unless the case has done nothing since it last waited so. */
  async awaitAllRoutes(targets: readonly Target[]): Promise<void> {
    const actions = actionsSoFar(this.testCase);
    if (this.actionsAwaited !== actions) await this.awaitRoutes(targets, true);
    this.actionsAwaited = actions;
  }

  /** The ECMP groups that still have a next hop, when the wave's LAGs carry on `carriers` and the others on all. */
  async targets(carriers: MemberChoice): Promise<Target[]> {
    const { plan, wave, observer } = this.testCase;
    const idle = wave.flatMap((lag) => lag.members.filter((member) => !carriers(lag).includes(member)));
    const allEntrances = await this.entrances();
    const targets = prefixIndex(this.testCase).groups.flatMap(({ group, family, prefixes }): Target[] => {
      const unjudged = plan.lags.filter((lag) => isUnjudged(observer.unjudged, lag.name, family));
      const tolerated = new Set(unjudged.flatMap((lag) => lag.members.map((member) => member.ptfIndex)));
      const unusable = new Set([...tolerated, ...idle.map((member) => member.ptfIndex)]);
      const entrances = allEntrances.filter((port) => !unusable.has(port));
      const hops = group.map((hop) => hop.filter((port) => !unusable.has(port))).filter((hop) => hop.length > 0);
      if (hops.length === 0) return [];
      const unseen = group.flat().find((port) => !plan.trafficPorts.has(port));
      if (unseen !== undefined) {
        this.testCase.record.notes.add(
          `eth${unseen} is not up on the traffic host, so the routes through it were not probed.`,
        );
        return [];
      }
      const ports = new Set(group.flat());
      const ingress = entrances.find((port) => !ports.has(port)) ?? entrances[0];
      if (ingress === undefined) throw new TestbedError('No port is up on which frames could enter the DUT.');
      const closed = idle.map((member) => member.ptfIndex).filter((port) => ports.has(port) && !tolerated.has(port));
      const egress = { hops, closed, tolerated: new Set([...tolerated].filter((port) => ports.has(port))) };
      const throughLags = [...ports].some((port) => this.placeOf(port).lag !== undefined);
      return [{ family, prefixes, ingress, egress, throughLags }];
    });
    this.noteUnprobed(
      targets,
      wave.filter((lag) => carriers(lag).length > 0 && !observer.unjudged.has(lag.name)),
    );
    // Few checks send to routes that use no LAG, so their neighbours are asked only then.
    return Promise.all(targets.map((target) => (target.throughLags ? this.withHeader(target) : target)));
  }

  /** The targets, each with the Ethernet headers that are due on its ports. */
  withHeaders(targets: readonly Target[]): Promise<Target[]> {
    return Promise.all(targets.map((target) => this.withHeader(target)));
  }

  private async withHeader(target: Target): Promise<Target> {
    const { family, egress } = target;
    const headers = egress.headers ?? (await this.headers.toNeighbours(family, egress.hops.flat()));
    return { ...target, egress: { ...egress, headers } };
  }

  private noteUnprobed(targets: readonly Target[], carrying: readonly Lag[]): void {
    const { notes } = this.testCase.record;
    for (const family of families) {
      const ports = targets.filter((target) => target.family === family).flatMap(({ egress }) => egress.hops.flat());
      const unused = carrying.filter(({ members }) => !members.some(({ ptfIndex }) => ports.includes(ptfIndex)));
      if (unused.length === 0) continue;
      const names = listSome(
        unused.map(({ name }) => name),
        4,
      );
      notes.add(
        `No routed ${familyName[family]} frames were sent by ${names}, as no route that can be probed leads there.`,
      );
    }
    for (const prefix of prefixIndex(this.testCase).coveredDefaults) {
      notes.add(`${prefix} was not probed, as longer routes cover the reserved addresses that its probes go to.`);
    }
  }

  /** The ports on which the DUT routes what comes in. LAG members are the last resort, witnesses first. */
  async entrances(): Promise<number[]> {
    const { plan, wave, connections } = this.testCase;
    this.links ??= await connections.dut.links();
    const inVlans = new Set(plan.topology.vlans.flatMap((vlan) => (vlan.addresses.length > 0 ? vlan.members : [])));
    const plain = plan.topology.ports.filter(({ name, addresses }) => {
      return this.links?.get(name) && (addresses.length > 0 || inVlans.has(name));
    });
    const witnesses = plan.lags.filter(({ name }) => !wave.some((lag) => lag.name === name));
    const members = [...witnesses, ...wave].flatMap((lag) => (lag.addresses.length > 0 ? lag.members : []));
    return [...plain, ...members].map((port) => port.ptfIndex).filter((index) => plan.trafficPorts.has(index));
  }

  async judge(subject: string, findings: readonly Finding[], evidence?: () => readonly Probe[]): Promise<void> {
    await judgeWithCapture(this.testCase, subject, findings, evidence);
  }
}

/** Records the findings, with a capture of `evidence` and the recent LACPDUs when any has failed. */
export async function judgeWithCapture(
  testCase: RunningCase,
  subject: string,
  findings: readonly Finding[],
  evidence = (): readonly Probe[] => [],
): Promise<void> {
  if (!allOk(findings)) keepCapture(testCase, evidence());
  await judge(testCase.record, subject, findings);
}

function keepCapture({ plan, name, wave, record, traffic }: RunningCase, probes: readonly Probe[]): void {
  if (!traffic) return;
  const stem = `${plan.testbed.name}-${name}-${wave[0]?.name}-${record.files.length + 1}`.replace(/[^\w-]+/g, '-');
  const file = `files/${stem}.pcap`;
  mkdirSync(join(plan.outFolder, 'files'), { recursive: true });
  writeFileSync(join(plan.outFolder, file), traffic.capture(probes));
  record.files.push(file);
}
