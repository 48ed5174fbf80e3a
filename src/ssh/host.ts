import type { Readable, Writable } from 'node:stream';

/** Put before a command, to run it as root whoever has logged in. */
export const AS_ROOT = '$([ "$(id -u)" = 0 ] || echo sudo -n)';

export const ROOT_SHELL = `exec ${AS_ROOT} sh`;
export const USER_SHELL = 'exec sh';

export interface ExecOptions {
  stdin?: string;
  /** Default 60 s. */
  timeoutMs?: number;
  /** Keep the output out of the transcript: for polls and bulk reads. The command is still listed. */
  quiet?: boolean;
  /** Run it in the `sh` that this command starts, which stays open: for frequent commands that leave no process behind. */
  inShell?: string;
}

export interface ExecResult {
  stdout: string;
  stderr: string;
  exitCode: number;
}

/** A running remote program. */
export interface Channel {
  stdin: Writable;
  stdout: Readable;
  stderr: Readable;
  /** Never rejects: undefined when the channel closed without an exit status. */
  exited: Promise<number | undefined>;
  close(): void;
}

/**
 * A device reached over one reused connection, opened on first use and again after a loss.
 * A command cut off by a loss rejects with ConnectionLost and is never repeated here.
 */
export interface Host {
  readonly name: string;
  exec(command: string, options?: ExecOptions): Promise<ExecResult>;
  /** Gives stdout, or throws a TestbedError with the command and its output when it exits non-zero. */
  run(command: string, options?: ExecOptions): Promise<string>;
  /** Starts a program without a terminal. */
  spawn(command: string): Promise<Channel>;
  /** Starts the login shell on a terminal. */
  shell(): Promise<Channel>;
  /** Adds to the transcript what went over a spawned or shell channel. */
  note(command: string, output?: string): void;
  close(): Promise<void>;
}
