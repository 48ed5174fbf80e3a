import { familyOf, hostRoute } from '../../model/addresses.js';
import { type Lag, type Member, type MemberChoice, noMembers } from '../../model/lags.js';
import { type BgpNeighbour, families } from '../../model/topology.js';
import { peerKey } from '../../testbed/connections.js';
import { routerMacOn } from '../../testbed/run-plan.js';
import { introductionFrame } from '../../traffic/neighbour.js';
import { PARTNER_SYSTEM } from '../../traffic/partner.js';
import { type Egress, Tally } from '../../traffic/tally.js';
import { contentFindings, egressFindings, familyName, ingressFinding, portCounts } from './egress-findings.js';
import type { Prober } from './prober.js';
import { FRAMES_PER_PORT, flowsTo, misaddressed } from './route-sample.js';

const INGRESS_FRAMES = 8;

interface Subject {
  lag: Lag;
  carriers: number[];
  neighbour: BgpNeighbour;
  /** The MAC address with which the neighbour is introduced to the DUT. */
  mac: string;
  egress: Egress;
}

/** The peer's own, so that the entry is still right when it returns. Most switches route with their LACP system's. */
export async function macToIntroduce({ testCase, headers }: Prober, lag: Lag, neighbour: BgpNeighbour) {
  const answer = await headers.ask(neighbour);
  return { ...answer, mac: answer.mac ?? testCase.observer.firstPartners.get(lag.name) ?? PARTNER_SYSTEM };
}

async function subjectOf(prober: Prober, lag: Lag, neighbour: BgpNeighbour, carriers: number[]): Promise<Subject> {
  const { testCase, headers } = prober;
  const { mac, gap } = await macToIntroduce(prober, lag, neighbour);
  // A neighbour that speaks may put its own address in place of this guess.
  const speaks = peerKey(testCase.plan.testbed, neighbour) === undefined;
  if (speaks && gap) headers.noteUnjudged(carriers, gap);
  const egress = { hops: [carriers], tolerated: new Set<number>(), headers: headers.to(speaks ? [] : [mac], carriers) };
  return { lag, neighbour, carriers, mac, egress };
}

/** Sends to each peer's own address, which needs no route: the only way out through a LAG whose peer is shut. */
async function checkEgress(prober: Prober, subjects: readonly Subject[], ingress: number): Promise<void> {
  const { plan, record } = prober.testCase;
  const hostPrefix = ({ neighbour }: Subject) => hostRoute(neighbour.address);
  const maker = prober.flowMaker('to the peers');
  const sendTo = async (countFor: (lag: Lag) => number, send = prober.send) => {
    const flows = subjects.map((one) => flowsTo(maker, { prefixes: [hostPrefix(one)], ingress }, countFor(one.lag)));
    const probes = await send(flows.flat());
    return flows.map((own) => probes.filter((probe) => probe.flow.prefix === own[0]?.prefix));
  };
  const introductions = subjects.flatMap(({ mac, carriers, neighbour }) => {
    const { address, localAddress: routerAddress } = neighbour;
    return carriers.map((port) => {
      const frame = introductionFrame({ routerMac: routerMacOn(plan, port), routerAddress, mac, address });
      return () => prober.host.inject(port, frame);
    });
  });
  const sample = async () => {
    await Promise.all(introductions.map((introduce) => introduce()));
    const batches = await sendTo((lag) => INGRESS_FRAMES * lag.members.length, prober.sendSample);
    const wrong = subjects.filter(({ carriers, egress }, index) => {
      const own = batches[index] ?? [];
      return (
        own.some(({ arrivals }) => !carriers.includes(arrivals[0]?.port ?? -1)) ||
        misaddressed(new Tally(egress).add(own)) > 0
      );
    });
    return wrong.length;
  };
  await prober.forwarding.until(sample, { wholeTable: false });
  const probes = await sendTo((lag) => FRAMES_PER_PORT * lag.members.length);
  const { tolerance } = plan.testbed;
  for (const family of families) {
    const own = subjects.flatMap(({ egress, neighbour }, index) => {
      return familyOf(neighbour.address) === family ? [{ egress, probes: probes[index] ?? [] }] : [];
    });
    if (own.length === 0) continue;
    const tallies = own.map(({ egress, probes }) => new Tally(egress).add(probes));
    record.traffic.push({
      step: `${record.step}, to the peers`,
      family,
      tolerance,
      ...portCounts(tallies, plan, prober.placeOf),
    });
    const findings = tallies.flatMap((tally) => egressFindings(tally, prober.placeOf, family, tolerance));
    await prober.judge(`${familyName[family]} frames to the peer`, findings, () => own.flatMap(({ probes }) => probes));
  }
}

/** Sends into members: the DUT must route what comes in on a carrier, and drop the rest. */
async function checkIngress(prober: Prober, chosen: readonly Member[], open: readonly Member[]): Promise<void> {
  const [routed, isBehind] = await Promise.all([prober.targets(noMembers), prober.forwarding.isFarBehind()]);
  // An ASIC that is behind still sends routed frames to the wave.
  const direct = isBehind ? await prober.neighbourTargets(noMembers) : [];
  const targets = [...direct, ...routed];
  const maker = prober.flowMaker('into the members');
  const all = chosen.map((member) => ({ ...member, open: open.includes(member) }));
  const limit = prober.testCase.plan.platform.dropsOnIdleMember;
  const members = all.filter(({ open }) => open || !limit);
  if (members.length < all.length)
    prober.testCase.record.notes.add(`No frames were sent into idle members, as ${limit}.`);
  if (members.length === 0) return;
  const reachable = await prober.withHeaders(
    families.flatMap((family) => targets.find((target) => target.family === family) ?? []),
  );
  if (reachable.length === 0) {
    prober.testCase.record.notes.add('No route lies outside the wave, so frames were not sent into its members.');
    return;
  }
  for (const family of families.filter((family) => !reachable.some((target) => target.family === family))) {
    const name = familyName[family];
    prober.testCase.record.notes.add(
      `No ${name} route lies outside the wave, so no ${name} frames were sent into its members.`,
    );
  }
  await prober.awaitRoutes(reachable, { wholeTable: reachable.some((target) => !target.direct) });
  const flowsInto = (open: boolean) =>
    reachable.flatMap(({ prefixes }) =>
      members.flatMap((member) =>
        member.open === open ? maker.make({ count: INGRESS_FRAMES, prefixes, ingress: [member.ptfIndex] }) : [],
      ),
    );
  const probes = [...(await prober.send(flowsInto(true))), ...(await prober.send(flowsInto(false), true))];
  const findings = reachable.flatMap(({ family }) =>
    members.map((member) => {
      const own = probes.filter(({ flow }) => flow.ingress === member.ptfIndex && flow.family === family);
      return ingressFinding(member, family, own, member.open);
    }),
  );
  const contents = reachable.flatMap(({ family, egress }) => {
    const own = probes.filter(({ flow }) => flow.family === family);
    return contentFindings(new Tally(egress).add(own), prober.placeOf, family);
  });
  await prober.judge('frames into the members', [...findings, ...contents], () => probes);
}

/** Checks with frames, in both directions and without BGP, that just the chosen members forward. */
export async function checkMemberTraffic(prober: Prober, chosen: MemberChoice): Promise<void> {
  const { wave, observer, record } = prober.testCase;
  // A LAG in the wrong state must still forward as it says that it does.
  const carriers: MemberChoice = (lag) => (observer.unjudged.has(lag.name) ? observer.forwarding()(lag) : chosen(lag));
  const lags = wave.filter((lag) => observer.latest.get(lag.name)?.carrier && carriers(lag).length > 0);
  const ports = (lag: Lag) => carriers(lag).map((member) => member.ptfIndex);
  const subjects = await Promise.all(
    lags.flatMap((lag) => lag.neighbours.map((neighbour) => subjectOf(prober, lag, neighbour, ports(lag)))),
  );
  for (const lag of wave) {
    const lacking = families.filter((family) => !lag.neighbours.some(({ address }) => familyOf(address) === family));
    const which = lacking.map((family) => familyName[family]).join(' or ');
    if (lags.includes(lag) && which) {
      record.notes.add(
        `${lag.name} has no ${which} BGP neighbour to address, so no such frames were sent out by its members.`,
      );
    } else if (!lags.includes(lag) && chosen(lag).length > 0) {
      record.notes.add(`${lag.name} was not forwarding ${record.step}, so no frames were sent out by its members.`);
    }
    if (lag.addresses.length === 0) {
      record.notes.add(`${lag.name} has no address to route with, so no frames were sent into its members.`);
    }
  }
  const open = lags.flatMap(carriers);
  if (subjects.length > 0) {
    const blocked = wave.flatMap((lag) => lag.members).filter((member) => !open.includes(member));
    const ingress = (await prober.entrances()).find((port) => !blocked.some(({ ptfIndex }) => ptfIndex === port));
    if (ingress === undefined) record.notes.add('No port was up on which frames for the peers could enter.');
    else await checkEgress(prober, subjects, ingress);
  }
  // In a LAG that is down, a member that LACP still has collecting may let frames in or not.
  const isIdle = ({ lag, port }: Member) =>
    !observer.latest.get(lag)?.members.some((member) => member.port === port && member.forwarding);
  const routing = wave.filter((lag) => lag.addresses.length > 0);
  const tried = routing.flatMap((lag) => (lags.includes(lag) ? lag.members : lag.members.filter(isIdle)));
  for (const { name } of routing.filter((lag) => !lag.members.some((member) => tried.includes(member)))) {
    record.notes.add(`${name} was down ${record.step} with no member idle, so no frames were sent into its members.`);
  }
  if (tried.length > 0) await checkIngress(prober, tried, open);
}
