import { type Device, STATE } from '../devices/roles.js';
import { Deadline, waitUntil } from '../util/deadline.js';
import { messageOf, TestbedError } from '../util/errors.js';
import { requireAsLeft } from './changed-since.js';
import { type DutStore, LockLost } from './dut-store.js';
import { type Journal, UndoFailed } from './journal.js';
import { type Comparison, compareWith, forgetSnapshots, type Snapshots, storedSnapshots } from './snapshots.js';

/** How long the last undo keeps trying a device that cannot be reached. */
const UNREACHABLE_MS = 30_000;
const RETRY_MS = 2000;

/** What putting a testbed back needs. The lock must be held. */
interface RestoreAccess {
  store: DutStore;
  journal: Journal;
  device(name: string): Device;
  /** Why the DUT's commands would hang, if that is known. */
  stalled?(): Promise<string | undefined>;
}

export interface Restoration extends Comparison {
  /** What the journal still held. */
  undone: string[];
  /** Whether a change is known, or must be assumed, to remain. */
  leftChanged: boolean;
  /** Every device is configured as it was found, and only what the DUT makes of that differs. */
  onlyDutState?: boolean;
}

/** Each step is safe to repeat, so a failure is tried again until the deadline. Gives the last failure. */
async function undoAll(
  access: RestoreAccess,
  devices: readonly string[],
  spared: readonly string[],
): Promise<{ undone: string[]; failure?: unknown }> {
  const { journal } = access;
  let undone: string[] | undefined;
  const attempt = async (): Promise<unknown> => {
    try {
      // Otherwise the journal and the pending sessions may be those of the run that took over.
      await access.store.asHolder(':').catch((error: unknown) => {
        if (error instanceof LockLost) throw error;
      });
      const pending = await journal.load({ despiteDut: true });
      undone ??= pending;
      // A script of the dead process may still be running, and must end before its effect is read.
      const names = [...new Set([...devices, ...journal.devices])].filter((name) => !spared.includes(name));
      const discards = await Promise.allSettled(names.map(async (name) => access.device(name).discardLeftovers()));
      await journal.undo(spared);
      const failed = discards.find((result) => result.status === 'rejected');
      if (failed) throw failed.reason;
    } catch (failure) {
      if (failure instanceof LockLost) throw failure;
      return failure;
    }
  };
  const deadline = new Deadline(UNREACHABLE_MS);
  const isFinal = (failure: unknown) => !(failure instanceof TestbedError) || deadline.expired;
  const failure = await waitUntil(attempt, isFinal, deadline, undefined, RETRY_MS);
  return { undone: undone ?? [], failure };
}

/** Gives what went wrong on the way. Whether a service works again is for the comparison to say. */
async function reviveServices(access: RestoreAccess, before: Snapshots): Promise<string[]> {
  const revivals = Object.entries(before).map(async ([name, lines]) => access.device(name).services?.revive(lines));
  return (await Promise.allSettled(revivals)).flatMap((one) =>
    one.status === 'rejected' ? messageOf(one.reason) : [],
  );
}

/**
 * Undoes whatever the journal holds, revives the services, and compares the devices with how they were first found.
 * `unread` has the devices that must not be touched, each with the reason.
 */
export async function putBack(
  access: RestoreAccess,
  before: Snapshots,
  unread: ReadonlyMap<string, string> = new Map(),
): Promise<Restoration> {
  const stall = await access.stalled?.();
  // Reading a stalled DUT would only wait out each command's timeout. Its changes, if it has any, are still tried.
  const readable = Object.fromEntries(Object.entries(before).filter(([name]) => !stall || name !== 'dut'));
  const { undone, failure } = await undoAll(access, Object.keys(readable), [...unread.keys()]);
  // A relay that starts beside a LAG without its addresses would wait for them for ever.
  const mishaps = access.journal.devices.includes('dut') ? [] : await reviveServices(access, readable);
  const comparison = await compareWith(readable, access.device);
  const isDutState = (line: string) => new RegExp(`^dut: [-+] (running |${STATE})`).test(line);
  const onlyDutState = comparison.differences.every(isDutState) && !stall && unread.size === 0;
  if (stall) comparison.differences.push(`dut could not be read: ${stall}`);
  if (stall && comparison.status === 'unchanged') comparison.status = 'unknown';
  if (comparison.status !== 'unchanged') comparison.differences.push(...mishaps);
  if (failure === undefined && unread.size === 0) {
    // Left in place, the file makes the next run or restore look again.
    if (comparison.status === 'unchanged') await forgetSnapshots(access.store).catch(() => {});
    return { ...comparison, undone, leftChanged: comparison.status === 'changed', onlyDutState };
  }
  const remains = failure instanceof UndoFailed || unread.size > 0;
  const status = comparison.status === 'changed' || remains ? 'changed' : 'unknown';
  const differences = [
    ...[...unread].map(([name, why]) => `${name} was not restored: ${why}`),
    ...(failure === undefined ? [] : messageOf(failure).split('\n')),
    ...comparison.differences,
  ];
  return { status, differences, undone, leftChanged: status === 'changed', onlyDutState };
}

/**
 * Puts back what a dead run left. Undefined when the last run ended in order.
 * Without `force`, throws `ChangedSince` rather than overwrite what someone else has done since.
 */
export async function recoverDeadRun(
  access: RestoreAccess,
  { force = false } = {},
): Promise<(Restoration & { incomplete: boolean }) | undefined> {
  const [pending, before] = await Promise.all([access.journal.load(), storedSnapshots(access.store)]);
  if (pending.length === 0 && before === undefined) return undefined;
  const deadline = new Deadline(UNREACHABLE_MS);
  const unread = force ? undefined : await requireAsLeft(access.journal, before ?? {}, deadline, RETRY_MS);
  const restoration = await putBack(access, before ?? {}, unread);
  return { ...restoration, incomplete: access.journal.devices.length > 0 };
}

/** Drops a dead run's journal and first reading, damaged or not. Gives the changes that now stay. */
export async function discardDeadRun(access: RestoreAccess): Promise<string[]> {
  const { journal, store } = access;
  const pending = await journal.load().catch(() => ['whatever the unreadable journal held']);
  // The next run would count its own clearing of a pending session as a difference. A device may be gone for good.
  await Promise.allSettled(journal.devices.map(async (name) => access.device(name).discardLeftovers()));
  await forgetSnapshots(store);
  await journal.discard();
  return pending;
}
