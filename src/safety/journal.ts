import { isDeepStrictEqual } from 'node:util';
import type { ChangeGuard, Device, NoteState, UndoStep } from '../devices/roles.js';
import { messageOf, SwitchError, TestbedError } from '../util/errors.js';
import { groupBy } from '../util/group.js';
import { LockLost } from './dut-store.js';
import type { JournalEntry, JournalStorage } from './journal-file.js';

export class UndoFailed extends TestbedError {
  constructor(
    message: string,
    /** What the DUT accepted and then did not carry out, if that was among the failures. */
    readonly switchFault?: string,
  ) {
    super(message);
  }
}

/** Records each change's undo before the change is made, and carries the undo out. */
export class Journal {
  /** How many changes this process has begun. A driver that finds nothing to do begins none. */
  changeCount = 0;
  /** How long devices have been at work on changes and undos, counting work side by side once. */
  busyMs = 0;
  private busy = { count: 0, since: 0 };
  private entries: JournalEntry[] = [];
  /** The entries that outlast a case. One that a case has changed again has the state to which that case returns it. */
  private kept = new Map<JournalEntry, { saved: unknown } | undefined>();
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
    await this.lastWrite.catch(() => {});
    this.entries = await this.file.load(options);
    this.kept.clear();
    return this.entries.map(({ device, subject }) => `${device}: ${subject}`);
  }

  get devices(): string[] {
    return [...new Set(this.entries.map((entry) => entry.device))];
  }

  /** The devices that have been changed since `keep`. */
  get devicesSinceKept(): string[] {
    return [...new Set(this.sinceKept().map((entry) => entry.device))];
  }

  get keepsChanges(): boolean {
    return this.kept.size > 0;
  }

  /** Makes `undoSinceKept` leave the changes so far. The file goes on holding what was first found. */
  keep(): void {
    this.kept = new Map(this.entries.map((entry) => [entry, undefined]));
  }

  open(): void {
    this.accepting = true;
  }

  /** Refuses further changes and waits for those under way, so that an undo never races with them. */
  async close(): Promise<void> {
    this.accepting = false;
    await Promise.allSettled(this.changesInFlight);
    await this.lastWrite.catch(() => {});
  }

  guardFor(device: string): ChangeGuard {
    return {
      change: (steps, apply) => {
        this.changeCount++;
        const change = this.make(device, steps, apply);
        this.changesInFlight.add(change);
        return change.finally(() => this.changesInFlight.delete(change));
      },
    };
  }

  /** What the undo would overwrite on this device that the journal's run cannot have left. */
  async foreignChanges(device: string, before: readonly string[]): Promise<string[]> {
    return this.deviceNamed(device).foreignChanges(this.entriesOf(device), before);
  }

  /** Forgets every change, and undoes none. */
  discard(): Promise<void> {
    this.entries = [];
    this.kept.clear();
    return this.write();
  }

  /** Restores every device at once. One that fails, or is spared, keeps its entries and does not hold up the others. */
  undo(spared: readonly string[] = []): Promise<void> {
    this.kept.clear();
    return this.revert(this.entries.filter(({ device }) => !spared.includes(device)));
  }

  /** As `undo`, back to where `keep` was called. */
  undoSinceKept(): Promise<void> {
    return this.revert(this.sinceKept());
  }

  private sinceKept(): JournalEntry[] {
    return this.entries.filter((entry) => !this.kept.has(entry) || this.kept.get(entry));
  }

  private async revert(entries: readonly JournalEntry[]): Promise<void> {
    if (entries.length === 0) return;
    for (const { trail } of entries) if (trail) trail.midway = true;
    const failures: string[] = [];
    let switchFault: string | undefined;
    // Proves that the lock is still ours. An unreachable DUT must not keep the other devices from being restored.
    await this.write().catch((error: unknown) => {
      if (error instanceof LockLost) throw error;
    });
    await Promise.all(
      groupBy([...entries], ({ device }) => device).map(async (own) => {
        const name = own[0].device;
        try {
          const steps = own.map((entry) => ({ ...entry, ...this.kept.get(entry) }));
          await this.timed(() => this.deviceNamed(name).undo(steps));
          for (const entry of own) this.markUndone(entry);
        } catch (error) {
          if (error instanceof SwitchError) switchFault = error.message;
          failures.push(`${name} was not restored: ${messageOf(error)}`);
        }
      }),
    );
    await this.write().catch((error: unknown) => failures.push(`The journal was not updated: ${messageOf(error)}`));
    if (failures.length > 0) throw new UndoFailed(failures.join('\n'), switchFault);
  }

  private markUndone(entry: JournalEntry): void {
    const resumed = this.kept.get(entry);
    if (!resumed) {
      this.entries = this.entries.filter((other) => other !== entry);
      return;
    }
    this.kept.set(entry, undefined);
    this.note(entry.device, entry.subject, resumed.saved);
    if (entry.trail) entry.trail.midway = false;
  }

  private entriesOf(device: string): JournalEntry[] {
    return this.entries.filter((entry) => entry.device === device);
  }

  private trailOf(device: string, subject: string): JournalEntry['trail'] {
    return this.entriesOf(device).find((entry) => entry.subject === subject)?.trail;
  }

  private note(device: string, subject: string, state: unknown): void {
    const trail = this.trailOf(device, subject);
    if (trail) trail.states = [...trail.states.filter((other) => !isDeepStrictEqual(other, state)), state];
  }

  private async make(device: string, steps: readonly UndoStep[], apply: (note: NoteState) => Promise<void>) {
    await this.record(device, steps);
    await this.timed(() => apply((subject, state) => this.note(device, subject, state)));
    const trails = steps.flatMap(({ subject }) => this.trailOf(device, subject) ?? []);
    for (const trail of trails) trail.midway = false;
    // Not waited for, since the case is timing the change. Without this write a later comparison only allows more.
    if (trails.length > 0) this.write().catch(() => {});
  }

  private async record(device: string, steps: readonly UndoStep[]): Promise<void> {
    if (!this.accepting) throw new TestbedError(`${device}: a change came after its case had ended, and was not made.`);
    for (const { subject, saved, wanted } of steps) {
      const known = this.entriesOf(device).find((entry) => entry.subject === subject);
      if (known && this.kept.has(known)) this.kept.set(known, this.kept.get(known) ?? { saved });
      if (!known) {
        this.entries.push({
          device,
          subject,
          saved,
          ...(wanted !== undefined && { trail: { states: [], midway: true } }),
        });
      }
      const trail = this.trailOf(device, subject);
      if (!trail) continue;
      trail.midway = true;
      this.note(device, subject, wanted);
    }
    // Written even when nothing is new, because the write also proves that the lock is still ours.
    await this.write();
  }

  private async timed(work: () => Promise<void>): Promise<void> {
    if (this.busy.count++ === 0) this.busy.since = Date.now();
    try {
      await work();
    } finally {
      if (--this.busy.count === 0) this.busyMs += Date.now() - this.busy.since;
    }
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
