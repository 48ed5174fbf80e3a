import type { z } from 'zod';
import type { LagMode, ModeLag, ModeState } from '../../linux-modes/model.js';
import type { LagSettings, LagState } from '../../model/lag-state.js';
import type { FallbackSupport } from '../roles.js';
import type { Link, Links } from './links.js';
import type { Answers, Command } from './shell.js';
import type { LagTarget } from './targets.js';

export interface LacpSettings extends LagSettings {
  active: boolean;
}

/** How a LAG was made, and what would keep lagrun from making it so again. */
export interface FoundSetup<Setup> {
  setup: Setup;
  obstacles: string[];
}

/** What differs between Linux's LAG stacks. `Setup` is all that one needs to create a LAG, as JSON. */
export interface LagStack<Setup> {
  /** The kind that `ip link` gives its LAGs. */
  readonly linkKind: string;
  readonly setupSchema: z.ZodType<Setup>;
  /** Prints the stack's name and version, or fails on a host without it. */
  readonly version: Command;

  /** One round trip each. A LAG that is missing is left out, as is from `lags` one that runs no LACP. */
  lags(names: readonly string[]): Promise<LagState[]>;
  modeStates(names: readonly string[]): Promise<ModeState[]>;
  fallback(names: readonly string[]): Promise<FallbackSupport>;

  /** What `readSetup` needs, beside the links. */
  setupCommands(name: string): Command[];
  /** Undefined when nothing runs the device. */
  readSetup(lag: Link, links: Links, answers: Answers): FoundSetup<Setup> | undefined;
  /** Its setup, as lines for a snapshot. */
  describe(lag: LagTarget<Setup>): string[];

  /** Undefined when it runs no LACP. */
  settings(setup: Setup): LacpSettings | undefined;
  withSettings(lag: LagTarget<Setup>, settings: Partial<LacpSettings>): Setup;
  inMode(lag: LagTarget<Setup>, mode: LagMode, facts: ModeLag): Setup;

  /** The commands that change a LAG while it runs. Undefined when it has to be created anew. */
  adjust(from: LagTarget<Setup>, to: LagTarget<Setup>): Command[] | undefined;
  /** Deletes the device, which releases its members and leaves them down. */
  destroy(lag: LagTarget<Setup>): Command[];
  /** Makes the device, down. `takes` are the ports that join with it, and they must be down before. */
  create(lag: LagTarget<Setup>): { commands: Command[]; takes: readonly string[] };
  /** The port is down before, and up after. */
  addMember(lag: LagTarget<Setup>, port: string): Command[];
  /** Leaves the port down. */
  removeMember(lag: string, port: string): Command;
}
