import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { onceReady, outputOf } from './process.js';

export const SEARCH_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';
const environment = { PATH: SEARCH_PATH, HOME: '/root', LANG: 'C.UTF-8' };

export interface HostParts {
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

  constructor(private readonly parts: HostParts) {
    this.id = parts.id;
    this.hostname = parts.hostname;
  }

  private get nsenterOptions(): string[] {
    const { netNamespace, utsNamespace, root } = this.parts;
    return [`--net=${netNamespace}`, `--uts=${utsNamespace}`, `--root=${root}`, `--wd=${root}`, '--'];
  }

  /** The words that run a command on this host from another process in the lab. */
  enterCommand(variables: Record<string, string>): string[] {
    const settings = Object.entries({ ...environment, ...variables }).map(([name, value]) => `${name}=${value}`);
    return ['nsenter', ...this.nsenterOptions, 'env', '-i', ...settings];
  }

  spawn(argv: string[], stdio: StdioOptions): ChildProcess {
    return spawn('nsenter', [...this.nsenterOptions, ...argv], { stdio, env: environment });
  }

  run(argv: string[], input?: string): Promise<string> {
    return outputOf(this.spawn(argv, 'pipe'), `${argv[0]} on ${this.hostname}`, input);
  }

  async ip(commands: string[]): Promise<void> {
    if (commands.length > 0) await this.run(['ip', '-batch', '-'], `${commands.join('\n')}\n`);
  }

  /** Starts a program that must run for as long as the lab does, and gives its process id. */
  startService(argv: string[]): number | undefined {
    const child = this.spawn(argv, ['ignore', 'inherit', 'inherit']);
    child.on('exit', (code, signal) => {
      throw new Error(`${argv[0]} on ${this.hostname} has ended (${signal ?? `exit ${code}`})`);
    });
    return child.pid;
  }

  /** Connects to the Unix socket of a service that has just been started. */
  connect(path: string): Promise<Socket> {
    return onceReady(async () => {
      const socket = connect(this.path(path));
      await once(socket, 'connect');
      return socket;
    });
  }

  /** Where the daemon finds one of this host's files. */
  path(path: string): string {
    return join(this.parts.root, path);
  }

  write(path: string, content: string, mode = 0o644): void {
    const file = this.path(path);
    let ancestor = dirname(file);
    while (!existsSync(ancestor)) ancestor = dirname(ancestor);
    // Seen from out here, an absolute symbolic link leads to the real host's files.
    if (!`${realpathSync(ancestor)}/`.startsWith(`${realpathSync(this.parts.root)}/`)) {
      throw new Error(`${path} on ${this.hostname} lies outside the lab`);
    }
    mkdirSync(dirname(file), { recursive: true });
    rmSync(file, { force: true });
    writeFileSync(file, content, { mode });
  }

  hasLink(device: string): boolean {
    return this.readInterface(device, 'operstate') === 'up';
  }

  interfaceIndex(device: string): number {
    return Number(this.readInterface(device, 'ifindex'));
  }

  packetCount(device: string, direction: 'rx' | 'tx'): number {
    return Number(this.readInterface(device, `statistics/${direction}_packets`));
  }

  private readInterface(device: string, attribute: string): string {
    return readFileSync(`${this.parts.sysfs}/class/net/${device}/${attribute}`, 'utf8').trim();
  }
}
