import { roleOf } from '../../devices/registry.js';
import type { Family } from '../../model/topology.js';
import { configuredMtu } from '../../testbed/run-plan.js';
import { describeFlow, protocolName } from '../../traffic/flows.js';
import { ETHERNET_HEADER, lengthOf } from '../../traffic/frames.js';
import { Tally } from '../../traffic/tally.js';
import type { Flow, Probe } from '../../traffic/types.js';
import { commonProtocols, describeClass, frameLengths, rareProtocols, trafficClasses } from '../../traffic/variety.js';
import { listSome } from '../../util/format.js';
import type { CheckName, Finding } from '../finding.js';
import { arrivalFindings, familyName } from './egress-findings.js';
import { actionsSoFar } from './link-headers.js';
import type { Prober } from './prober.js';
import { nextHops, sendTogether, type Target, widestHop } from './route-sample.js';

/** The protocol is part of a hash, so no flow is known to take a given port. With this many due, one nearly always does. */
const FLOWS_PER_PORT = { common: 12, rare: 2 };
const SHOWN = 6;

/** A target, and the usual probes that it has just been sent. */
export interface Probed {
  target: Target;
  probes: readonly Probe[];
}

/** A UDP flow, and perhaps a TCP one, that leave by a port. Neither length nor class is part of a hash. */
interface Path {
  port: number;
  target: Target;
  flows: [Flow, ...Flow[]];
}

/** Frames that must all be delivered. */
interface Trial {
  target: Target;
  flows: Flow[];
  judge(probes: readonly Probe[]): Finding[];
}

const sizeOf = (flow: Flow) => `${lengthOf(flow)} bytes`;
const lostOf = (probes: readonly Probe[]) => probes.filter(({ arrivals }) => arrivals.length === 0);

function pathBy(port: number, probed: readonly Probed[]): Path | undefined {
  for (const { target, probes } of probed) {
    if (!target.egress.hops.some((hop) => hop.includes(port))) continue;
    const [first, ...others] = ['udp', 'tcp'].flatMap(
      (protocol) =>
        probes.find(({ flow, arrivals }) => arrivals[0]?.port === port && flow.protocol === protocol)?.flow ?? [],
    );
    if (first) return { port, target, flows: [first, ...others] };
  }
  return undefined;
}

class Sweep {
  private readonly frames: string;
  /** Every kind is sent to a switch that the case has not changed, and the likeliest to go wrong after a change. */
  private readonly thorough: boolean;

  constructor(
    private readonly prober: Prober,
    private readonly family: Family,
  ) {
    this.frames = `${familyName[family]} frames`;
    this.thorough = actionsSoFar(prober.testCase) === 0;
  }

  sizesOut({ port, target, flows }: Path): Trial {
    const mtu = this.mtuFor(target, target.ingress);
    const sized = flows.flatMap((flow) =>
      frameLengths(flow, mtu, this.thorough).map((length) => ({ ...flow, length })),
    );
    return { target, flows: sized, judge: (probes) => [this.sizeFinding(port, 'out by it', mtu, probes)] };
  }

  /** An MTU may limit only what a port receives. */
  sizesIn(port: number, { target, flows: [flow] }: Path): Trial {
    const mtu = this.mtuFor(target, port);
    const usual = { ...flow, ingress: port };
    const lengths = frameLengths(flow, mtu, false);
    const flows = [usual, ...lengths.map((length) => ({ ...usual, length }))];
    const judge = (probes: readonly Probe[]) => {
      if (probes[0]?.arrivals.length) return [this.sizeFinding(port, 'in by it', mtu, probes)];
      return [this.finding('ingress', port, `${this.frames} sent into it routed`, probes, sizeOf)];
    };
    return { target, flows, judge };
  }

  classes({ port, target, flows }: Path): Trial {
    const marked = flows.flatMap((flow) =>
      trafficClasses(this.thorough).map((trafficClass) => ({ ...flow, trafficClass })),
    );
    const kindOf = ({ trafficClass = 0 }: Flow) => describeClass(trafficClass);
    const expected = `${this.frames} of every traffic class delivered`;
    return { target, flows: marked, judge: (probes) => [this.finding('delivery', port, expected, probes, kindOf)] };
  }

  /** IPv6 flows get a flow label too, which may also be part of a hash. */
  protocols(target: Target, withRare: boolean): Trial {
    const { family, prober } = this;
    const maker = prober.flowMaker(`${family} protocols by eth${target.egress.hops.flat()}`);
    const flowsOf = (protocols: readonly Flow['protocol'][], perPort: number) =>
      protocols.flatMap((protocol) => {
        const count = perPort * nextHops(target) * widestHop(target);
        return maker
          .make({ count, prefixes: target.prefixes.slice(0, count), ingress: [target.ingress] })
          .map((flow) => ({ ...flow, protocol, flowLabel: (flow.sourcePort << 5) ^ flow.destinationPort }));
      });
    const common = [...commonProtocols(family), ...(family === 'ipv6' ? (['tcp', 'udp'] as const) : [])];
    const rare = withRare && this.thorough ? rareProtocols(family) : [];
    const expected = `${this.frames} of every IP protocol delivered`;
    const finding = (port: number | undefined, probes: readonly Probe[]) =>
      this.finding('delivery', port, expected, probes, ({ protocol }) => protocolName(protocol));
    // A lost frame has no port, so a common protocol's loss is put down to the ports that carried none of it.
    const judge = (probes: readonly Probe[]) => {
      const lossy = new Set(lostOf(probes).map(({ flow }) => flow.protocol));
      const batches = common
        .filter((one) => lossy.has(one))
        .map((one) => probes.filter(({ flow }) => flow.protocol === one));
      const blamed = target.egress.hops.flat().flatMap((port) => {
        const lacking = batches.filter((own) => !own.some(({ arrivals }) => arrivals[0]?.port === port));
        return lacking.length > 0 ? [{ port, probes: lacking.flat() }] : [];
      });
      const explained = new Set(blamed.flatMap((one) => one.probes));
      const rest = probes.filter((probe) => !explained.has(probe));
      return [...blamed.map((one) => finding(one.port, one.probes)), finding(undefined, rest)];
    };
    return { target, flows: [...flowsOf(common, FLOWS_PER_PORT.common), ...flowsOf(rare, FLOWS_PER_PORT.rare)], judge };
  }

  private sizeFinding(port: number, way: string, mtu: number, probes: readonly Probe[]): Finding {
    const shortest = Math.min(...probes.map(({ flow }) => lengthOf(flow)));
    const configured = configuredMtu(this.prober.testCase.plan.testbed);
    const sizes = `${shortest} to ${mtu + ETHERNET_HEADER} bytes`;
    const expected = `${this.frames} of ${sizes} to pass ${way}, as the configured MTU is ${configured}`;
    return this.finding('frame-size', port, expected, probes, sizeOf);
  }

  private finding(
    name: CheckName,
    port: number | undefined,
    expected: string,
    probes: readonly Probe[],
    kindOf: (flow: Flow) => string,
  ): Finding {
    const lost = lostOf(probes).map(({ flow }) => flow);
    const [example] = lost;
    const kinds = listSome([...new Set(lost.map(kindOf))], SHOWN);
    const seen = example
      ? `${lost.length} of ${probes.length} lost (${kinds}), such as ${describeFlow(example)}`
      : 'all delivered';
    return {
      name,
      ...(port !== undefined && this.prober.placeOf(port)),
      family: this.family,
      ok: !example,
      expected,
      seen,
    };
  }

  /** The configured MTU, or as much of it as the traffic host can send and capture. */
  private mtuFor({ egress }: Target, ingress: number): number {
    const { testCase, host } = this.prober;
    const { testbed } = testCase.plan;
    const configured = configuredMtu(testbed);
    if (testbed.mtu === undefined && roleOf('dut', testbed.dut).mtu === undefined) {
      testCase.record.notes.add(`No packet above ${configured} bytes was sent, as the testbed file gives no mtu.`);
    }
    const possible = Math.min(...[ingress, ...egress.hops.flat(), ...egress.tolerated].map((port) => host.mtuOf(port)));
    if (possible >= configured) return configured;
    testCase.record.notes.add(
      `Packets of ${possible + 1} to ${configured} bytes were not sent by every port, as the traffic host has an MTU of ${possible}.`,
    );
    return possible;
  }
}

/**
 * Sends other sizes, traffic classes and IP protocols by each carrying member of the wave, or with `everyPort` by each
 * port of the targets. Gives the function that records the verdicts, if there are any.
 */
export async function sweepFrames(prober: Prober, family: Family, probed: readonly Probed[], everyPort: boolean) {
  const { wave, record } = prober.testCase;
  const inWave = new Set(wave.flatMap((lag) => lag.members.map((member) => member.ptfIndex)));
  const carriers = [...new Set(probed.flatMap(({ target }) => target.egress.hops.flat()))];
  const known = carriers.flatMap((port) => pathBy(port, probed) ?? []);
  const ports = carriers.filter((port) => everyPort || inWave.has(port));
  const paths = known.filter(({ port }) => ports.includes(port));
  const unreached = ports.filter((port) => !paths.some((path) => path.port === port));
  if (unreached.length > 0) {
    const names = listSome(
      unreached.map((port) => prober.placeOf(port).member),
      SHOWN,
    );
    record.notes.add(
      `No ${familyName[family]} flow left by ${names} ${record.step}, so no other sizes or classes were tried there.`,
    );
  }
  const lossy = new Set(probed.filter(({ probes }) => lostOf(probes).length > 0).map(({ target }) => target));
  // A neighbour would answer other protocols that are sent to its own address, so those go to the routes.
  const isDirect = paths.some(({ target }) => target.direct);
  const targets = [...new Set((isDirect ? probed : paths).map(({ target }) => target))].filter(({ direct }) => !direct);
  if (targets.some((target) => lossy.has(target))) {
    record.notes.add(
      `Where ${familyName[family]} TCP and UDP were lost ${record.step}, no other protocols were tried.`,
    );
  }

  const sweep = new Sweep(prober, family);
  const run = async (trials: readonly Trial[]) => {
    const flows = trials.map((trial) => trial.flows);
    const batches = await sendTogether(prober.send, flows);
    return trials.map((trial, at) => ({ ...trial, probes: batches[at] ?? [] }));
  };
  // Apart, since long frames make a batch keep fewer in flight.
  const [sizes, kinds] = await Promise.all([
    run(paths.map((path) => sweep.sizesOut(path))),
    run([
      ...paths.map((path) => sweep.classes(path)),
      ...targets.filter((target) => !lossy.has(target)).map((target) => sweep.protocols(target, target.throughLags)),
    ]),
  ]);

  // What goes into a member must leave by a port that passes every size, and if possible by another LAG.
  const faulty = new Set(paths.filter((_, at) => lostOf(sizes[at]?.probes ?? []).length > 0).map(({ port }) => port));
  const exits = [...paths, ...known].filter(({ port }) => !faulty.has(port));
  const entrances = await prober.entrances();
  const inward = await run(
    ports
      .filter((port) => inWave.has(port) && entrances.includes(port))
      .flatMap((port) => {
        const exit = exits.find((path) => prober.placeOf(path.port).lag !== prober.placeOf(port).lag) ?? exits[0];
        return exit ? [sweep.sizesIn(port, exit)] : [];
      }),
  );

  const trials = [...sizes, ...inward, ...kinds];
  if (trials.length === 0) return undefined;
  const tallies = probed.map(({ target }) =>
    trials
      .filter((trial) => trial.target === target)
      .reduce((tally, { probes }) => tally.add(probes), new Tally(target.egress)),
  );
  const findings = [
    ...trials.flatMap(({ judge, probes }) => judge(probes)),
    ...tallies.filter(({ sent }) => sent > 0).flatMap((tally) => arrivalFindings(tally, prober.placeOf, family)),
  ];
  return () =>
    prober.judge(`${familyName[family]} frames of other sizes, classes and protocols`, findings, () =>
      tallies.flatMap((tally) => tally.evidence()),
    );
}
