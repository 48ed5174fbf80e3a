import type { Lag, MemberChoice } from '../model/lags.js';
import { listSome } from '../util/format.js';
import { inFamily } from './observer.js';
import { waitForPeersBgp } from './peer-bgp.js';
import { prefixIndex } from './prefix-index.js';
import type { RunningCase } from './running-case.js';
import { standingDespite } from './standing.js';
import { judge } from './verdicts.js';

export async function checkPeersBgp(testCase: RunningCase, lags: readonly Lag[]): Promise<void> {
  const { observer, record, bgpInDoubt } = testCase;
  const standing = lags.filter(({ name }) => !observer.unjudged.has(name));
  await judge(record, 'BGP at the peer', await waitForPeersBgp(testCase, standing, record.signal));
  for (const lag of standing) bgpInDoubt.delete(lag);
}

/** Settles which members must carry routed frames, given what known issues excuse. */
function settleCarriers({ wave, observer, record }: RunningCase, wanted: MemberChoice): MemberChoice {
  const standings = new Map(
    wave.map((lag) => {
      const excused = observer.excused.get(lag.name) ?? [];
      return [lag.name, standingDespite(excused, lag, wanted(lag), observer.latest.get(lag.name))];
    }),
  );
  for (const [name, { routed }] of standings) if (!routed) observer.unjudged.add(name);
  const unjudged = listSome([...observer.unjudged], 3);
  if (unjudged) record.notes.add(`After a failed check, routed frames on ${unjudged} were not judged ${record.step}.`);
  return (lag) => standings.get(lag.name)?.carriers ?? wanted(lag);
}

/**
 * Judges BGP and the routes with the wave's LAGs on their `wanted` members, and gives the members that must carry.
 * Without `wholeTable`, a sample of each group's routes may stand for all.
 */
export async function checkRoutes(
  testCase: RunningCase,
  wanted: MemberChoice,
  wholeTable = true,
): Promise<MemberChoice> {
  const { plan, connections, routing, wave, observer, record, bgpInDoubt } = testCase;
  if (plan.dryRun) return wanted;
  const carriers = settleCarriers(testCase, wanted);
  const inDoubt = [...bgpInDoubt].filter((lag) => carriers(lag).length > 0);
  await checkPeersBgp(testCase, inDoubt);
  const down = new Set(wave.filter((lag) => carriers(lag).length === 0).map((lag) => lag.name));
  // Only BGP takes routes from a LAG that has lost its peer and kept its carrier.
  for (const name of plan.abilities.bgp ? [] : [...down].filter((name) => observer.latest.get(name)?.carrier)) {
    observer.unjudged.add(name);
    record.notes.add(`Without BGP, routed frames on ${name} were not judged ${record.step}.`);
  }
  // The few routes that a sample overlooks would still send frames to a LAG that has carrier.
  const sampleWillDo = !wholeTable && ![...down].some((name) => observer.latest.get(name)?.carrier);
  const judgeRouting = async () => {
    const standing = { down, unjudged: observer.unjudged };
    const deadline = routing.deadline(plan.testbed.deadlines);
    const { findings } = await (sampleWillDo
      ? routing.waitForSample(connections.dut, standing, prefixIndex(testCase).sample, deadline, record.signal)
      : routing.waitFor(connections.dut, standing, deadline, record.signal));
    record.switchMs += deadline.delayMs;
    await judge(record, 'BGP and routes', findings);
    const faults = findings.filter(({ ok }) => !ok);
    const allKnown = faults.length > 0 && faults.every((fault) => record.isKnown(fault));
    for (const { lag, family, name } of faults) {
      if (!lag) continue;
      const part = allKnown ? inFamily(lag, family) : lag;
      observer.unjudged.add(part);
      if (allKnown)
        record.notes.add(`With ${name} marked as known, routed frames on ${part} were not judged ${record.step}.`);
    }
    return allKnown && faults.every(({ name, lag }) => name === 'bgp' && lag);
  };
  // The table is not read while a session is down, and a mark on that session does not excuse the other routes.
  if (await judgeRouting()) await judgeRouting();
  return carriers;
}
