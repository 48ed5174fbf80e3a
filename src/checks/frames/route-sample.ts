import type { Family } from '../../model/topology.js';
import { isDefaultRoute } from '../../traffic/address-pools.js';
import { DESTINATION_MAC } from '../../traffic/contents.js';
import type { FlowMaker } from '../../traffic/flows.js';
import { type Egress, Tally } from '../../traffic/tally.js';
import type { Flow, Probe } from '../../traffic/types.js';
import { joined } from '../../util/group.js';

/** One ECMP group as it should stand now, and how to reach it. */
export interface Target {
  family: Family;
  prefixes: readonly string[];
  ingress: number;
  egress: Egress;
  /** Whether any next hop of the whole group is a LAG. */
  throughLags: boolean;
  /** It is a neighbour's own address, which needs no route. */
  direct?: boolean;
}

/** With this many frames due on a port, seeing none is no accident: the chance is below 1e-13. */
export const FRAMES_PER_PORT = 40;
/** If a tenth of the routes still lack a next hop, one of this many shows it 99 times in 100. */
const SAMPLED_PREFIXES = 48;
/** Flows to one prefix for each next hop in a round. Three rounds miss a hop that is there 6 times in a million. */
const FLOWS_PER_HOP = 4;
const ROUNDS = 3;

export const widestHop = ({ egress }: Target) => Math.max(...egress.hops.map((hop) => hop.length));
export const nextHops = ({ egress }: Target) => egress.hops.length + egress.tolerated.size;

export function framesToReachEveryPort(target: Target): number {
  return FRAMES_PER_PORT * nextHops(target) * widestHop(target);
}

/** Flows that enter by the target's port, to each of its prefixes in turn. */
export function flowsTo(maker: FlowMaker, { prefixes, ingress }: Pick<Target, 'prefixes' | 'ingress'>, count: number) {
  return maker.make({ count, prefixes, ingress: [ingress] });
}

/** At least `count` flows over the target's routes. A default route carries far more than its turn, so it gets extra. */
export function flowsOver(maker: FlowMaker, target: Target, count: number): Flow[] {
  const defaults = target.prefixes.length > 1 ? target.prefixes.filter(isDefaultRoute) : [];
  const extra = Math.ceil(framesToReachEveryPort(target) / 4);
  return [
    ...flowsTo(maker, target, count),
    ...defaults.flatMap((prefix) => flowsTo(maker, { ...target, prefixes: [prefix] }, extra)),
  ];
}

/** The frames that went to another MAC address than the neighbour's, which the switch may be about to learn. */
export function misaddressed(tally: Tally): number {
  const wrong = [...tally.alterations.values()].filter(({ field }) => field === DESTINATION_MAC);
  return wrong.reduce((sum, { count }) => sum + count, 0);
}

type Send = (flows: readonly Flow[]) => Promise<Probe[]>;

/** Sends the batches as one, and gives each its own probes back. */
export async function sendTogether(send: Send, batches: readonly (readonly Flow[])[]): Promise<Probe[][]> {
  const probes = await send(joined(batches));
  let offset = 0;
  return batches.map((batch) => {
    offset += batch.length;
    return probes.slice(offset - batch.length, offset);
  });
}

/** The frames that were lost, misdelivered, misaddressed, or missing from a port by more than chance explains. */
function amiss(tally: Tally): number {
  const shortfalls = tally.egress.hops.flat().map((port) => {
    const share = tally.evenShare(port);
    return tally.count(port) < share - 4 * Math.sqrt(share) ? Math.ceil(share - tally.count(port)) : 0;
  });
  return (
    tally.lost.length +
    tally.misdelivered.length +
    misaddressed(tally) +
    shortfalls.reduce((sum, count) => sum + count, 0)
  );
}

/**
 * Gives the function that counts how far forwarding is behind. It sends the same flows each time, so any change in the
 * count is the switch's. A next hop that returns loses no frames, so with `everyHop` a sample of the prefixes must also
 * each show all of theirs.
 */
export function routeSample(send: Send, maker: FlowMaker, targets: readonly Target[], everyHop: boolean) {
  const batches = targets.map((target) => flowsOver(maker, target, framesToReachEveryPort(target)));
  let unproved = targets
    .filter(({ egress }) => everyHop && egress.hops.length > 1)
    .flatMap((target) =>
      target.prefixes
        .slice(0, SAMPLED_PREFIXES)
        .map((prefix) => ({ ...target, prefixes: [prefix], unseen: target.egress.hops })),
    );
  return async (): Promise<number> => {
    const probes = await sendTogether(send, batches);
    const wrong = targets.reduce((sum, { egress }, at) => sum + amiss(new Tally(egress).add(probes[at] ?? [])), 0);
    for (let round = 0; wrong === 0 && unproved.length > 0 && round < ROUNDS; round++) {
      const flows = unproved.map((one) => flowsTo(maker, one, FLOWS_PER_HOP * nextHops(one)));
      const seen = await sendTogether(send, flows);
      unproved = unproved.flatMap((one, at) => {
        const ports = new Set(seen[at]?.map(({ arrivals }) => arrivals[0]?.port));
        const unseen = one.unseen.filter((hop) => !hop.some((port) => ports.has(port)));
        return unseen.length > 0 ? [{ ...one, unseen }] : [];
      });
    }
    return wrong + unproved.length;
  };
}
