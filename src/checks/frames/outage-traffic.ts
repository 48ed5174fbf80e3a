import type { MemberChoice } from '../../model/lags.js';
import { longestOutageMs } from '../../traffic/loss.js';
import type { Flow, Probe } from '../../traffic/types.js';
import { waitUntil } from '../../util/deadline.js';
import type { Finding } from '../finding.js';
import { POLL_MS } from '../observer.js';
import { timeoutMs } from '../state/expectation.js';
import { SteadyDeadline } from '../steady-deadline.js';
import type { Prober } from './prober.js';
import { flowsTo, framesToReachEveryPort } from './route-sample.js';

/** A switch that takes longer has done no better than LACP's own fast timeout. */
const LONGEST_OUTAGE_MS = timeoutMs.fast;
const FRAMES_PER_FLOW_SECOND = 200;
const MOST_FRAMES_PER_SECOND = 3000;
const LONGEST_STREAM_SECONDS = 120;

/** Finds flows that leave by each of the wave's carrying members, and gives the LAG that each uses. */
async function flowsThroughWave(prober: Prober, carriers: MemberChoice): Promise<Map<Flow, string>> {
  const members = prober.testCase.wave.flatMap(carriers);
  const flows = new Map<Flow, string>();
  const targets = (await prober.targets(carriers)).filter(({ throughLags }) => throughLags);
  if (targets.length > 0) await prober.awaitRoutes(targets);
  for (const target of targets) {
    const count = framesToReachEveryPort(target) / 2;
    const probes = await prober.send(flowsTo(prober.flowMaker(`${target.family} stream`), target, count));
    for (const { lag, ptfIndex } of members) {
      // Several for each member, so that some are likely to move to a member that returns.
      const found = probes.filter((probe) => probe.arrivals[0]?.port === ptfIndex).slice(0, 2);
      for (const { flow } of found) flows.set(flow, lag);
    }
  }
  return flows;
}

/** Keeps flows running through the wave while `act` runs, and measures each LAG's longest gap in delivery. */
export async function measureOutage(
  prober: Prober,
  { name, before, member }: { name: string; before: MemberChoice; member: MemberChoice },
  act: () => Promise<void>,
): Promise<void> {
  const { wave, record, cleanUps, observer } = prober.testCase;
  const lagOfFlow = await flowsThroughWave(prober, before);
  if (lagOfFlow.size === 0) {
    record.notes.add(`No flow uses the wave, so the ${name} was not measured.`);
    return act();
  }
  const perSecond = Math.min(MOST_FRAMES_PER_SECOND, lagOfFlow.size * FRAMES_PER_FLOW_SECOND);
  const stream = await prober.host.stream([...lagOfFlow.keys()], { perSecond, maxSeconds: LONGEST_STREAM_SECONDS });
  cleanUps.push(() => stream.stop());
  await act();

  // The stream runs on until a whole cycle sent after the change has been delivered, or the limit has passed.
  const firstAfter = stream.probes.length;
  const delivered = (probe: Probe) => probe.arrivals.length > 0;
  const deadline = new SteadyDeadline(LONGEST_OUTAGE_MS + 1000, POLL_MS);
  const arrived = async () => stream.probes.slice(firstAfter).filter(delivered);
  const isOver = (probes: Probe[]) =>
    new Set(probes.map(({ flow }) => flow)).size === lagOfFlow.size || deadline.expired;
  await deadline.pause(record.signal);
  await waitUntil(arrived, isOver, deadline, record.signal);
  const probes = await stream.stop();

  const findings = wave.flatMap((lag): Finding[] => {
    const own = probes.filter((probe) => lagOfFlow.get(probe.flow) === lag.name);
    if (own.length === 0 || observer.unjudged.has(lag.name)) {
      const reason = own.length === 0 ? 'no flow uses it' : 'a check of its state had failed';
      record.notes.add(`The ${name} was not measured on ${lag.name}, as ${reason}.`);
      return [];
    }
    const outageMs = Math.round(longestOutageMs(own));
    const copies = own.filter((probe) => probe.arrivals.length > 1).length;
    const place = { lag: lag.name, member: member(lag)[0]?.port };
    record.measurements.push({ name, lag: lag.name, value: outageMs, unit: 'ms' });
    return [
      {
        name: 'outage',
        ...place,
        ok: outageMs < LONGEST_OUTAGE_MS,
        expected: `a ${name} under ${LONGEST_OUTAGE_MS} ms`,
        seen: `${outageMs} ms`,
      },
      {
        name: 'no-duplicates',
        ...place,
        ok: copies === 0,
        expected: 'each frame delivered once',
        seen: `${copies} duplicated`,
      },
    ];
  });
  await prober.judge(name, findings, () => probes.filter((probe) => probe.arrivals.length !== 1));
}
