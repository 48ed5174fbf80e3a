export type Group<Item> = [Item, ...Item[]];

/** The items that share a key, in order of first appearance. */
export function groupBy<Item>(items: Item[], keyOf: (item: Item) => unknown): Group<Item>[] {
  const groups = new Map<string, Group<Item>>();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

type Run<Value> = { value: Value; from: number; length: number };

/** Each stretch of equal values, with where it starts. */
export function runsOf<Value>(values: readonly Value[]): Run<Value>[] {
  const runs: Run<Value>[] = [];
  for (const [from, value] of values.entries()) {
    const last = runs.at(-1);
    if (last && last.value === value) last.length++;
    else runs.push({ value, from, length: 1 });
  }
  return runs;
}

/** As `flat`, which is many times slower on long lists. */
export const joined = <T>(lists: readonly (readonly T[])[]): T[] => ([] as T[]).concat(...lists);
