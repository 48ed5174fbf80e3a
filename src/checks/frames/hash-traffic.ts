import { allMembers, type Lag } from '../../model/lags.js';
import { families } from '../../model/topology.js';
import { describeFlow } from '../../traffic/flows.js';
import { Tally } from '../../traffic/tally.js';
import type { HashField, Probe } from '../../traffic/types.js';
import type { Finding } from '../finding.js';
import { familyName } from './egress-findings.js';
import type { Prober } from './prober.js';
import { flowsTo, framesToReachEveryPort, type Target } from './route-sample.js';

/** A way that gets none of the flows is an accident less than once in 1e9, with this many due. */
const CONCLUSIVE_FLOWS = 21;
const REPEATS = 8;

const uses = ({ egress }: Target, { members }: Lag) =>
  members.some(({ ptfIndex }) => egress.hops.some((hop) => hop.includes(ptfIndex)));

/** For each family, the group with the most next hops, and the widest through each of `lags`. */
export function coveringTargets(targets: readonly Target[], lags: readonly Lag[]): Target[] {
  const sorted = targets.toSorted((a, b) => b.egress.hops.length - a.egress.hops.length);
  const chosen = families.flatMap((family) => {
    const own = sorted.filter((target) => target.family === family);
    return [...own.slice(0, 1), ...lags.flatMap((lag) => own.find((target) => uses(target, lag)) ?? [])];
  });
  return [...new Set(chosen)];
}

/** The groups that cover the wave's LAGs of several members, once forwarding has caught up with them. */
export async function widestTargets(prober: Prober): Promise<Target[]> {
  const { wave, record } = prober.testCase;
  const targets = (await prober.targets(allMembers)).filter((target) => target.throughLags);
  if (targets.length === 0) {
    record.notes.add('No route uses a LAG, so no frames were sent.');
    return [];
  }
  const lags = wave.filter(({ members }) => members.length > 1);
  const widest = coveringTargets(targets, lags);
  await prober.awaitAllRoutes(widest);
  return widest;
}

/** Whether the flows used every way or, when they are too few to tell that, more than one. */
export function spreads(counts: readonly number[]): boolean | undefined {
  const flows = counts.reduce((sum, count) => sum + count, 0);
  if (counts.length < 2) return undefined;
  if (flows / counts.length >= CONCLUSIVE_FLOWS) return counts.every((count) => count > 0);
  const chanceOfOneWay = counts.length ** (1 - flows);
  return chanceOfOneWay < Math.exp(-CONCLUSIVE_FLOWS) ? Math.max(...counts) < flows : undefined;
}

/** Flows that differ in one field alone must spread over the LAGs, and over each LAG's members. */
export async function checkHashField(prober: Prober, field: HashField): Promise<void> {
  for (const target of await widestTargets(prober)) {
    const { family, prefixes, egress } = target;
    const maker = prober.flowMaker(`${family} ${field}`);
    const flows = flowsTo(maker, target, 1).flatMap((base) =>
      maker.vary(base, field, framesToReachEveryPort(target), prefixes),
    );
    const varied = `${familyName[family]} flows that differ only in ${field}`;
    if (flows.length === 0) {
      prober.testCase.record.notes.add(`The routes to ${prefixes[0]} leave no room for ${varied}, so none were sent.`);
      continue;
    }
    const probes = await prober.send(flows);
    const tally = new Tally(egress).add(probes);
    const spread = (counts: number[], ways: string, place: Pick<Finding, 'lag' | 'member'>): Finding[] => {
      const ok = spreads(counts);
      if (ok === undefined && counts.length > 1) {
        const among = ways === 'members' ? `the members of ${place.lag}` : `the ${ways}`;
        prober.testCase.record.notes.add(`Too few ${varied} arrived to judge their spread over ${among}.`);
      }
      if (ok === undefined) return [];
      return [
        {
          name: 'hash-field',
          ...place,
          ok,
          expected: `${varied} to spread over the ${ways}`,
          seen: `${counts.join(', ')} flows`,
        },
      ];
    };
    const starvedOf = (ports: readonly number[]) =>
      prober.placeOf(ports.find((port) => tally.count(port) === 0) ?? ports[0] ?? -1);
    const hopCounts = tally.hopCounts();
    const findings: Finding[] = [
      {
        name: 'delivery',
        ok: tally.lost.length === 0,
        expected: `all ${varied} delivered`,
        seen: `${tally.lost.length} of ${tally.sent} lost`,
      },
      ...spread(hopCounts, 'next hops', starvedOf(egress.hops[hopCounts.indexOf(Math.min(...hopCounts))] ?? [])),
      ...egress.hops.flatMap((hop) => spread(hop.map(tally.count), 'members', starvedOf(hop))),
    ];
    await prober.judge(
      `${familyName[family]} hashing on ${field}`,
      findings.map((finding) => ({ ...finding, family, field })),
      () => probes,
    );
  }
}

/** The frames of one flow must all leave by one port, or they could be reordered. */
export async function checkFlowAffinity(prober: Prober): Promise<void> {
  for (const target of await widestTargets(prober)) {
    const { family } = target;
    const count = Math.ceil(framesToReachEveryPort(target) / REPEATS);
    const flows = flowsTo(prober.flowMaker(`${family} affinity`), target, count);
    const probes = await prober.send(flows.flatMap((flow) => Array.from({ length: REPEATS }, () => flow)));
    const byLag = new Map<string | undefined, Finding>();
    const wandering: Probe[] = [];
    flows.forEach((flow, index) => {
      const own = probes.slice(index * REPEATS, (index + 1) * REPEATS);
      const places = [...new Set(own.flatMap(({ arrivals }) => arrivals.map(({ port }) => port)))].map(prober.placeOf);
      const ok = places.length === 1;
      if (!ok) wandering.push(...own);
      if (byLag.get(places[0]?.lag)?.ok === false) return;
      const seen = `${describeFlow(flow)} on ${places.map((place) => place.member).join(' and ') || 'no port'}`;
      byLag.set(places[0]?.lag, {
        name: 'flow-affinity',
        ...places[0],
        family,
        ok,
        expected: `all ${REPEATS} frames of a flow on one port`,
        seen,
      });
    });
    await prober.judge(`each ${familyName[family]} flow keeps to one member`, [...byLag.values()], () => wandering);
  }
}
