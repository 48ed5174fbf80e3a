import { z } from 'zod';
import { type Device, STATE } from '../devices/roles.js';
import { differingLines } from '../util/differing-lines.js';
import { messageOf, TestbedError } from '../util/errors.js';
import type { DutStore } from './dut-store.js';

const NAME = 'before.json';
const storedSchema = z.object({ version: z.literal(1), devices: z.record(z.string(), z.array(z.string())) });

/** Each device's configuration lines, by its name in the journal. */
export type Snapshots = Record<string, string[]>;

export interface Comparison {
  status: 'unchanged' | 'changed' | 'unknown';
  differences: string[];
}

async function snapshotOf(device: Device): Promise<string[]> {
  return (await Promise.all([device.snapshot(), device.services?.working() ?? []])).flat();
}

export async function takeSnapshots(names: readonly string[], deviceNamed: (name: string) => Device) {
  const pairs = await Promise.all(names.map(async (name) => [name, await snapshotOf(deviceNamed(name))] as const));
  return Object.fromEntries(pairs) as Snapshots;
}

/** What has come to work is no harm, and the first release recorded none of it. It is shown only beside a loss. */
function harm(before: readonly string[], after: readonly string[]): string[] {
  const lines = differingLines(before, after);
  return lines.some((line) => line.startsWith(`- ${STATE}`))
    ? lines
    : lines.filter((line) => !line.startsWith(`+ ${STATE}`));
}

export async function compareWith(before: Snapshots, deviceNamed: (name: string) => Device): Promise<Comparison> {
  const changed: string[] = [];
  const unread: string[] = [];
  await Promise.all(
    Object.entries(before).map(async ([name, lines]) => {
      try {
        changed.push(...harm(lines, await snapshotOf(deviceNamed(name))).map((line) => `${name}: ${line}`));
      } catch (error) {
        unread.push(`${name} could not be read: ${messageOf(error)}`);
      }
    }),
  );
  const status = changed.length > 0 ? 'changed' : unread.length > 0 ? 'unknown' : 'unchanged';
  return { status, differences: [...changed, ...unread] };
}

/** Kept on the DUT while a run lasts, so that `restore` can compare too. */
export function storeSnapshots(store: DutStore, devices: Snapshots): Promise<void> {
  return store.write(NAME, JSON.stringify({ version: 1, devices }));
}

export async function storedSnapshots(store: DutStore): Promise<Snapshots | undefined> {
  const text = await store.read(NAME);
  try {
    return text === undefined ? undefined : storedSchema.safeParse(JSON.parse(text)).data?.devices;
  } catch {
    throw new TestbedError(
      `${store.path(NAME)} on the DUT is damaged. Delete it and run "lagrun restore", which then undoes the journal ` +
        'without comparing the testbed with how it was first found.',
    );
  }
}

export function forgetSnapshots(store: DutStore): Promise<void> {
  return store.asHolder(`rm -f ${NAME}`);
}
