import type { Device } from './device.js';
import type { Parsed } from './grammar.js';
import { shortNames } from './interface-names.js';
import type { Config } from './model.js';

type Mode =
  | { kind: 'unprivileged' | 'privileged' | 'config' }
  | { kind: 'interface'; names: string[] }
  /** `family` is empty at the top level of `router bgp`, or of one of its VRFs. */
  | { kind: 'bgp'; family: string; vrf?: string };

/** What a command prints. A read may have either form, or both. */
interface Output {
  text?: string;
  json?: object;
}

export type Command = (login: Login, parsed: Parsed) => unknown;
export type ShowCommand = (login: Login, parsed: Parsed) => Output | Promise<Output>;

/** The state of one channel's command line. */
export class Login {
  mode: Mode = { kind: 'unprivileged' };
  /** The configuration session that is being edited. */
  session: string | undefined;
  length = 24;
  width = 80;
  closed = false;
  /** The `!` lines of the command that is running. */
  warnings: string[] = [];

  constructor(
    readonly device: Device,
    readonly askPassword: () => Promise<string | undefined>,
  ) {}

  get configuring(): boolean {
    return this.mode.kind !== 'unprivileged' && this.mode.kind !== 'privileged';
  }

  get prompt(): string {
    const { hostname } = this.device.running;
    if (!this.configuring) return hostname + (this.mode.kind === 'privileged' ? '#' : '>');
    const parts = ['config'];
    if (this.session !== undefined) parts.push('s', this.session.slice(0, 10));
    if (this.mode.kind === 'interface') parts.push('if', shortNames(this.mode.names));
    if (this.mode.kind === 'bgp') {
      parts.push('router-bgp');
      if (this.mode.vrf) parts.push('vrf', this.mode.vrf);
      if (this.mode.family) parts.push('af');
    }
    return `${hostname}(${parts.join('-')})#`;
  }

  leaveConfiguration(): void {
    this.mode = { kind: 'privileged' };
    this.session = undefined;
  }

  /** Changes a copy, so that a refused line changes nothing. */
  edit(change: (draft: Config) => void): void {
    const { device, session } = this;
    const draft = structuredClone(session === undefined ? device.running : device.sessions.read(session));
    change(draft);
    if (session === undefined) device.setRunning(draft);
    else device.sessions.write(session, draft);
  }
}
