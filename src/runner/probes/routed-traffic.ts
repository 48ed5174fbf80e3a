import { type Family, families } from '../../topology/model.js';
import { framesForBalance } from '../../traffic/balance.js';
import type { FlowMaker } from '../../traffic/flows.js';
import { Tally } from '../../traffic/tally.js';
import type { Probe } from '../../traffic/types.js';
import { egressFindings, familyName, portCounts } from './egress-findings.js';
import type { Prober, Target } from './prober.js';

/** With this many frames due on a port, seeing none is no accident: the chance is below 1e-13. */
export const FRAMES_PER_PORT = 40;
const MOST_ROUNDS = 30;

export interface RoutedOptions {
  /** Judge the balance among LAGs and among members, which takes many more frames. */
  evenly?: boolean;
  /** Send to every route, also those that use no LAG. */
  everyRoute?: boolean;
}

const widestHop = ({ egress }: Target) => Math.max(...egress.hops.map((hop) => hop.length));
const nextHops = ({ egress }: Target) => egress.hops.length + egress.tolerated.size;

export function framesToReachEveryPort(target: Target): number {
  return FRAMES_PER_PORT * nextHops(target) * widestHop(target);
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

/** Sends one batch for all the targets, and gives each its own probes back. */
async function sendRound(prober: Prober, maker: FlowMaker, round: readonly { target: Target; count: number }[]) {
  const batches = round.map(({ target, count }) =>
    maker.make({ count, prefixes: target.prefixes, ingress: [target.ingress] }),
  );
  const probes = await prober.send(batches.flat());
  let offset = 0;
  return batches.map((batch): Probe[] => {
    offset += batch.length;
    return probes.slice(offset - batch.length, offset);
  });
}

/** The part of a batch that was lost, misdelivered, or missing from a port by more than chance explains. */
function amiss(tally: Tally): number {
  const shortfalls = tally.egress.hops.flat().map((port) => {
    const share = tally.evenShare(port);
    return tally.count(port) < share - 3.5 * Math.sqrt(share) ? share - tally.count(port) : 0;
  });
  return (tally.lost.length + tally.misdelivered.length + Math.max(...shortfalls)) / tally.sent;
}

function waitForRoutesInHardware(prober: Prober, targets: readonly Target[]): Promise<void> {
  const maker = prober.flowMaker('settling');
  const round = targets.map((target) => ({ target, count: framesToReachEveryPort(target) }));
  return prober.waitForHardware(async () => {
    const probes = await sendRound(prober, maker, round);
    return Math.max(...targets.map(({ egress }, index) => amiss(new Tally(egress).add(probes[index] ?? []))));
  });
}

async function checkFamily(prober: Prober, family: Family, targets: readonly Target[], options: RoutedOptions) {
  const { plan, record } = prober.scene;
  const { tolerance } = plan.testbed;
  const maker = prober.flowMaker(family);
  const groups = targets.map((target) => ({
    target,
    tally: new Tally(target.egress),
    count: firstRound(target, options, tolerance),
  }));
  const sample: Probe[] = [];
  let open = groups;
  for (let round = 0; open.length > 0 && round < MOST_ROUNDS; round++) {
    const probes = await sendRound(prober, maker, open);
    open.forEach((group, index) => {
      group.tally.add(probes[index] ?? []);
      group.count = Math.ceil(group.tally.sent / 2);
      if (round === 0) sample.push(...(probes[index] ?? []).slice(0, 200));
    });
    open = open.filter(({ tally }) => options.evenly && tally.clean && tally.needsMoreFrames(tolerance));
  }
  const tallies = groups.map((group) => group.tally);
  record.traffic.push({ step: record.step, family, tolerance, ...portCounts(tallies, plan, prober.placeOf) });
  await prober.judge(
    `${familyName[family]} frames`,
    tallies.flatMap((tally) => egressFindings(tally, prober.placeOf, family, tolerance)),
    () => [
      ...tallies.flatMap(({ lost, misdelivered }) => [...lost.slice(0, 100), ...misdelivered.slice(0, 100)]),
      ...sample,
    ],
  );
}

/** Sends distinct flows to the routes, each once, and judges where they leave. */
export async function checkRoutedTraffic(prober: Prober, allTargets: readonly Target[], options: RoutedOptions) {
  const targets = allTargets.filter((target) => options.everyRoute || target.throughLags);
  if (targets.length === 0) {
    prober.scene.record.notes.add(
      `No routed frames were sent ${prober.scene.record.step}, as no route had a next hop left.`,
    );
    return;
  }
  await waitForRoutesInHardware(prober, targets);
  for (const family of families) {
    const own = targets.filter((target) => target.family === family);
    if (own.length > 0) await checkFamily(prober, family, own, options);
  }
}
