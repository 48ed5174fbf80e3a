import { LacpFlag } from '../../model/lag-state.js';
import type { MemberChoice } from '../../model/lags.js';
import type { HeardLacpdu } from '../../traffic/types.js';
import { pause } from '../../util/timing.js';
import type { Finding } from '../finding.js';
import { audiblePorts, TRANSITION_MS } from './lacp-wire.js';
import type { Prober } from './prober.js';

const IN_USE = LacpFlag.sync | LacpFlag.aggregation;

/** teamd takes the member out of sync, and older bonding makes it individual. A partner stops using it for either. */
const withdraws = ({ actor }: HeardLacpdu) => (actor.state & IN_USE) !== IN_USE;

/** `pdus` are a member's since before its removal, which the DUT reported at `removedAt`. */
export function judgeRemoval(pdus: readonly HeardLacpdu[], removedAt: number): Pick<Finding, 'ok' | 'seen'> {
  const last = pdus.at(-1);
  if (!last) return { ok: false, seen: 'no LACPDU, which leaves the partner to time out' };
  const farewell = pdus[pdus.findLastIndex((pdu) => !withdraws(pdu)) + 1];
  const state = ({ actor }: HeardLacpdu) => `state 0x${actor.state.toString(16).padStart(2, '0')}`;
  if (!farewell) return { ok: false, seen: `a last LACPDU that is still in sync, with ${state(last)}` };
  const lateMs = Math.round(farewell.at - removedAt);
  if (lateMs > TRANSITION_MS) return { ok: false, seen: `one only ${lateMs} ms after the removal` };
  return { ok: true, seen: `one with ${state(farewell)}` };
}

/**
 * Listens to members that are about to be removed. It is judged on the wire, because a peer that has timed out looks
 * much like one that was told. Call the result once the DUT reports them gone.
 */
export function watchRemoval(prober: Prober, members: MemberChoice): () => Promise<void> {
  const { host, testCase } = prober;
  const heard = new Map(audiblePorts(prober, members).map((port) => [port, [] as HeardLacpdu[]]));
  const unsubscribe = host.onLacpdu((pdu) => heard.get(pdu.port)?.push(pdu));
  testCase.cleanUps.push(unsubscribe);
  return async () => {
    const removedAt = await host.now();
    // A member that still speaks LACP to a partner on the fast rate shows it in this time.
    await pause(TRANSITION_MS, testCase.record.signal);
    // Fails if the pump has ended, whose silence is not the switch's.
    await host.now();
    unsubscribe();
    const findings = [...heard].map(
      ([port, pdus]): Finding => ({
        name: 'lacp-removal',
        ...prober.placeOf(port),
        expected: 'a last LACPDU that takes the removed member out of sync',
        ...judgeRemoval(pdus, removedAt),
      }),
    );
    await prober.judge('the removal is announced', findings);
  };
}
