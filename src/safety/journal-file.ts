import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import type { Testbed } from '../inputs/testbed-schema.js';
import { InputError, messageOf, orUndefined, TestbedError } from '../util/errors.js';
import type { DutStore } from './dut-store.js';

const JOURNAL_VERSION = 1;
export const JOURNAL_NAME = 'journal.json';

const entrySchema = z.object({
  /** `dut`, `peer NAME` or `fanout NAME`. */
  device: z.string(),
  subject: z.string(),
  saved: z.unknown(),
  /** The first release wrote none, and passes over it. */
  trail: z.object({ states: z.array(z.unknown()), midway: z.boolean() }).optional(),
});
const journalSchema = z.object({ version: z.literal(JOURNAL_VERSION), entries: z.array(entrySchema) });
export type JournalEntry = z.infer<typeof entrySchema>;

export function localJournalPath({ name, dut }: Testbed): string {
  const state = process.env.XDG_STATE_HOME || join(homedir(), '.local', 'state');
  return join(state, 'lagrun', `${`${name}_${dut.host}_${dut.port}`.replace(/[^\w.-]/g, '_')}.journal.json`);
}

function parse(text: string, place: string): JournalEntry[] {
  const data: unknown = orUndefined(() => JSON.parse(text));
  const version = z.object({ version: z.number() }).safeParse(data).data?.version ?? 0;
  if (version > JOURNAL_VERSION) {
    throw new TestbedError(`The undo journal ${place} has format ${version}. Upgrade lagrun to restore from it.`);
  }
  const journal = journalSchema.safeParse(data);
  if (journal.success) return journal.data.entries;
  throw new TestbedError(`The undo journal ${place} is damaged. Restore the testbed by hand, then delete the file.`);
}

function writeDurably(path: string, text: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.new`, text, { mode: 0o600, flush: true });
    renameSync(`${path}.new`, path);
    const folder = openSync(dirname(path), 'r');
    fsyncSync(folder);
    closeSync(folder);
  } catch (error) {
    throw new InputError(
      `Cannot write the undo journal ${path}: ${messageOf(error)}. Set XDG_STATE_HOME to a writable folder.`,
    );
  }
}

/** The journal's two copies. */
export class JournalFile {
  constructor(
    private readonly store: DutStore,
    private readonly localPath: string,
  ) {}

  /**
   * The DUT's copy decides, because another machine may have restored since the local one was written.
   * It is emptied rather than removed, so the local copy counts only when the DUT has lost its own.
   */
  async load({ despiteDut = false } = {}): Promise<JournalEntry[]> {
    const onDut = await this.store.read(JOURNAL_NAME).catch((error: unknown) => {
      // The other devices can still be restored while the DUT is out of reach.
      if (despiteDut && existsSync(this.localPath)) return undefined;
      throw error;
    });
    if (onDut !== undefined) return parse(onDut, `${this.store.path(JOURNAL_NAME)} on the DUT`);
    return existsSync(this.localPath) ? parse(readFileSync(this.localPath, 'utf8'), this.localPath) : [];
  }

  async save(entries: readonly JournalEntry[]): Promise<void> {
    const text = `${JSON.stringify({ version: JOURNAL_VERSION, entries })}\n`;
    // The DUT first: its write is refused once the lock is lost, and the local copy may then be the new holder's.
    await this.store.write(JOURNAL_NAME, text);
    if (entries.length > 0) writeDurably(this.localPath, text);
    else rmSync(this.localPath, { force: true });
  }
}

export type JournalStorage = Pick<JournalFile, 'load' | 'save'>;

/** For a dry run, which keeps its journal in memory alone. */
export const unwrittenJournal: JournalStorage = { load: async () => [], save: async () => {} };
