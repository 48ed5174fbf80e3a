import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Lag, MemberChoice } from '../../model/lags.js';
import { families } from '../../model/topology.js';
import { FlowMaker } from '../../traffic/flows.js';
import type { Flow, Probe, TrafficHost } from '../../traffic/types.js';
import { TestbedError } from '../../util/errors.js';
import { listSome } from '../../util/format.js';
import type { Finding } from '../finding.js';
import { allOk, isUnjudged } from '../observer.js';
import { type Group, prefixIndex } from '../prefix-index.js';
import type { RunningCase } from '../running-case.js';
import { judge } from '../verdicts.js';
import { familyName, type PlaceOf, placesIn } from './egress-findings.js';
import { ForwardingWait } from './forwarding-wait.js';
import { actionsSoFar, LinkHeaders } from './link-headers.js';
import { routeSample, type Target } from './route-sample.js';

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
    this.placeOf = placesIn({ ...testCase.plan, lags: [...testCase.plan.lags, ...testCase.wave] });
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

  /** For frames that only tell a wait whether to go on. */
  readonly sendSample = (flows: readonly Flow[]): Promise<Probe[]> => {
    this.testCase.record.signal.throwIfAborted();
    return this.host.send(flows, { unjudged: true });
  };

  /** Waits until the switch forwards to these targets as its routing table says. See `routeSample` for `everyHop`. */
  awaitRoutes(targets: readonly Target[], { everyHop = false, wholeTable = true } = {}): Promise<void> {
    return this.forwarding.until(routeSample(this.sendSample, this.flowMaker('settling'), targets, everyHop), {
      wholeTable,
    });
  }

  /** As `awaitRoutes` for every hop, unless the case has done nothing since it last waited so. */
  async awaitAllRoutes(targets: readonly Target[]): Promise<void> {
    const actions = actionsSoFar(this.testCase);
    if (this.actionsAwaited !== actions) await this.awaitRoutes(targets, { everyHop: true });
    this.actionsAwaited = actions;
  }

  /** The ECMP groups that still have a next hop, when the wave's LAGs carry on `carriers` and the others on all. */
  async targets(carriers: MemberChoice): Promise<Target[]> {
    const { wave, observer } = this.testCase;
    const targets = await this.standing(prefixIndex(this.testCase).groups, carriers);
    this.noteUnprobed(
      targets,
      wave.filter((lag) => carriers(lag).length > 0 && !observer.unjudged.has(lag.name)),
    );
    // Few checks send to routes that use no LAG, so their neighbours are asked only then.
    return Promise.all(targets.map((target) => (target.throughLags ? this.withHeader(target) : target)));
  }

  /** As `targets`, for the own address of each BGP neighbour behind a LAG that carries. */
  async neighbourTargets(carriers: MemberChoice): Promise<Target[]> {
    const targets = await this.standing(prefixIndex(this.testCase).neighbours, carriers);
    return targets.map((target) => ({ ...target, direct: true }));
  }

  private async standing(groups: readonly Group[], carriers: MemberChoice): Promise<Target[]> {
    const { plan, wave, observer } = this.testCase;
    const idle = wave.flatMap((lag) => lag.members.filter((member) => !carriers(lag).includes(member)));
    const allEntrances = await this.entrances();
    return groups.flatMap(({ group, family, prefixes }): Target[] => {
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
