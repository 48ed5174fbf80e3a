import type { Device } from '../devices/roles.js';
import { messageOf, TestbedError } from '../errors.js';
import { pause } from '../timing.js';
import { type DutStore, LockLost } from './dut-store.js';
import { type Journal, UndoFailed } from './journal.js';
import { type Comparison, compareWith, forgetSnapshots, type Snapshots, storedSnapshots } from './snapshots.js';

/** How long the last undo keeps trying a device that cannot be reached. */
const PATIENCE_MS = 30_000;
const RETRY_MS = 2000;

/** What putting a testbed back needs. The lock must be held. */
export interface Estate {
  store: DutStore;
  journal: Journal;
  device(name: string): Device;
}

export interface Restoration extends Comparison {
  /** What the journal still held. */
  undone: string[];
  /** Whether a change is known, or must be assumed, to remain. */
  leftChanged: boolean;
}

/** Each step is safe to repeat, so a failure is tried again until the patience ends. Gives the last failure. */
async function undoAll(estate: Estate, devices: readonly string[]): Promise<{ undone: string[]; failure?: unknown }> {
  const { journal } = estate;
  let undone: string[] | undefined;
  for (const deadline = Date.now() + PATIENCE_MS; ; await pause(RETRY_MS)) {
    try {
      // Otherwise the journal and the pending sessions may be those of the run that took over.
      await estate.store.asHolder(':').catch((error: unknown) => {
        if (error instanceof LockLost) throw error;
      });
      const pending = await journal.load({ despiteDut: true });
      undone ??= pending;
      // A script of the dead process may still be running, and must end before its effect is read.
      const names = [...new Set([...devices, ...journal.devices])];
      const discards = await Promise.allSettled(names.map(async (name) => estate.device(name).discardLeftovers()));
      await journal.undo();
      const failed = discards.find((result) => result.status === 'rejected');
      if (failed) throw failed.reason;
      return { undone };
    } catch (failure) {
      if (failure instanceof LockLost) throw failure;
      if (!(failure instanceof TestbedError) || Date.now() > deadline) return { undone: undone ?? [], failure };
    }
  }
}

/** Gives what went wrong on the way. Whether a service works again is for the comparison to say. */
async function reviveServices(estate: Estate, before: Snapshots): Promise<string[]> {
  const revivals = Object.entries(before).map(async ([name, lines]) => estate.device(name).services?.revive(lines));
  return (await Promise.allSettled(revivals)).flatMap((one) =>
    one.status === 'rejected' ? messageOf(one.reason) : [],
  );
}

/** Undoes whatever the journal holds, revives the services, and compares the devices with how they were first found. */
export async function putBack(estate: Estate, before: Snapshots): Promise<Restoration> {
  const { undone, failure } = await undoAll(estate, Object.keys(before));
  // A relay that starts beside a LAG without its addresses would wait for them for ever.
  const mishaps = estate.journal.devices.includes('dut') ? [] : await reviveServices(estate, before);
  const comparison = await compareWith(before, estate.device);
  if (comparison.status !== 'unchanged') comparison.differences.push(...mishaps);
  if (failure === undefined) {
    // Left in place, the file makes the next run or restore look again.
    if (comparison.status === 'unchanged') await forgetSnapshots(estate.store).catch(() => {});
    return { ...comparison, undone, leftChanged: comparison.status === 'changed' };
  }
  const status = comparison.status === 'changed' || failure instanceof UndoFailed ? 'changed' : 'unknown';
  const differences = [...messageOf(failure).split('\n'), ...comparison.differences];
  return { status, differences, undone, leftChanged: status === 'changed' };
}

/** Puts back what a dead run left. Undefined when the last run ended in order. */
export async function recoverDeadRun(estate: Estate): Promise<(Restoration & { incomplete: boolean }) | undefined> {
  const [pending, before] = await Promise.all([estate.journal.load(), storedSnapshots(estate.store)]);
  if (pending.length === 0 && before === undefined) return undefined;
  const restoration = await putBack(estate, before ?? {});
  return { ...restoration, incomplete: estate.journal.devices.length > 0 };
}
