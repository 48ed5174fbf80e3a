import type { LacpRate } from '../../devices/lag-model.js';
import { pause } from '../../timing.js';
import type { HeardLacpdu } from '../../traffic/types.js';
import { POLL_MS } from '../cases/observer.js';
import type { Finding } from '../checks.js';
import { periodMs } from '../expectations/expectation.js';
import type { Prober } from './prober.js';

/** 802.1AX allows its timers this much. */
export const TIMER_TOLERANCE_MS = 250;
/** A PDU that answers the partner's change may come out of turn, so the first moments are not counted. */
const TRANSITION_MS = periodMs.fast + TIMER_TOLERANCE_MS;
/** At the fast rate, enough to meet a gap that comes every few LACPDUs. */
const GAPS: Record<LacpRate, number> = { fast: 4, slow: 2 };

/** Collects the LACPDUs that the DUT sends on the wave's members, from now until `enough` or the deadline. */
export async function listen(
  { host, scene }: Prober,
  deadlineMs: number,
  enough: (heard: readonly HeardLacpdu[]) => boolean,
): Promise<Map<number, HeardLacpdu[]>> {
  const heard = new Map(
    scene.wave.flatMap((lag) => lag.members.map(({ ptfIndex }) => [ptfIndex, [] as HeardLacpdu[]])),
  );
  const unsubscribe = host.onLacpdu((pdu) => heard.get(pdu.port)?.push(pdu));
  const start = Date.now();
  try {
    while (Date.now() - start < deadlineMs && ![...heard.values()].every(enough))
      await pause(POLL_MS, scene.record.signal);
  } finally {
    unsubscribe();
  }
  // Fails if the pump has ended, whose silence is not the switch's.
  await host.now();
  scene.record.lacpTimerMs += Date.now() - start;
  return heard;
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

/** The median must be the period. No gap may reach two: that is a lost LACPDU, and a partner allows only two of those. */
export function judgeSpacing(gaps: readonly number[], rate: LacpRate): Pick<Finding, 'ok' | 'seen'> {
  const [period, spacing, longest] = [periodMs[rate], median(gaps), Math.max(...gaps)];
  if (longest >= 2 * period - TIMER_TOLERANCE_MS) return { ok: false, seen: `a gap of ${longest} ms` };
  if (gaps.length < GAPS[rate]) return { ok: false, seen: `too few LACPDUs, with ${gaps.length} gaps between them` };
  return { ok: Math.abs(spacing - period) <= TIMER_TOLERANCE_MS, seen: `a median gap of ${spacing} ms` };
}

/** Times the DUT's LACPDUs on every member at once. Call it as soon as the DUT has recorded the partner's rate. */
export async function checkSpacing(prober: Prober, rate: LacpRate): Promise<void> {
  const period = periodMs[rate];
  const start = await prober.host.now();
  const settled = (pdus: readonly HeardLacpdu[]) =>
    pdus.filter((pdu) => rate === 'fast' || pdu.at > start + TRANSITION_MS);
  const deadlineMs = (GAPS[rate] + 1) * period + 2 * TRANSITION_MS;
  const heard = await listen(prober, deadlineMs, (pdus) => settled(pdus).length > GAPS[rate]);
  const findings = [...heard].map(([port, pdus]): Finding => {
    const times = settled(pdus).map((pdu) => pdu.at);
    const gaps = times.slice(1).map((at, index) => Math.round(at - (times[index] ?? at)));
    const place = prober.placeOf(port);
    const spacing = median(gaps);
    if (gaps.length > 0) {
      prober.scene.record.measurements.push({
        name: `${rate} LACPDU spacing, ${place.member}`,
        lag: place.lag,
        value: spacing,
        unit: 'ms',
      });
    }
    return {
      name: 'lacp-rate',
      ...place,
      ...judgeSpacing(gaps, rate),
      expected: `an LACPDU every ${period} ms, from the moment the partner asks for it`,
    };
  });
  await prober.judge(`LACPDUs at the ${rate} rate`, findings, () => []);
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
  await prober.judge('LACPDUs slow down', findings, () => []);
}
