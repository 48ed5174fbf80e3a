import type { Socket } from 'node:net';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import { environment, type Machine } from '../machine/machine.js';
import { onceReady } from '../machine/process.js';

interface HostParts {
  /** Short, unique and safe in a path; `ip netns` knows the host by it. */
  id: string;
  hostname: string;
  root: string;
  netNamespace: string;
  utsNamespace: string;
  sysfs: string;
}

/** A network namespace with a host name and a root file system, which it may share with others. */
export class Host {
  readonly id: string;
  readonly hostname: string;

  constructor(
    readonly machine: Machine,
    private readonly parts: HostParts,
  ) {
    this.id = parts.id;
    this.hostname = parts.hostname;
  }

  private inside(argv: string[]): string[] {
    const { netNamespace, utsNamespace, root } = this.parts;
    return [
      'nsenter',
      `--net=${netNamespace}`,
      `--uts=${utsNamespace}`,
      `--root=${root}`,
      `--wd=${root}`,
      '--',
      ...argv,
    ];
  }

  /** The words that run a command on this host from another process in the lab. */
  enterCommand(variables: Record<string, string>): string[] {
    const settings = Object.entries({ ...environment, ...variables }).map(([name, value]) => `${name}=${value}`);
    return [...this.machine.enter, ...this.inside(['env', '-i', ...settings])];
  }

  run(argv: string[], input?: string): Promise<string> {
    return this.machine.run(this.inside(argv), `${argv[0]} on ${this.hostname}`, input);
  }

  async ip(commands: string[]): Promise<void> {
    if (commands.length > 0) await this.run(['ip', '-batch', '-'], `${commands.join('\n')}\n`);
  }

  /** Starts a program whose end is no failure of the lab. */
  start(argv: string[]): void {
    this.machine.start(this.inside(argv), () => {});
  }

  /** Starts a program that must run for as long as the lab does, and gives its process id. */
  startService(argv: string[]): number | undefined {
    return this.machine.start(this.inside(argv), (how) => {
      throw new Error(`${argv[0]} on ${this.hostname} has ended (${how})`);
    });
  }

  serve(argv: string[], connection: Socket): void {
    this.machine.serve(this.inside(argv), connection);
  }

  /** Connects to the Unix socket of a service that has just been started. */
  connect(path: string): Promise<Duplex> {
    return onceReady(() => this.machine.connect(this.path(path)));
  }

  /** Where the machine has one of this host's files. */
  path(path: string): string {
    return join(this.parts.root, path);
  }

  read(path: string): Promise<string> {
    return this.machine.read(this.path(path));
  }

  write(path: string, content: string, mode = 0o644): void {
    this.machine.write(this.parts.root, path, content, mode);
  }

  /** One of an interface's files in sysfs. */
  async attribute(device: string, name: string): Promise<string> {
    return (await this.machine.read(`${this.parts.sysfs}/class/net/${device}/${name}`)).trim();
  }

  async hasLink(device: string): Promise<boolean> {
    return (await this.attribute(device, 'operstate')) === 'up';
  }
}
