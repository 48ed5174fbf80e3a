import type { Operations } from '../devices/operations.js';
import type { Peer } from '../devices/roles.js';
import type { Cause } from '../logs/patterns.js';
import type { LagSettings, LagState } from '../model/lag-state.js';
import type { Lag } from '../model/lags.js';
import { type Connections, peerKey } from '../testbed/connections.js';
import type { RunPlan } from '../testbed/run-plan.js';
import type { TrafficHost } from '../traffic/types.js';
import { TestbedError } from '../util/errors.js';
import type { Causes } from './causes.js';
import type { Observer } from './observer.js';
import type { Health } from './readiness.js';
import type { CaseRecord } from './record.js';
import type { Routing } from './routing.js';

/** A LAG as it was before it was given the settings that cases share, and those settings. */
export interface SharedLag {
  firstFound: { state: LagState | undefined; configuration: string[] };
  settings: Partial<LagSettings>;
}

/** The parts that one running case works with. */
export interface RunningCase {
  plan: RunPlan;
  connections: Connections;
  routing: Routing;
  /** The case's id and variant; with the seed, it decides the flows. */
  name: string;
  wave: readonly Lag[];
  record: CaseRecord;
  observer: Observer;
  causes: Causes;
  /** The case would run at the fast rate, but the DUT has none. */
  lacksFastRate: boolean;
  /** Undefined when the testbed has no traffic host. */
  traffic: TrafficHost | undefined;
  /** Undefined in a dry run. */
  healthBefore?: Health;
  /** LAGs whose peer has re-created its end. The DUT may still believe in BGP sessions that ended with it. */
  bgpInDoubt: Set<Lag>;
  /** By name. It outlasts the case. */
  sharedLags: Map<string, SharedLag>;
  /** Run when the body ends, however it ends. */
  cleanUps: (() => unknown)[];
}

/** Marks the timeline, and waits for every device even when one fails, so that nothing is still running at the undo. */
export async function act(
  { record, connections, causes }: RunningCase,
  text: string,
  start: () => Promise<void>[],
  { cause, count }: { cause: Cause; count?: number } = { cause: 'route change' },
): Promise<void> {
  record.signal.throwIfAborted();
  record.mark(text);
  const changesBefore = connections.journal.changeCount;
  const failure = (await Promise.allSettled(start())).find((result) => result.status === 'rejected');
  if (connections.journal.changeCount > changesBefore) causes.add(cause, count);
  if (failure) throw failure.reason;
}

export function peerOf({ connections }: RunningCase, lag: Lag): Peer {
  const name = peerKey(connections.testbed, lag);
  if (name === undefined)
    throw new TestbedError(`${lag.name} has no peer in the testbed file. Add "peer" to the case's needs.`);
  return connections.peer(name);
}

export function operationsOf({ connections }: RunningCase): Operations {
  const { operations } = connections.dut;
  if (!operations) throw new TestbedError(`The DUT is no SONiC switch. Add "SONiC" to the case's needs.`);
  return operations;
}
