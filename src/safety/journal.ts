import type { ChangeGuard, Device, UndoStep } from '../devices/roles.js';
import { messageOf, TestbedError } from '../errors.js';
import { LockLost } from './dut-store.js';
import type { JournalEntry, JournalStorage } from './journal-file.js';

export class UndoFailed extends TestbedError {}

/** Records each change's undo before the change is made, and carries the undo out. */
export class Journal {
  /** How many changes this process has begun. A driver that finds nothing to do begins none. */
  changeCount = 0;
  private entries: JournalEntry[] = [];
  private accepting = false;
  private readonly changesInFlight = new Set<Promise<void>>();
  private lastWrite: Promise<void> = Promise.resolve();
  private queuedWrite: Promise<void> | undefined;

  constructor(
    private readonly file: JournalStorage,
    private readonly deviceNamed: (name: string) => Device,
  ) {}

  /** Reads what an earlier process left to undo, and describes it. */
  async load(options?: { despiteDut: boolean }): Promise<string[]> {
    this.entries = await this.file.load(options);
    return this.entries.map(({ device, subject }) => `${device}: ${subject}`);
  }

  get devices(): string[] {
    return [...new Set(this.entries.map((entry) => entry.device))];
  }

  open(): void {
    this.accepting = true;
  }

  /** Refuses further changes and waits for those under way, so that an undo never races with them. */
  async close(): Promise<void> {
    this.accepting = false;
    await Promise.allSettled(this.changesInFlight);
  }

  guardFor(device: string): ChangeGuard {
    return {
      change: (steps, apply) => {
        this.changeCount++;
        const change = this.record(device, steps).then(apply);
        this.changesInFlight.add(change);
        return change.finally(() => this.changesInFlight.delete(change));
      },
    };
  }

  /** Restores every device at once. One that fails keeps its entries and does not hold up the others. */
  async undo(): Promise<void> {
    if (this.entries.length === 0) return;
    const failures: string[] = [];
    // Proves that the lock is still ours. An unreachable DUT must not keep the other devices from being restored.
    await this.write().catch((error: unknown) => {
      if (error instanceof LockLost) throw error;
    });
    await Promise.all(
      this.devices.map(async (name) => {
        try {
          await this.deviceNamed(name).undo(this.entries.filter((entry) => entry.device === name));
          this.entries = this.entries.filter((entry) => entry.device !== name);
        } catch (error) {
          failures.push(`${name} was not restored: ${messageOf(error)}`);
        }
      }),
    );
    await this.write().catch((error: unknown) => failures.push(`The journal was not updated: ${messageOf(error)}`));
    if (failures.length > 0) throw new UndoFailed(failures.join('\n'));
  }

  private async record(device: string, steps: readonly UndoStep[]): Promise<void> {
    if (!this.accepting) throw new TestbedError(`${device}: a change came after its case had ended, and was not made.`);
    for (const { subject, saved } of steps) {
      const known = this.entries.some((entry) => entry.device === device && entry.subject === subject);
      if (!known) this.entries.push({ device, subject, saved });
    }
    // Written even when nothing is new, because the write also proves that the lock is still ours.
    await this.write();
  }

  /** Changes that arrive together, as a wave's peers do, share one write. */
  private write(): Promise<void> {
    const start = () => {
      this.queuedWrite = undefined;
      return this.file.save(this.entries);
    };
    this.queuedWrite ??= this.lastWrite.then(start, start);
    this.lastWrite = this.queuedWrite;
    return this.queuedWrite;
  }
}
