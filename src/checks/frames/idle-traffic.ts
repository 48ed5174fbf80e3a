import { allMembers, type Member, type MemberChoice, noMembers } from '../../model/lags.js';
import { type Family, families } from '../../model/topology.js';
import type { Flow, Probe } from '../../traffic/types.js';
import type { Finding } from '../finding.js';
import { familyName, ingressFinding } from './egress-findings.js';
import type { Prober } from './prober.js';
import { framesToReachEveryPort } from './route-sample.js';

const INGRESS_FRAMES = 8;

/** Frames sent to the routes through idle members, and frames sent into those members. */
interface IdleProbes {
  towards: readonly Probe[];
  into: readonly Probe[];
}

/** A direction and family in which no frame was sent gets no finding. */
export function idleFindings(members: readonly Member[], { towards, into }: IdleProbes): Finding[] {
  return families.flatMap((family) => {
    const frames = `${familyName[family]} frames`;
    const sent = towards.filter(({ flow }) => flow.family === family);
    return members.flatMap((member) => {
      const { lag, port, ptfIndex } = member;
      const entering = into.filter(({ flow }) => flow.family === family && flow.ingress === ptfIndex);
      const left = sent.filter(({ arrivals }) => arrivals.some((arrival) => arrival.port === ptfIndex)).length;
      const egress: Finding = {
        name: 'egress',
        lag,
        member: port,
        family,
        ok: left === 0,
        expected: `no ${frames} on a member that does not forward`,
        seen: `${left} of ${sent.length} leave by it`,
      };
      const ingress = ingressFinding(member, family, entering, false);
      return [...(sent.length > 0 ? [egress] : []), ...(entering.length > 0 ? [ingress] : [])];
    });
  });
}

/** The chosen members that the DUT says are idle, and that will stay so. */
function idleMembers({ testCase: { plan, wave, observer, record } }: Prober, chosen: MemberChoice): Member[] {
  return wave.flatMap((lag) =>
    chosen(lag).filter((member) => {
      const mayFallBack = plan.abilities.fallback === 'always' && chosen(lag).length === lag.members.length;
      const obstacle =
        (observer.forwarding()(lag).includes(member) && 'the DUT says that it forwards') ||
        (mayFallBack && 'the DUT has no fallback switch, and may fall back on it') ||
        (!plan.trafficPorts.has(member.ptfIndex) && `eth${member.ptfIndex} is not up on the traffic host`);
      if (obstacle) record.notes.add(`No frames showed ${member.port} to be idle ${record.step}, as ${obstacle}.`);
      return !obstacle;
    }),
  );
}

/** Flows to the routes that the members would carry, and to one group that needs none of the wave. */
async function flowsTowards(prober: Prober, members: readonly Member[]): Promise<Flow[]> {
  const { plan, observer } = prober.testCase;
  const carriers = observer.forwarding();
  const closed = plan.lags.flatMap((lag) =>
    lag.members.filter((member) => !observer.latest.get(lag.name)?.carrier || !carriers(lag).includes(member)),
  );
  const entrances = (await prober.entrances()).filter((port) => !closed.some(({ ptfIndex }) => ptfIndex === port));
  const through = (await prober.targets(allMembers)).filter(({ egress }) =>
    members.some(({ ptfIndex }) => egress.tolerated.has(ptfIndex) || egress.hops.flat().includes(ptfIndex)),
  );
  const outside = await prober.targets(noMembers);
  const elsewhere = families.flatMap((family) => outside.find((target) => target.family === family) ?? []);
  const maker = prober.flowMaker('past idle members');
  return [...through, ...elsewhere].flatMap((target) => {
    const ingress = entrances.includes(target.ingress) ? target.ingress : entrances[0];
    if (ingress === undefined) return [];
    return maker.make({ count: framesToReachEveryPort(target), prefixes: target.prefixes, ingress: [ingress] });
  });
}

/** Only flows that the DUT has just routed from another port are sent in, so that a drop is the member's doing. */
function flowsInto(members: readonly Member[], towards: readonly Probe[], family: Family): Flow[] {
  const routed = towards.filter(({ flow, arrivals }) => flow.family === family && arrivals.length > 0);
  return members.flatMap(({ ptfIndex }) =>
    routed.slice(-INGRESS_FRAMES).map(({ flow }) => ({ ...flow, ingress: ptfIndex })),
  );
}

/** Shows with frames that members carry nothing in either direction, whether their LAG is up or down. */
export async function checkIdleMembers(prober: Prober, chosen: MemberChoice): Promise<void> {
  const { plan, record } = prober.testCase;
  const members = idleMembers(prober, chosen);
  if (members.length === 0) return;
  const flows = await flowsTowards(prober, members);
  if (flows.length === 0) {
    record.notes.add(
      `Idle members were not tried with frames ${record.step}, for want of a route or a port to enter by.`,
    );
    return;
  }
  const limit = plan.platform.dropsOnIdleMember;
  let probes: IdleProbes = { towards: [], into: [] };
  const sample = async () => {
    const towards = await prober.send(flows, true);
    const entering = limit ? [] : families.flatMap((family) => flowsInto(members, towards, family));
    probes = { towards, into: entering.length > 0 ? await prober.send(entering, true) : [] };
    return idleFindings(members, probes).filter(({ ok }) => !ok).length;
  };
  await prober.forwarding.until(sample, { wholeTable: false });
  const has = (some: readonly Probe[], family: Family) => some.some(({ flow }) => flow.family === family);
  const untried = families.filter((family) => has(probes.towards, family) && !has(probes.into, family));
  if (limit) record.notes.add(`No frames were sent into idle members, as ${limit}.`);
  for (const family of limit ? [] : untried) {
    record.notes.add(
      `No ${familyName[family]} frames were sent into idle members ${record.step}, as no route was left.`,
    );
  }
  const evidence = () => [...probes.into, ...probes.towards.slice(0, 500)];
  await prober.judge('idle members carry nothing', idleFindings(members, probes), evidence);
}
