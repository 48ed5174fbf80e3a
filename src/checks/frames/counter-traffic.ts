import type { PortCounters } from '../../devices/roles.js';
import { Tally } from '../../traffic/tally.js';
import { waitUntil } from '../../util/deadline.js';
import { TestbedError } from '../../util/errors.js';
import { pause, seconds } from '../../util/timing.js';
import type { Finding } from '../finding.js';
import { afterWaiting, POLL_MS } from '../observer.js';
import { SteadyDeadline } from '../steady-deadline.js';
import { widestTargets } from './hash-traffic.js';
import type { Prober } from './prober.js';
import { flowsTo, framesToReachEveryPort } from './route-sample.js';

/** SONiC starts its counters up to 180 s after it boots. */
const READY_MS = 200_000;
/** Counters are refreshed once a second, so a reading is this old at worst. */
const REFRESH_MS = 1200;
/** LACP, BGP, LLDP and neighbour discovery are counted too. */
const CONTROL_FRAMES_PER_SECOND = 20;

async function readWhenReady({ testCase }: Prober, ports: readonly string[]): Promise<Map<string, PortCounters>> {
  for (const deadline = Date.now() + READY_MS; Date.now() < deadline; await pause(1000, testCase.record.signal)) {
    const counters = await testCase.connections.dut.counters(ports);
    if (counters) return counters;
  }
  throw new TestbedError(
    `The DUT's port counters were still N/A after ${seconds(READY_MS)}. Check "counterpoll show".`,
  );
}

/** The DUT's own counters must grow by the frames that the traffic host sent and saw. */
export async function checkCounters(prober: Prober): Promise<void> {
  const { record } = prober.testCase;
  const targets = await widestTargets(prober);
  if (targets.length === 0) return;
  const ports = [...new Set(targets.flatMap(({ egress, ingress }) => [ingress, ...egress.hops.flat()]))];
  const names = ports.map((port) => prober.placeOf(port).member);
  // A reading that is one refresh old could still lack the previous case's frames.
  await readWhenReady(prober, names);
  await pause(REFRESH_MS, record.signal);
  const start = Date.now();
  const before = await readWhenReady(prober, names);

  const maker = prober.flowMaker('counters');
  const flows = targets.flatMap((target) => flowsTo(maker, target, 5 * framesToReachEveryPort(target)));
  const probes = await prober.send(flows);
  const seen = new Tally({ hops: [ports], tolerated: new Set() }).add(probes);
  const due = ports.flatMap((port) => [
    { port, counter: 'sent' as const, frames: seen.count(port) + (seen.duplicates.get(port) ?? 0) },
    { port, counter: 'received' as const, frames: probes.filter((probe) => probe.flow.ingress === port).length },
  ]);

  // Counters that stand still agree with frames that were all lost.
  const delivery: Finding = {
    name: 'delivery',
    ok: seen.lost.length === 0,
    expected: 'all counted frames delivered',
    seen: `${seen.lost.length} of ${seen.sent} lost`,
  };

  const deadlineMs = REFRESH_MS + prober.testCase.observer.slackMs;
  const deadline = new SteadyDeadline(deadlineMs, POLL_MS);
  const read = async () => {
    const after = await readWhenReady(prober, names);
    const allowance = Math.ceil((CONTROL_FRAMES_PER_SECOND * (Date.now() - start + REFRESH_MS)) / 1000);
    const grown = ({ port, counter }: (typeof due)[number]) => {
      const { member } = prober.placeOf(port);
      return (after.get(member)?.[counter] ?? 0) - (before.get(member)?.[counter] ?? 0);
    };
    const findings = due.map(
      (one): Finding => ({
        name: 'counters',
        ...prober.placeOf(one.port),
        ok: grown(one) >= one.frames && grown(one) <= one.frames + allowance,
        expected: `its count of frames ${one.counter} to grow by ${one.frames}, and at most ${allowance} control frames`,
        seen: `${grown(one)}`,
      }),
    );
    return { findings, caughtUp: due.every((one) => grown(one) >= one.frames) };
  };
  // Waiting longer would widen the allowance until it hid a counter that runs ahead.
  const { findings, caughtUp } = await waitUntil(
    read,
    (now) => now.caughtUp || deadline.expired,
    deadline,
    record.signal,
  );
  const judged = caughtUp ? findings : afterWaiting(findings, deadlineMs);
  await prober.judge('counters agree with the frames', [...judged, delivery], () => probes.slice(0, 500));
}
