import type { Lag } from '../../model/lags.js';
import type { Family } from '../../model/topology.js';
import { type Egress, Tally } from '../../traffic/tally.js';
import type { Probe } from '../../traffic/types.js';
import { runsOf } from '../../util/group.js';
import type { CheckName, Finding } from '../finding.js';
import { egressFindings, familyName, type PlaceOf } from '../frames/egress-findings.js';
import type { Batch } from './batches.js';
import { commonest, isAbout, rotationOf } from './order.js';

/** The kernel deals the buckets of balance-tlb and balance-alb again at this interval. */
export const REBALANCE_MS = 10_000;
const RUNS_SHOWN = 6;

/** A batch that has been sent to a LAG's neighbour. */
export interface Sent {
  lag: Lag;
  family: Family;
  /** The PTF indices of the members that should carry. */
  carriers: readonly number[];
  headers?: Egress['headers'];
  batch: Batch;
  probes: readonly Probe[];
}

export const exitsOf = (probes: readonly Probe[]): number[] =>
  probes.flatMap(({ arrivals }) => arrivals[0]?.port ?? []);

/** One tally, or one for each member's copies. Where the mode may choose among the carriers, they are tolerated. */
export function talliesOf({ carriers, headers, batch, probes }: Sent): Tally[] {
  const tally = (due: readonly number[], own = probes) =>
    new Tally({ headers, hops: [due], tolerated: new Set(carriers.filter((port) => !due.includes(port))) }).add(own);
  if (batch.want === 'nothing') return [];
  if (batch.want === 'copies') {
    return carriers.map((due) => {
      const isOwn = ({ port }: { port: number }) => port === due || !carriers.includes(port);
      return tally(
        [due],
        probes.map(({ flow, sentAt, mangled, arrivals }) => ({
          flow,
          sentAt,
          mangled,
          arrivals: arrivals.filter(isOwn),
        })),
      );
    });
  }
  const usesEvery = batch.want === 'turns' ? batch.count >= batch.framesPerTurn * carriers.length : 'evenly' in batch;
  if (usesEvery) return [tally(carriers)];
  const busiest = commonest(exitsOf(probes).filter((port) => carriers.includes(port)));
  return [tally(busiest === undefined ? carriers : [busiest])];
}

/** Judges the tally's balance where the batch asks for it, and says whether that takes more frames. */
export const isUndecided = ({ batch }: Sent, tally: Tally, tolerance: number): boolean =>
  'evenly' in batch && batch.evenly && tally.clean && tally.needsMoreFrames(tolerance);

function describeFrames({ family, batch: { varies, protocol } }: Sent): string {
  const kind = [familyName[family], protocol?.toUpperCase()].filter(Boolean).join(' ');
  if (varies === 'nothing') return `the frames of one ${kind} flow`;
  return varies === 'everything' ? `all ${kind} flows to one next hop` : `${kind} flows that differ only in ${varies}`;
}

function takesTurns({ lag, carriers, probes }: Sent, framesPerTurn: number): boolean {
  const exits = exitsOf(probes);
  // Both stacks give a lost member's turn to the next one.
  const lengths = Array.from(
    { length: lag.members.length - carriers.length + 1 },
    (_, lost) => (lost + 1) * framesPerTurn,
  );
  const lastsWholeTurns = exits.length >= 2 * Math.max(...lengths);
  if (!lastsWholeTurns && runsOf(exits).length <= 2) return true;
  const rotation = rotationOf(exits);
  return !!rotation && [...rotation.values()].every((length) => lengths.some((due) => isAbout(length, due)));
}

/** The verdict on what sets this mode apart, beyond where its frames may leave. */
function patternFindings(sent: Sent, placeOf: PlaceOf): Finding[] {
  const { lag, batch, probes } = sent;
  const exits = exitsOf(probes);
  const runs = runsOf(exits);
  const shown = runs.slice(0, RUNS_SHOWN).map(({ value, length }) => `${length} on ${placeOf(value).member}`);
  const seen = [...shown, ...(runs.length > RUNS_SHOWN ? ['and so on'] : [])].join(', ') || 'none';
  const finding = (name: CheckName, ok: boolean, expected: string, port = runs.at(1)?.value ?? exits[0]): Finding[] => {
    const member = port === undefined ? undefined : placeOf(port).member;
    return [{ name, lag: lag.name, member, ok, expected: `${describeFrames(sent)} ${expected}`, seen }];
  };
  switch (batch.want) {
    case 'nothing': {
      const leak = exits.find((port) => placeOf(port).lag === lag.name);
      return finding('min-links', leak === undefined, 'kept off a LAG that has too few members', leak);
    }
    case 'together': {
      const spanMs = (probes.at(-1)?.sentAt ?? 0) - (probes[0]?.sentAt ?? 0);
      const moves = batch.mayMove ? 1 + Math.floor(spanMs / REBALANCE_MS) : 0;
      return finding(
        batch.varies === 'nothing' ? 'flow-affinity' : 'hash-field',
        runs.length <= moves + 1,
        'on one member',
      );
    }
    case 'turns':
      return finding(
        'member-order',
        takesTurns(sent, batch.framesPerTurn),
        `on each member in turn, ${batch.framesPerTurn} at a time`,
      );
    case 'random':
      return finding('member-order', runs.length > 2 && !rotationOf(exits), 'on members chosen at random');
    default:
      return [];
  }
}

export function batchFindings(sent: Sent, placeOf: PlaceOf, tolerance: number): Finding[] {
  const { lag, family, carriers, batch } = sent;
  const isOneField = batch.varies === 'addresses' || batch.varies === 'ports';
  const delivery = talliesOf(sent).flatMap((tally) => {
    isUndecided(sent, tally, tolerance);
    return egressFindings(tally, placeOf, family, tolerance);
  });
  const named = delivery.map((found): Finding => {
    const own = { ...found, lag: lag.name };
    if (found.name !== 'member-carries' || batch.want !== 'spread' || carriers.length < 2) return own;
    return { ...own, name: isOneField ? 'hash-field' : found.name, expected: `a share of ${describeFrames(sent)}` };
  });
  return [...named, ...patternFindings(sent, placeOf)];
}
