// Frames between two servers of one VLAN, of which one is behind a LAG.
import type { Member } from '../../model/lags.js';
import type { ServerPlace } from '../../model/new-lags.js';
import { type Family, families } from '../../model/topology.js';
import { BROADCAST_ADDRESS, BROADCAST_MAC } from '../../traffic/dhcp.js';
import type { FlowMaker } from '../../traffic/flows.js';
import { macBytes } from '../../traffic/frames.js';
import { addressBytes } from '../../traffic/packets.js';
import { Tally } from '../../traffic/tally.js';
import type { Flow, Probe } from '../../traffic/types.js';
import { Deadline, waitUntil } from '../../util/deadline.js';
import type { Finding } from '../finding.js';
import { operationsOf } from '../running-case.js';
import { egressFindings, familyName, ingressFinding, portCounts } from './egress-findings.js';
import type { Prober } from './prober.js';

export const SERVER_MAC = '02:6c:61:67:01:01';
export const OTHER_SERVER_MAC = '02:6c:61:67:01:02';
/** Nothing routes these frames, so any reserved addresses will do. */
const PREFIXES: Record<Family, string> = { ipv4: '203.0.113.0/24', ipv6: '2001:db8:fffe::/64' };
const EVERYONE: Record<Family, { mac: string; address: string }> = {
  ipv4: { mac: BROADCAST_MAC, address: BROADCAST_ADDRESS },
  ipv6: { mac: '33:33:00:00:00:01', address: 'ff02::1' },
};
const FEW = 16;
const BATCH_PER_MEMBER = 500;
const MOST_BATCHES = 64;

const onPorts = ({ arrivals }: Probe, ports: readonly number[]) => arrivals.filter(({ port }) => ports.includes(port));
const indices = (members: readonly Member[]) => members.map(({ ptfIndex }) => ptfIndex);

/** Of broadcasts that the other server sent, and of those that entered by the `carriers`. */
export function broadcastFindings(
  { lag, other }: ServerPlace,
  carriers: readonly Member[],
  family: Family,
  probes: readonly Probe[],
): Finding[] {
  const finding = (expected: string, sent: readonly Probe[], isRight: (probe: Probe) => boolean): Finding => {
    const wrong = sent.filter((probe) => !isRight(probe));
    const [example] = wrong;
    const exits = lag.members.flatMap((member) =>
      example ? onPorts(example, [member.ptfIndex]).map(() => member) : [],
    );
    const atOther = example && example.flow.ingress !== other.ptfIndex ? onPorts(example, [other.ptfIndex]) : undefined;
    const ports = [...exits.map(({ port }) => port), ...(atOther ?? []).map(() => other.port)];
    return {
      ...{ name: 'broadcast', lag: lag.name, member: exits.at(-1)?.port, family, ok: !example },
      expected: `each ${familyName[family]} broadcast ${expected}`,
      seen: `${wrong.length} of ${sent.length} otherwise${example ? `, such as one on ${ports.join(' and ') || 'none'}` : ''}`,
    };
  };
  const inLag = (probe: Probe) => onPorts(probe, indices(lag.members)).length;
  return [
    finding(
      'to leave by exactly one forwarding member',
      probes.filter(({ flow }) => flow.ingress === other.ptfIndex),
      (probe) => inLag(probe) === 1 && onPorts(probe, indices(carriers)).length === 1,
    ),
    finding(
      `that enters by the LAG to reach ${other.port} once, and not to return`,
      probes.filter(({ flow }) => flow.ingress !== other.ptfIndex),
      (probe) => inLag(probe) === 0 && onPorts(probe, [other.ptfIndex]).length === 1,
    ),
  ];
}

export async function checkLearning(prober: Prober, { lag, vlan }: ServerPlace): Promise<void> {
  const { testCase } = prober;
  const deadline = new Deadline(testCase.plan.testbed.deadlines.forwarding * 1000);
  const read = () => operationsOf(testCase).learntOn(vlan, SERVER_MAC);
  const port = await waitUntil(read, (found) => found === lag.name, deadline, testCase.record.signal);
  const [expected, seen] = [`${SERVER_MAC} learnt on it in ${vlan}`, port ? `it on ${port}` : 'it not learnt'];
  await prober.judge('learns', [{ name: 'mac-learning', lag: lag.name, ok: port === lag.name, expected, seen }]);
}

class Bridging {
  private readonly maker: FlowMaker;

  constructor(
    private readonly prober: Prober,
    private readonly place: ServerPlace,
    private readonly carriers: readonly Member[],
  ) {
    this.maker = prober.flowMaker('bridged', Object.values(PREFIXES));
  }

  /** From the server behind the LAG, or from the other one, by the port. */
  private flows(family: Family, ingress: number, count: number, to: 'the other' | 'everyone' = 'the other'): Flow[] {
    const ends = [SERVER_MAC, OTHER_SERVER_MAC];
    const [source = '', destination = ''] = ingress === this.place.other.ptfIndex ? ends.toReversed() : ends;
    const { mac, address } = EVERYONE[family];
    return this.maker.make({ count, prefixes: [PREFIXES[family]], ingress: [ingress] }).map((flow) => {
      if (to === 'the other') return { ...flow, macs: { source, destination } };
      return { ...flow, protocol: 'udp', destination: addressBytes(address), macs: { source, destination: mac } };
    });
  }

  /** Until the switch has learnt both servers, it floods what is sent to them. */
  async settle(): Promise<void> {
    const { prober, place, carriers } = this;
    const sample = async () => {
      const entrances = [...indices(carriers), place.other.ptfIndex];
      const probes = await prober.sendSample(entrances.flatMap((port) => this.flows('ipv4', port, FEW)));
      const exitsFor = ({ flow }: Probe) =>
        flow.ingress === place.other.ptfIndex ? indices(carriers) : [place.other.ptfIndex];
      return probes.filter((probe) => probe.arrivals.length !== 1 || onPorts(probe, exitsFor(probe)).length !== 1)
        .length;
    };
    await prober.forwarding.until(sample, { wholeTable: false });
  }

  async checkEgress(family: Family): Promise<void> {
    const { prober, place } = this;
    const { plan, record } = prober.testCase;
    const { tolerance } = plan.testbed;
    const ports = indices(this.carriers);
    const header = { sources: [macBytes(OTHER_SERVER_MAC)], destinations: [macBytes(SERVER_MAC)], mayBeTagged: false };
    const headers = new Map(ports.map((port) => [port, header]));
    const tally = new Tally({ hops: [ports], tolerated: new Set(), headers });
    for (let batch = 0; batch < MOST_BATCHES; batch++) {
      tally.add(await prober.send(this.flows(family, place.other.ptfIndex, BATCH_PER_MEMBER * ports.length)));
      if (!tally.clean || !tally.needsMoreFrames(tolerance)) break;
    }
    record.traffic.push({ step: record.step, family, tolerance, ...portCounts([tally], plan, prober.placeOf) });
    const findings = egressFindings(tally, prober.placeOf, family, tolerance);
    await prober.judge(`${familyName[family]} frames to the server`, findings, () => tally.evidence());
  }

  async checkIngress(family: Family, idle: readonly Member[]): Promise<void> {
    const { prober, carriers } = this;
    const into = (members: readonly Member[]) => indices(members).flatMap((port) => this.flows(family, port, FEW));
    const probes = [...(await prober.send(into(carriers))), ...(await prober.send(into(idle), true))];
    const findings = [...carriers, ...idle].map((member) => {
      const own = probes.filter(({ flow }) => flow.ingress === member.ptfIndex);
      return ingressFinding(member, family, own, carriers.includes(member));
    });
    await prober.judge(`${familyName[family]} frames from the server`, findings, () => probes);
  }

  async checkBroadcasts(family: Family): Promise<void> {
    const { prober, place, carriers } = this;
    const entrances = [place.other.ptfIndex, ...indices(carriers)];
    const probes = await prober.send(entrances.flatMap((port) => this.flows(family, port, FEW, 'everyone')));
    await prober.judge(
      `${familyName[family]} broadcasts`,
      broadcastFindings(place, carriers, family, probes),
      () => probes,
    );
  }
}

/** The members of the server's LAG that must let nothing in, as far as the platform can keep that. */
export function idleMembers({ testCase }: Prober, { lag }: ServerPlace, carriers: readonly Member[]): Member[] {
  const idle = lag.members.filter((member) => !carriers.includes(member));
  const limit = testCase.plan.platform.dropsOnIdleMember;
  if (limit && idle.length > 0) testCase.record.notes.add(`No frames were sent into idle members, as ${limit}.`);
  return limit ? [] : idle;
}

/** Requires that the two servers reach each other by these members alone, by unicast and by broadcast. */
export async function checkBridging(prober: Prober, place: ServerPlace, carriers: readonly Member[]): Promise<void> {
  const bridging = new Bridging(prober, place, carriers);
  await bridging.settle();
  await checkLearning(prober, place);
  for (const family of families) {
    await bridging.checkEgress(family);
    await bridging.checkIngress(family, idleMembers(prober, place, carriers));
    await bridging.checkBroadcasts(family);
  }
}
