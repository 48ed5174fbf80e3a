import type { LacpRate } from '../../model/lag-state.js';
import { allMembers, type MemberChoice } from '../../model/lags.js';
import { median } from '../../report/baseline.js';
import type { HeardLacpdu } from '../../traffic/types.js';
import { waitUntil } from '../../util/deadline.js';
import type { Finding } from '../finding.js';
import { POLL_MS } from '../observer.js';
import { periodMs } from '../state/expectation.js';
import { SteadyDeadline } from '../steady-deadline.js';
import { judgeKeys } from './lacp-keys.js';
import type { Prober } from './prober.js';

/** 802.1AX allows its timers this much. */
export const TIMER_TOLERANCE_MS = 250;
/** A PDU that answers the partner's change may come out of turn, so the first moments are not counted. */
export const TRANSITION_MS = periodMs.fast + TIMER_TOLERANCE_MS;
/** At the fast rate, enough to meet a gap that comes every few LACPDUs. */
const GAPS: Record<LacpRate, number> = { fast: 4, slow: 2 };

/** The members whose LACPDUs the traffic host can hear. The silence of any other says nothing about the switch. */
export function audiblePorts({ testCase: { plan, wave, record } }: Prober, members: MemberChoice): number[] {
  return wave.flatMap(members).flatMap(({ port, ptfIndex }) => {
    if (plan.trafficPorts.has(ptfIndex)) return [ptfIndex];
    record.notes.add(`eth${ptfIndex} is not up on the traffic host, so the LACPDUs of ${port} were not judged.`);
    return [];
  });
}

/** Collects the LACPDUs that the DUT sends on the wave's members, from now until `enough` or the deadline. */
export async function listen(
  prober: Prober,
  deadlineMs: number,
  enough: (heard: readonly HeardLacpdu[]) => boolean,
): Promise<Map<number, HeardLacpdu[]>> {
  const { host, testCase } = prober;
  const heard = new Map(audiblePorts(prober, allMembers).map((port) => [port, [] as HeardLacpdu[]]));
  const unsubscribe = host.onLacpdu((pdu) => heard.get(pdu.port)?.push(pdu));
  const deadline = new SteadyDeadline(deadlineMs, POLL_MS);
  const isOver = async () => deadline.expired || [...heard.values()].every(enough);
  try {
    await waitUntil(isOver, Boolean, deadline, testCase.record.signal);
  } finally {
    unsubscribe();
  }
  // Fails if the pump has ended, whose silence is not the switch's.
  await host.now();
  testCase.record.lacpTimerMs += deadline.waitedMs;
  return heard;
}

/**
 * The median must be the period. No gap may reach two: that is a lost LACPDU, and a partner allows only two of those.
 * `silenceMs` is the gap that was still open when the listening ended.
 */
export function judgeSpacing(gaps: number[], rate: LacpRate, silenceMs = 0): Pick<Finding, 'ok' | 'seen'> {
  const [period, spacing, longest] = [periodMs[rate], median(gaps), Math.max(...gaps)];
  const tooLong = 2 * period - TIMER_TOLERANCE_MS;
  if (longest >= tooLong) return { ok: false, seen: `a gap of ${longest} ms` };
  if (gaps.length < GAPS[rate]) {
    const few = `too few LACPDUs, with ${gaps.length} gaps between them`;
    return { ok: false, seen: silenceMs >= tooLong ? `a gap of at least ${silenceMs} ms` : few };
  }
  return { ok: Math.abs(spacing - period) <= TIMER_TOLERANCE_MS, seen: `a median gap of ${spacing} ms` };
}

/** Times the DUT's LACPDUs on every member at once. Call it as soon as the DUT has recorded the partner's rate. */
export async function checkSpacing(prober: Prober, rate: LacpRate): Promise<void> {
  const period = periodMs[rate];
  const start = await prober.host.now();
  const settled = (pdus: readonly HeardLacpdu[]) =>
    pdus.filter((pdu) => rate === 'fast' || pdu.at > start + TRANSITION_MS);
  const deadlineMs = (GAPS[rate] + 1) * period + 2 * TRANSITION_MS;
  const began = Date.now();
  let listenedMs = 0;
  const heard = await listen(prober, deadlineMs, (pdus) => {
    listenedMs = Date.now() - began;
    return settled(pdus).length > GAPS[rate];
  });
  const findings = [...heard].map(([port, pdus]): Finding => {
    const times = settled(pdus).map((pdu) => pdu.at);
    const gaps = times.slice(1).map((at, index) => Math.round(at - (times[index] ?? at)));
    const place = prober.placeOf(port);
    const spacing = median(gaps);
    if (gaps.length > 0) {
      prober.testCase.record.measurements.push({
        name: `${rate} LACPDU spacing, ${place.member}`,
        lag: place.lag,
        value: spacing,
        unit: 'ms',
      });
    }
    return {
      name: 'lacp-rate',
      ...place,
      ...judgeSpacing(gaps, rate, Math.round(start + listenedMs - (times.at(-1) ?? start))),
      expected: `an LACPDU every ${period} ms, from the moment the partner asks for it`,
    };
  });
  await prober.judge(`LACPDUs at the ${rate} rate`, findings);
  const actors = [...heard].flatMap(([port, pdus]) => {
    const { lag = '', member } = prober.placeOf(port);
    return pdus.map(({ actor }) => ({ ...actor, lag, member }));
  });
  await prober.judge('LACP keys on the wire', await judgeKeys(prober.testCase, actors));
}

/** The quick form of the slow-rate check: the DUT must stop sending every second. */
export async function checkSlowsDown(prober: Prober): Promise<void> {
  const windowMs = 2 * periodMs.fast + TIMER_TOLERANCE_MS;
  const start = await prober.host.now();
  const heard = await listen(prober, TRANSITION_MS + windowMs, () => false);
  const findings = [...heard].map(([port, pdus]): Finding => {
    const count = pdus.filter((pdu) => pdu.at > start + TRANSITION_MS).length;
    const expected = `at most one LACPDU in ${windowMs} ms once the partner asks for the slow rate`;
    return { name: 'lacp-rate', ...prober.placeOf(port), ok: count <= 1, expected, seen: `${count}` };
  });
  await prober.judge('LACPDUs slow down', findings);
}
