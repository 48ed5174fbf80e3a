import { familyOf } from '../model/addresses.js';
import type { Lag } from '../model/lags.js';
import { waitUntil } from '../util/deadline.js';
import type { Finding } from './finding.js';
import { afterWaiting, allOk } from './observer.js';
import { peerOf, type RunningCase } from './running-case.js';

async function sessionFindings(testCase: RunningCase, lag: Lag): Promise<Finding[]> {
  const established = await peerOf(testCase, lag).bgpNeighbours();
  if (!established) {
    testCase.record.notes.add(`Neither FRR nor BIRD answers on ${lag.peer}, so its BGP was not checked.`);
    return [];
  }
  return lag.neighbours.map(({ peer, localAddress }) => {
    const ok = established.has(localAddress);
    const expected = `${peer} to have BGP with ${localAddress}`;
    return {
      name: 'bgp',
      lag: lag.name,
      family: familyOf(localAddress),
      ok,
      expected,
      seen: ok ? 'it established' : 'it down',
    };
  });
}

/** Waits until the peers of these LAGs have BGP with the DUT. The DUT alone may believe in a session that has ended. */
export async function waitForPeersBgp(
  testCase: RunningCase,
  lags: readonly Lag[],
  signal?: AbortSignal,
): Promise<Finding[]> {
  const { plan, routing } = testCase;
  if (plan.dryRun || !plan.abilities.bgp) return [];
  const deadline = routing.deadline(plan.testbed.deadlines);
  const read = async () => {
    const findings = (await Promise.all(lags.map((lag) => sessionFindings(testCase, lag)))).flat();
    deadline.track('sessions', findings.filter(({ ok }) => !ok).length);
    return findings;
  };
  const findings = await waitUntil(read, allOk, deadline, signal);
  testCase.record.switchMs += deadline.delayMs;
  return afterWaiting(findings, deadline.waitedMs);
}
