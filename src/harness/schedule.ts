import { isDeepStrictEqual } from 'node:util';
import type { LagSettings } from '../model/lag-state.js';
import { groupBy } from '../util/group.js';

/** By the name of each LAG that a case tests. */
export type WaveSettings = ReadonlyMap<string, Partial<LagSettings>>;

/** One case on one wave. */
export interface Entry {
  wave: string;
  together: boolean;
  last: boolean;
  disruptive?: boolean;
  settings: WaveSettings | undefined;
  /** Makes it a Playwright test, which runs in the order of these calls. */
  declare(): void;
}

let collected: Entry[] | undefined;

const agree = (a: WaveSettings, b: WaveSettings) =>
  [...a].every(([lag, settings]) => !b.has(lag) || isDeepStrictEqual(settings, b.get(lag)));

const lastOnesLast = <T>(items: readonly T[], isLast: (item: T) => boolean) =>
  items.toSorted((a, b) => Number(isLast(a)) - Number(isLast(b)));

/** Those that need the LAGs as found come first, and then each set of settings in turn. */
function orderWave<T extends Entry>(entries: readonly T[]): T[] {
  const asFound = entries.filter(({ settings }) => !settings);
  const sets: T[][] = [];
  for (const entry of entries) {
    const { settings } = entry;
    if (!settings) continue;
    const set = sets.find((others) => others.every((other) => other.settings && agree(settings, other.settings)));
    if (set) set.push(entry);
    else sets.push([entry]);
  }
  const ordered = lastOnesLast(sets, (set) => set.some(({ last }) => last));
  return lastOnesLast([...asFound, ...ordered.flat()], ({ last }) => last);
}

/** The order that changes the LAGs' settings least often. Cases that take no LAG down come first, restarts last. */
export function inRunningOrder<T extends Entry>(entries: readonly T[]): T[] {
  const harmless = entries.filter(({ together }) => together);
  const others = entries.filter(({ together, disruptive }) => !together && !disruptive);
  const disruptive = entries.filter(({ together, disruptive }) => !together && disruptive);
  return [harmless, others, disruptive].flatMap((some) =>
    groupBy(some, ({ wave }) => wave).flatMap((wave) => orderWave(wave)),
  );
}

/** Declares the entry now, unless `declareInOrder` is at work. */
export function schedule(entry: Entry): void {
  if (collected) collected.push(entry);
  else entry.declare();
}

/** Declares the cases of all the files that `load` imports as those of one, since Playwright runs file after file. */
export async function declareInOrder(load: () => Promise<void>): Promise<void> {
  const entries: Entry[] = [];
  collected = entries;
  await load().finally(() => {
    collected = undefined;
  });
  for (const entry of inRunningOrder(entries)) entry.declare();
}
