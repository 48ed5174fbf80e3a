/** What the lab's hosts need from a command surface. */

export interface ProgramCall {
  /** The program's name, then its arguments. */
  argv: string[];
  root: boolean;
  /** Reads a file as the device sees it, relative to the caller's folder. */
  readFile(path: string): Promise<string>;
}

export interface ProgramResult {
  stdout: string;
  stderr: string;
  exitCode: number;
  /** The caller goes on to run this command with the container's programs, and ends as that does or once `stopped`. */
  inContainer?: { container: string; argv: string[]; stopped?: AbortSignal };
  /** As with `docker exec -i`, the caller's input goes to the command, and what that leaves unread is lost. */
  takesInput?: boolean;
}

/** A device with a real shell, on which some programs are ours. */
export interface ProgramSurface {
  /** The programs to put on the device's PATH. One named `CONTAINER/NAME` is on that container's instead. */
  readonly programs: readonly string[];
  /** Files to place on the device, by absolute path. */
  readonly files: ReadonlyMap<string, string>;
  /** Loads the start-up configuration into the dataplane. */
  start(): Promise<void>;
  run(call: ProgramCall): Promise<ProgramResult>;
}

export interface Terminal {
  write(text: string): void;
  exit(code: number): void;
}

export interface CliSession {
  /** Raw bytes as typed: the session does its own echo and line editing. */
  input(text: string): void;
  /** The input has ended, or the connection is gone. */
  end(): void;
}

/** A device whose login shell is ours. */
export interface CliSurface {
  start(): Promise<void>;
  /** `command` is the command string of an exec channel; `pty` says whether there is a terminal. */
  open(terminal: Terminal, options: { pty: boolean; command?: string }): CliSession;
}

export type Severity = 'err' | 'warning' | 'notice' | 'info' | 'debug';

/** Sends a line to the device's syslog. The tag is such as `swss#orchagent` or `teamd#teamd_PortChannel01[42]`. */
export type Syslog = (severity: Severity, tag: string, message: string) => void;
