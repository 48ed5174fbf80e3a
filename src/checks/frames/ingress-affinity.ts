import { describeFlow } from '../../traffic/flows.js';
import type { Flow, Probe } from '../../traffic/types.js';
import type { Finding } from '../finding.js';
import { familyName, type PlaceOf } from './egress-findings.js';
import { widestTargets } from './hash-traffic.js';
import type { Prober } from './prober.js';
import { flowsTo, framesToReachEveryPort, sendTogether } from './route-sample.js';

/** Each flow enters by this many more ports. The flows take the ports in turn, so all are used. */
const OTHER_ENTRANCES = 4;

/** A flow's first frame, and its frames from other ports. */
interface Comparison {
  first: Probe;
  others: readonly Probe[];
}

const exitOf = ({ arrivals }: Probe) => arrivals[0]?.port;

/** The same flow from other ports. Those of its own next hop are left out: a switch may refuse to turn a frame back. */
export function fromOtherPorts(first: Probe, turn: number, entrances: readonly number[], placeOf: PlaceOf): Flow[] {
  const exit = exitOf(first);
  if (exit === undefined) return [];
  const { lag } = placeOf(exit);
  const ports = entrances.filter(
    (port) => port !== first.flow.ingress && port !== exit && (lag === undefined || placeOf(port).lag !== lag),
  );
  const start = (turn * OTHER_ENTRANCES) % Math.max(1, ports.length);
  const chosen = [...ports.slice(start), ...ports.slice(0, start)].slice(0, OTHER_ENTRANCES);
  return chosen.map((ingress) => ({ ...first.flow, ingress }));
}

/** One finding for each LAG that a compared flow left by, with the first flow that strayed. */
export function ingressAffinityFindings(comparisons: readonly Comparison[], placeOf: PlaceOf): Finding[] {
  const byLag = new Map<string | undefined, Finding>();
  const path = (probe: Probe) => {
    const exit = exitOf(probe);
    return `${exit === undefined ? 'no port' : placeOf(exit).member} from ${placeOf(probe.flow.ingress).member}`;
  };
  for (const { first, others } of comparisons) {
    const exit = exitOf(first);
    const stray = others.find((probe) => exitOf(probe) !== exit);
    const other = stray ?? others[0];
    if (exit === undefined || !other || byLag.get(placeOf(exit).lag)?.ok === false) continue;
    byLag.set(placeOf(exit).lag, {
      name: 'ingress-affinity',
      ...placeOf(exit),
      family: first.flow.family,
      ok: !stray,
      expected: 'a flow on one port, whichever port it enters by',
      seen: `${describeFlow(first.flow)} on ${path(first)}, and on ${path(other)}`,
    });
  }
  return [...byLag.values()];
}

/** A flow that moves to another ingress port, as when a LAG upstream loses a member, must keep its way out. */
export async function checkIngressAffinity(prober: Prober): Promise<void> {
  const { wave, observer, record } = prober.testCase;
  const { placeOf } = prober;
  const entrances = (await prober.entrances()).filter((port) => !observer.unjudged.has(placeOf(port).lag ?? ''));
  for (const target of await widestTargets(prober)) {
    const { family, egress } = target;
    const count = framesToReachEveryPort(target) / 2;
    const firsts = await prober.send(flowsTo(prober.flowMaker(`${family} ingress`), target, count));
    const repeats = firsts.map((first, turn) => fromOtherPorts(first, turn, entrances, placeOf));
    const others = await sendTogether(prober.send, repeats);
    const comparisons = firsts.map((first, index) => ({ first, others: others[index] ?? [] }));
    const findings = ingressAffinityFindings(comparisons, placeOf);
    const inGroup = wave.filter(({ name }) => egress.hops.flat().some((port) => placeOf(port).lag === name));
    for (const { name } of inGroup.filter(({ name }) => !findings.some(({ lag }) => lag === name))) {
      record.notes.add(`No ${familyName[family]} flow through ${name} could be tried from a second port.`);
    }
    await prober.judge(`each ${familyName[family]} flow keeps to one member from any port`, findings, () =>
      comparisons
        .filter(({ first, others }) => others.some((probe) => exitOf(probe) !== exitOf(first)))
        .flatMap(({ first, others }) => [first, ...others]),
    );
  }
}
