import { familyOf } from '../../model/addresses.js';
import type { Lag, MemberChoice } from '../../model/lags.js';
import type { BgpNeighbour } from '../../model/topology.js';
import { routerMacOn } from '../../testbed/run-plan.js';
import { untagged } from '../../traffic/frames.js';
import { introductionFrame } from '../../traffic/neighbour.js';
import { bgpSynFrame, describePacket, type PacketKind, pingFrame } from '../../traffic/packets.js';
import { Random } from '../../traffic/random.js';
import type { SeenFrame } from '../../traffic/types.js';
import { Deadline, waitUntil } from '../../util/deadline.js';
import { distinct } from '../../util/format.js';
import { pause } from '../../util/timing.js';
import type { Finding } from '../finding.js';
import { familyName } from './egress-findings.js';
import { macToIntroduce } from './member-traffic.js';
import type { Prober } from './prober.js';

/** Of each kind. A few, since a switch limits what reaches its CPU. */
const QUESTIONS = 4;
const FIRST_PORT = 16_384;
/** For a copy on another member to follow the last answer. */
const LINGER_MS = 100;

interface Subject {
  lag: Lag;
  neighbour: BgpNeighbour;
  /** PTF indices. */
  carriers: number[];
}

const kindsFor = ({ address }: BgpNeighbour): PacketKind[] => [
  familyOf(address) === 'ipv4' ? 'ARP' : 'ND',
  'ping',
  'BGP',
];

function sentBy({ neighbour }: Subject, seen: readonly SeenFrame[]) {
  return seen.flatMap(({ port, frame }) => {
    const packet = describePacket(untagged(frame));
    return packet?.source === neighbour.localAddress ? { port, kind: packet.kind } : [];
  });
}

function unanswered(subject: Subject, seen: readonly SeenFrame[]): PacketKind[] {
  const answers = sentBy(subject, seen).filter(({ port }) => subject.carriers.includes(port));
  return kindsFor(subject.neighbour).filter((kind) => !answers.some((answer) => answer.kind === kind));
}

/** Judges all that came from the DUT's address on one LAG, asked for or not. */
export function controlFindings(subject: Subject, seen: readonly SeenFrame[]): Finding[] {
  const { lag, neighbour, carriers } = subject;
  const family = familyOf(neighbour.address);
  const about = { name: 'control-egress', lag: lag.name, family } as const;
  const sent = sentBy(subject, seen);
  const idle = lag.members.filter(({ ptfIndex }) => !carriers.includes(ptfIndex));
  const missing = unanswered(subject, seen);
  return [
    ...idle.map(({ port: member, ptfIndex }): Finding => {
      const strays = sent.filter(({ port }) => port === ptfIndex).map(({ kind }) => kind ?? 'other');
      const expected = `none of the DUT's own ${familyName[family]} packets on a member that does not forward`;
      return {
        ...about,
        member,
        ok: strays.length === 0,
        expected,
        seen: `${strays.length} (${distinct(strays).join(', ')})`,
      };
    }),
    {
      ...{ ...about, ok: missing.length === 0 },
      expected: `the DUT's ${familyName[family]} answers to ${kindsFor(neighbour).join(', ')} on a member that forwards`,
      seen: missing.length > 0 ? `none to ${missing.join(', ')}` : 'those',
    },
  ];
}

/** Speaks as the neighbour, with its own MAC address, so that the DUT learns nothing wrong. */
async function ask(prober: Prober, { lag, neighbour, carriers }: Subject): Promise<void> {
  const { plan, name, record } = prober.testCase;
  const { mac } = await macToIntroduce(prober, lag, neighbour);
  const { address, localAddress } = neighbour;
  const random = new Random(plan.seed, `${name}: ${record.step}: ${address}`);
  for (let count = 0; count < QUESTIONS; count++) {
    const port = carriers[count % carriers.length] ?? 0;
    const routerMac = routerMacOn(plan, port);
    const ends = { sourceMac: mac, destinationMac: routerMac, source: address, destination: localAddress };
    const number = FIRST_PORT + random.below(FIRST_PORT);
    const introduction = introductionFrame({ routerMac, routerAddress: localAddress, mac, address });
    const frames = [introduction, pingFrame(ends, number), bgpSynFrame(ends, number)];
    await Promise.all(frames.map((frame) => prober.host.inject(port, frame)));
  }
}

/** Makes the DUT itself send on each LAG, and requires that it uses the chosen members alone. */
export async function checkControlTraffic(prober: Prober, chosen: MemberChoice): Promise<void> {
  const { wave, observer, record, plan } = prober.testCase;
  const subjects = wave.flatMap((lag): Subject[] => {
    const carriers = observer
      .orAsReported(chosen)(lag)
      .map(({ ptfIndex }) => ptfIndex);
    if (carriers.length > 0 && lag.neighbours.length > 0) {
      return lag.neighbours.map((neighbour) => ({ lag, neighbour, carriers }));
    }
    record.notes.add(
      `${lag.name} had no BGP neighbour to answer ${record.step}, so the DUT's own packets were not judged.`,
    );
    return [];
  });
  const deadline = new Deadline(plan.testbed.deadlines.forwarding * 1000);
  const findings = await prober.host.watch(async (seen) => {
    await Promise.all(subjects.map((subject) => ask(prober, subject)));
    const areAnswered = async () => subjects.every((subject) => unanswered(subject, seen).length === 0);
    await waitUntil(areAnswered, Boolean, deadline, record.signal);
    await pause(LINGER_MS, record.signal);
    return subjects.flatMap((subject) => controlFindings(subject, seen));
  });
  await prober.judge("the DUT's own packets", findings);
}
