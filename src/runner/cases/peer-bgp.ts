import { waitUntil } from '../../deadline.js';
import { familyOf } from '../../topology/addresses.js';
import type { Finding } from '../checks.js';
import type { Lag } from '../lags.js';
import { peerOf } from './actions.js';
import { afterWaiting, allOk } from './observer.js';
import type { Scene } from './scene.js';

async function sessionFindings(scene: Scene, lag: Lag): Promise<Finding[]> {
  const established = await peerOf(scene, lag).bgpNeighbours();
  if (!established) {
    scene.record.notes.add(`Neither FRR nor BIRD answers on ${lag.peer}, so its BGP was not checked.`);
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
export async function waitForPeersBgp(scene: Scene, lags: readonly Lag[], signal?: AbortSignal): Promise<Finding[]> {
  const { plan, routing } = scene;
  if (plan.dryRun || !plan.abilities.bgp) return [];
  const deadline = routing.deadline(plan.testbed.deadlines);
  const read = async () => {
    const findings = (await Promise.all(lags.map((lag) => sessionFindings(scene, lag)))).flat();
    deadline.track('sessions', findings.filter(({ ok }) => !ok).length);
    return findings;
  };
  return afterWaiting(await waitUntil(read, allOk, deadline, signal), deadline.waitedMs);
}
