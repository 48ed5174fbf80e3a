import type { Lag, MemberChoice } from '../../model/lags.js';
import { type Family, families } from '../../model/topology.js';
import { framesForBalance } from '../../traffic/balance.js';
import { Tally } from '../../traffic/tally.js';
import { egressFindings, familyName, portCounts } from './egress-findings.js';
import { type Probed, sweepFrames } from './frame-sweep.js';
import type { Prober } from './prober.js';
import { flowsOver, framesToReachEveryPort, nextHops, sendTogether, type Target, widestHop } from './route-sample.js';
import { whileBehind } from './while-behind.js';

const MOST_ROUNDS = 30;

export interface RoutedOptions {
  /** Judge the balance among LAGs and among members, which takes many more frames. */
  evenly?: boolean;
  /** Send to every route, also those that use no LAG. */
  everyRoute?: boolean;
  /** Wait for every route, in the routing table and in the ASIC, as the other two options do too. */
  wholeTable?: boolean;
}

/** Balance takes many frames, so it is judged only where some LAG has several members left to share the load. */
export function evenlyIfSeveral(lags: readonly Lag[], left: MemberChoice): RoutedOptions {
  return { evenly: lags.some((lag) => left(lag).length > 1) };
}

function firstRound(target: Target, options: RoutedOptions, tolerance: number): number {
  const forBalance = (ways: number) => (options.evenly && ways > 1 ? framesForBalance(ways, tolerance) : 0);
  return Math.max(
    framesToReachEveryPort(target),
    options.everyRoute ? target.prefixes.length : 0,
    forBalance(target.egress.hops.length),
    forBalance(widestHop(target)) * nextHops(target),
  );
}

/** Gives what was sent, and the function that records the verdicts on it. */
async function probeFamily(prober: Prober, family: Family, targets: readonly Target[], options: RoutedOptions) {
  const { plan, record } = prober.testCase;
  const { tolerance } = plan.testbed;
  const maker = prober.flowMaker(family);
  const groups = targets.map((target) => ({
    target,
    tally: new Tally(target.egress),
    count: firstRound(target, options, tolerance),
  }));
  const probed: Probed[] = [];
  let open = groups;
  for (let round = 0; open.length > 0 && round < MOST_ROUNDS; round++) {
    const batches = open.map(({ target, count }) => flowsOver(maker, target, count));
    const probes = await sendTogether(prober.send, batches);
    open.forEach((group, index) => {
      group.tally.add(probes[index] ?? []);
      group.count = Math.ceil(group.tally.sent / 2);
      if (round === 0) probed.push({ target: group.target, probes: probes[index] ?? [] });
    });
    open = open.filter(({ tally }) => options.evenly && tally.clean && tally.needsMoreFrames(tolerance));
  }
  const tallies = groups.map((group) => group.tally);
  const step = targets.some(({ direct }) => direct)
    ? `${record.step}, to the peers as the ASIC caught up`
    : record.step;
  const judge = () => {
    record.traffic.push({ step, family, tolerance, ...portCounts(tallies, plan, prober.placeOf) });
    return prober.judge(
      `${familyName[family]} frames`,
      tallies.flatMap((tally) => egressFindings(tally, prober.placeOf, family, tolerance)),
      () => [...tallies.flatMap((tally) => tally.evidence()), ...probed.flatMap(({ probes }) => probes.slice(0, 200))],
    );
  };
  return { family, probed, judge };
}

export const judgesWholeTable = ({ evenly, everyRoute, wholeTable }: RoutedOptions): boolean =>
  Boolean(evenly || everyRoute || wholeTable);

/**
 * Sends distinct flows to the routes, each once, and judges where and how they leave. Given the wave's `carriers`, a
 * step that does not judge the whole table need not wait for an ASIC that is far behind.
 */
export async function checkRoutedTraffic(
  prober: Prober,
  allTargets: readonly Target[],
  options: RoutedOptions,
  carriers?: MemberChoice,
) {
  const routed = allTargets.filter((target) => options.everyRoute || target.throughLags);
  const mayHurry = carriers && !judgesWholeTable(options) && routed.length > 0;
  const meanwhile =
    mayHurry && (await prober.forwarding.isFarBehind()) && (await whileBehind(prober, routed, carriers));
  const targets = await prober.withHeaders(meanwhile || routed);
  if (targets.length === 0) {
    prober.testCase.record.notes.add(
      `No routed frames were sent ${prober.testCase.record.step}, as no route had a next hop left.`,
    );
    return;
  }
  await prober.awaitRoutes(targets, { everyHop: options.evenly, wholeTable: !meanwhile });
  // The families go side by side, so that they wait for duplicates together, and are judged in order.
  const sent = await Promise.all(
    families.flatMap((family) => {
      const own = targets.filter((target) => target.family === family);
      return own.length > 0 ? [probeFamily(prober, family, own, options)] : [];
    }),
  );
  for (const { judge } of sent) await judge();
  const sweeps = sent.map(({ family, probed }) => sweepFrames(prober, family, probed, options.everyRoute ?? false));
  for (const judge of await Promise.all(sweeps)) await judge?.();
}
