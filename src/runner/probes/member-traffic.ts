import { familyOf } from '../../topology/addresses.js';
import { type BgpNeighbour, families } from '../../topology/model.js';
import { introductionFrame } from '../../traffic/neighbour.js';
import { PARTNER_SYSTEM } from '../../traffic/partner.js';
import { Tally } from '../../traffic/tally.js';
import type { Finding } from '../checks.js';
import { type Lag, type MemberChoice, noMembers } from '../lags.js';
import { routerMacOn } from '../plan.js';
import { egressFindings, familyName, portCounts } from './egress-findings.js';
import type { Prober } from './prober.js';
import { FRAMES_PER_PORT } from './route-sample.js';

const INGRESS_FRAMES = 8;

interface Subject {
  lag: Lag;
  carriers: number[];
  neighbour: BgpNeighbour;
}

/** Sends to each peer's own address, which needs no route: the only way out through a LAG whose peer is shut. */
async function checkEgress(prober: Prober, subjects: readonly Subject[], ingress: number): Promise<void> {
  const { plan, record } = prober.scene;
  const hostPrefix = ({ neighbour: { address } }: Subject) => `${address}/${familyOf(address) === 'ipv4' ? 32 : 128}`;
  const maker = prober.flowMaker('to the peers', subjects.map(hostPrefix));
  const sendTo = async (countFor: (lag: Lag) => number) => {
    const flows = subjects.map((subject) => {
      return maker.make({ count: countFor(subject.lag), prefixes: [hostPrefix(subject)], ingress: [ingress] });
    });
    const probes = await prober.send(flows.flat());
    return flows.map((own) => probes.filter((probe) => probe.flow.prefix === own[0]?.prefix));
  };
  const introductions = subjects.flatMap(({ lag, carriers, neighbour }) => {
    // A switch routes with its LACP system's MAC, so the entry is still right when the peer returns.
    const mac = prober.scene.observer.firstPartners.get(lag.name) ?? PARTNER_SYSTEM;
    const { address, localAddress: routerAddress } = neighbour;
    return carriers.map((port) => {
      const frame = introductionFrame({ routerMac: routerMacOn(plan, port), routerAddress, mac, address });
      return () => prober.host.inject(port, frame);
    });
  });
  await prober.forwarding.until(async () => {
    await Promise.all(introductions.map((introduce) => introduce()));
    const batches = await sendTo((lag) => INGRESS_FRAMES * lag.members.length);
    const astray = subjects.filter(({ carriers }, index) =>
      batches[index]?.some(({ arrivals }) => !carriers.includes(arrivals[0]?.port ?? -1)),
    );
    return astray.length;
  });
  const probes = await sendTo((lag) => FRAMES_PER_PORT * lag.members.length);
  const { tolerance } = plan.testbed;
  for (const family of families) {
    const own = subjects.flatMap(({ carriers, neighbour }, index) => {
      return familyOf(neighbour.address) === family ? [{ carriers, probes: probes[index] ?? [] }] : [];
    });
    if (own.length === 0) continue;
    const tallies = own.map(({ carriers, probes }) =>
      new Tally({ hops: [carriers], tolerated: new Set() }).add(probes),
    );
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

/** Sends into every member: the DUT must route what comes in on a carrier, and drop the rest. */
async function checkIngress(prober: Prober, lags: readonly Lag[], carriers: MemberChoice): Promise<void> {
  const targets = await prober.targets(noMembers);
  const maker = prober.flowMaker('into the members');
  const all = lags.flatMap((lag) => lag.members.map((member) => ({ ...member, open: carriers(lag).includes(member) })));
  const limit = prober.scene.plan.platform.dropsOnIdleMember;
  const members = all.filter(({ open }) => open || !limit);
  if (members.length < all.length) prober.scene.record.notes.add(`No frames were sent into idle members, as ${limit}.`);
  const reachable = families.flatMap((family) => targets.find((target) => target.family === family) ?? []);
  if (reachable.length === 0) {
    prober.scene.record.notes.add('No route lies outside the wave, so frames were not sent into its members.');
    return;
  }
  await prober.awaitRoutes(reachable, false);
  const flowsInto = (open: boolean) =>
    reachable.flatMap(({ prefixes }) =>
      members.flatMap((member) =>
        member.open === open ? maker.make({ count: INGRESS_FRAMES, prefixes, ingress: [member.ptfIndex] }) : [],
      ),
    );
  const probes = [...(await prober.send(flowsInto(true))), ...(await prober.send(flowsInto(false), true))];
  const findings = reachable.flatMap(({ family }) =>
    members.map(({ lag, port, ptfIndex, open }): Finding => {
      const own = probes.filter(({ flow }) => flow.ingress === ptfIndex && flow.family === family);
      const routed = own.filter(({ arrivals }) => arrivals.length > 0).length;
      const expected = `${open ? 'all' : 'none'} of ${INGRESS_FRAMES} ${familyName[family]} frames sent into it routed`;
      return {
        name: 'ingress',
        lag,
        member: port,
        family,
        ok: routed === (open ? INGRESS_FRAMES : 0),
        expected,
        seen: `${routed} routed`,
      };
    }),
  );
  await prober.judge('frames into the members', findings, () => probes);
}

/** Checks with frames, in both directions and without BGP, that just the chosen members forward. */
export async function checkMemberTraffic(prober: Prober, chosen: MemberChoice): Promise<void> {
  const { wave, observer, record } = prober.scene;
  // A LAG in the wrong state must still forward as it says that it does.
  const carriers: MemberChoice = (lag) => (observer.astray.has(lag.name) ? observer.forwarding()(lag) : chosen(lag));
  const lags = wave.filter((lag) => observer.latest.get(lag.name)?.carrier && carriers(lag).length > 0);
  const subjects = lags.flatMap((lag) =>
    lag.neighbours.map((neighbour) => ({ lag, neighbour, carriers: carriers(lag).map((member) => member.ptfIndex) })),
  );
  for (const { name } of lags.filter((lag) => lag.neighbours.length === 0)) {
    record.notes.add(`${name} has no BGP neighbour to address, so no frames were sent through its members.`);
  }
  if (subjects.length === 0) return;
  const blocked = new Set(
    wave
      .flatMap((lag) => lag.members.filter((member) => !carriers(lag).includes(member)))
      .map((member) => member.ptfIndex),
  );
  const ingress = (await prober.entrances()).find((port) => !blocked.has(port));
  if (ingress === undefined) record.notes.add('No port was up on which frames for the peers could enter.');
  else await checkEgress(prober, subjects, ingress);
  await checkIngress(
    prober,
    lags.filter((lag) => lag.neighbours.length > 0),
    carriers,
  );
}
