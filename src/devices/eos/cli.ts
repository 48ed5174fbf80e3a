import { randomBytes } from 'node:crypto';
import pLimit from 'p-limit';
import type { z } from 'zod';
import type { Host } from '../../ssh/host.js';
import { ConnectionLost, TestbedError } from '../../util/errors.js';
import { despiteLoss } from '../reconnect.js';
import { parseReply, pendingSchema, refusalIn } from './replies.js';
import { maskSecrets } from './running-config.js';
import { Terminal } from './terminal.js';

export class Refused extends TestbedError {}

/** The command line of one EOS host, which several neighbours may share. */
export class EosCli {
  /** Jobs take turns, as there is one shell and a commit overwrites what changed since its session was opened. */
  readonly inTurn = pLimit(1);
  private terminal: Terminal | undefined;
  private users = 0;

  constructor(
    private readonly host: Host,
    private readonly enablePassword: string | undefined,
    /** Keeps these sessions apart from those of another testbed's run on the same host. */
    private readonly scope = '',
  ) {}

  get inUse(): boolean {
    return this.users > 0;
  }

  retain(): void {
    this.users++;
  }

  async release(): Promise<void> {
    if (--this.users > 0) return;
    this.terminal?.close();
    await this.host.close();
  }

  /** The output is kept out of the transcript. */
  show(command: string): Promise<string> {
    return despiteLoss(async () => this.run(await this.open(), command, { quiet: true }));
  }

  async showJson<T>(command: string, schema: z.ZodType<T>): Promise<T> {
    return parseReply(schema, await this.show(`${command} | json`), `${this.host.name}: \`${command}\``);
  }

  async pendingSessions(): Promise<string[]> {
    const names = await this.showJson('show configuration sessions detail', pendingSchema);
    return names.filter((name) => name.startsWith(`lagrun-${this.scope}`) && /^[\w-]+$/.test(name)).sort();
  }

  /** Aborts lagrun's pending sessions, or only the one named. */
  abortSessions(only?: string): Promise<void> {
    return despiteLoss(async () => {
      for (const name of await this.pendingSessions()) {
        if (only !== undefined && name !== only) continue;
        const terminal = await this.open();
        await this.enter(terminal, name);
        await this.run(terminal, 'abort');
      }
    });
  }

  /** Applies all of the commands or none. After a ConnectionLost, only reading back tells which. */
  async configure(commands: readonly string[]): Promise<void> {
    // EOS keeps a completed session, and refuses its name.
    const name = `lagrun-${this.scope}${randomBytes(4).toString('hex')}`;
    const terminal = await this.open();
    try {
      await this.enter(terminal, name);
      for (const command of commands) await this.runInEitherSpelling(terminal, command);
      await this.run(terminal, 'commit');
      if (inConfiguration(terminal)) throw new TestbedError(`${this.host.name}: \`commit\` did not end the session`);
    } catch (error) {
      // If this fails too, the first error says more, and the session shows in the next snapshot.
      await this.abortSessions(name).catch(() => {});
      throw error;
    }
  }

  /** A shell at the privileged prompt. */
  private async open(): Promise<Terminal> {
    if (this.terminal && !this.terminal.ended) {
      if (inConfiguration(this.terminal)) await this.run(this.terminal, 'end');
      return this.terminal;
    }
    const terminal = await Terminal.open(this.host, this.enablePassword);
    try {
      for (const command of ['terminal length 0', 'terminal width 32767'])
        await this.run(terminal, command, { quiet: true });
    } catch (error) {
      terminal.close();
      throw error;
    }
    this.terminal = terminal;
    return terminal;
  }

  private async enter(terminal: Terminal, session: string): Promise<void> {
    const reply = await this.run(terminal, `configure session ${session}`);
    if (!terminal.mode.includes('(config-s')) {
      throw new TestbedError(`${this.host.name}: could not open a configuration session: ${maskSecrets(reply).trim()}`);
    }
  }

  /** Which releases take `lacp timer` and which `lacp rate` is not reliably known, so the device decides. */
  private async runInEitherSpelling(terminal: Terminal, command: string): Promise<void> {
    try {
      await this.run(terminal, command);
    } catch (error) {
      if (!(error instanceof Refused) || !/^lacp timer (fast|normal)$/.test(command)) throw error;
      await this.run(terminal, command.replace('timer', 'rate'));
    }
  }

  private async run(terminal: Terminal, command: string, { quiet = false } = {}): Promise<string> {
    const reply = await terminal.send(command).catch((error: unknown) => {
      if (error instanceof ConnectionLost) this.host.note(command, '[connection lost]');
      throw error;
    });
    const refusal = refusalIn(reply);
    this.host.note(command, maskSecrets(quiet ? (refusal ?? '') : reply));
    if (refusal) throw new Refused(`${this.host.name}: \`${command}\` was refused: ${maskSecrets(refusal)}`);
    return reply;
  }
}

function inConfiguration(terminal: Terminal): boolean {
  return terminal.mode.includes('(config');
}
