import type { MemberChoice } from '../../model/lags.js';
import type { Prober } from './prober.js';
import type { Target } from './route-sample.js';

const portsOf = ({ egress }: Target) => egress.hops.flat();

/**
 * What must hold whichever of the `routed` targets the ASIC has yet to program: the wave's LAGs reach their neighbours'
 * own addresses, and routed frames are delivered, by the wave or not. Undefined if that would leave a port untried.
 */
export async function whileBehind(
  prober: Prober,
  routed: readonly Target[],
  carriers: MemberChoice,
): Promise<Target[] | undefined> {
  const { wave, observer } = prober.testCase;
  const wavePorts = new Set(wave.flatMap(({ members }) => members.map(({ ptfIndex }) => ptfIndex)));
  const inWave = (port: number) => wavePorts.has(port);
  // A switch stops using a next hop as its link goes. One that has only lost BGP keeps each route until that one's turn.
  const routesLinger = wave.some((lag) => carriers(lag).length === 0 && observer.latest.get(lag.name)?.carrier);
  const direct = (await prober.neighbourTargets(carriers)).filter((one) => routesLinger || portsOf(one).some(inWave));
  const standIn = (target: Target, port: number) =>
    direct.some((one) => one.family === target.family && portsOf(one).includes(port));
  if (!routed.every((target) => portsOf(target).every((port) => !inWave(port) || standIn(target, port)))) {
    return undefined;
  }
  const byWitnesses = (routesLinger ? [] : routed).flatMap((target): Target[] => {
    const hops = target.egress.hops.filter((hop) => !hop.some(inWave));
    const tolerated = new Set([...target.egress.tolerated, ...portsOf(target).filter(inWave)]);
    return hops.length > 0 ? [{ ...target, egress: { ...target.egress, hops, tolerated } }] : [];
  });
  const targets = [...direct, ...byWitnesses];
  return targets.length > 0 ? targets : undefined;
}
