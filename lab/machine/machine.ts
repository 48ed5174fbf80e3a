import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';

/** A kernel on which the lab makes hosts: the one that the daemon runs on, or a guest's. Paths are the machine's. */
export interface Machine {
  /** A folder of the lab's own. */
  readonly scratch: string;
  /** The folders of which a host's root is made, as overlayfs lists them. */
  readonly layers: string;
  /** From inside the lab's mount and PID namespaces, these words run the command that follows them here. */
  readonly enter: string[];
  /** The path of a script in assets/lab. */
  script(name: string): string;
  /** Gives a program's output, or fails with `what` and the end of its error output. */
  run(argv: string[], what: string, input?: string): Promise<string>;
  /** Starts a program whose output goes to the lab's log. Gives its process id, if the daemon can see it. */
  start(argv: string[], onEnd: (how: string) => void): number | undefined;
  /** Starts a program with a connection as its input and output. */
  serve(argv: string[], connection: Socket): void;
  read(path: string): Promise<string>;
  /** Replaces the file `path` of the host whose root is `root`. Whatever is asked next finds it done. */
  write(root: string, path: string, content: string, mode: number): void;
  connect(path: string): Promise<Duplex>;
  listen(path: string, mode: number, serve: (connection: Duplex) => void): Promise<void>;
}

export const SEARCH_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';
/** What every program on a machine starts with. */
export const environment = { PATH: SEARCH_PATH, HOME: '/root', LANG: 'C.UTF-8' };
