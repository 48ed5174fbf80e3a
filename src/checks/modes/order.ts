import { groupBy, runsOf } from '../../util/group.js';

/** The LAG's own frames, such as ARP, take turns too, and each CPU may count turns by itself. */
const SHARE_IN_TURN = 0.8;

export function commonest(values: readonly number[]): number | undefined {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

/** Allows for a stranger's frame in a long turn. */
export const isAbout = (length: number, due: number): boolean => Math.abs(length - due) <= due / 10;

/**
 * The length of each port's turn, if the frames went round: nearly every run is as long as is usual for its port,
 * and is followed by the same port as usual. The first and last runs are incomplete, and are left out.
 */
export function rotationOf(ports: readonly number[]): Map<number, number> | undefined {
  const runs = runsOf(ports);
  const turns = runs.slice(1, -1).map((run, index) => ({ ...run, next: runs[index + 2]?.value ?? -1 }));
  const lengths = new Map<number, number>();
  let inTurn = 0;
  for (const own of groupBy(turns, ({ value }) => value)) {
    const length = commonest(own.map((turn) => turn.length)) ?? 0;
    const next = commonest(own.map((turn) => turn.next));
    lengths.set(own[0].value, length);
    inTurn += own.filter((turn) => turn.next === next && isAbout(turn.length, length)).length;
  }
  return turns.length > 0 && inTurn >= SHARE_IN_TURN * turns.length ? lengths : undefined;
}
