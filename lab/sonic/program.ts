import { type ParseArgsConfig, parseArgs } from 'node:util';
import { messageOf } from '../../src/util/errors.js';
import type { PortStatus } from '../dataplane.js';
import type { Likeness } from '../likeness.js';
import type { ProgramCall, ProgramResult } from '../surface.js';
import type { ConfigDb, Tables as ConfigTables, Hash } from './config-db.js';

/** What the daemons have published. */
export interface Published {
  applDb(): Promise<Map<string, Hash>>;
  stateDb(): Promise<Map<string, Hash>>;
  counters(): Promise<PortStatus[]>;
}

/** The parts of the switch that its programs work on. */
export interface Switch {
  like: Likeness;
  config: ConfigDb;
  live: Published;
  saveFile(path: string, text: string): Promise<void>;
  /** Restarts the services with this in CONFIG_DB. Unless `forced`, it refuses while they are young. */
  reload(tables: ConfigTables, forced: boolean): Promise<void>;
}

type Outcome = string | Partial<ProgramResult>;

/** Returns what it prints on stdout or a fuller result, or throws a Failure. */
export type Program = (args: string[], device: Switch, call: ProgramCall) => Outcome | Promise<Outcome>;

/** Ends a program, with the message on stderr. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly exitCode: number,
  ) {
    super(message);
  }
}

/** A refusal that is printed after the usage line, with exit status 2. */
export class UsageError extends Error {}

/** Parses options strictly, and requires exactly the named operands. */
export function parseCommandLine<const Options extends NonNullable<ParseArgsConfig['options']>>(
  args: string[],
  operands: readonly string[],
  options: Options,
): ReturnType<typeof parseArgs<{ options: Options; allowPositionals: true }>> {
  try {
    const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
    const missing = operands[positionals.length];
    if (missing !== undefined) throw new Error(`Missing argument "<${missing}>".`);
    const extra = positionals[operands.length];
    if (extra !== undefined) throw new Error(`Got unexpected extra argument (${extra})`);
    return { values, positionals };
  } catch (error) {
    throw new UsageError(messageOf(error).replace(/^Unknown option '(.*?)'.*/s, 'No such option: $1'));
  }
}

/** A program whose first argument picks a sub-command. */
export function commandGroup(commands: Record<string, Program>): Program {
  const byName = new Map(Object.entries(commands));
  return ([name, ...args], device, call) => {
    if (name === undefined) throw new UsageError('Missing command.');
    const command = byName.get(name);
    if (command) return command(args, device, call);
    throw new UsageError(name.startsWith('-') ? `No such option: ${name}` : `No such command "${name}".`);
  };
}

export function refuseIf(condition: boolean, reason: string): void {
  if (condition) throw new UsageError(reason);
}
