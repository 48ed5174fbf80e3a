import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../src/util/errors.js';
import type { Syslog } from '../surface.js';
import { type ConfigDb, splitKey } from './config-db.js';
import type { Daemons } from './daemons.js';
import { Failure, type Program } from './program.js';

const UNIT = 'dhcp_relay.service';
const START_LIMIT = { starts: 3, withinMs: 1_200_000 };
const CONTAINER_START_MS = 2000;
const INTERFACE_POLL_MS = 250;

/** Starts the relay's process on these interfaces, and gives the way to end it. */
export type RunRelay = (interfaces: string[]) => Promise<() => Promise<void>>;

/** Each is `NAME|PREFIX`. */
const ipv4Rows = (config: ConfigDb, table: string): string[] =>
  config.under(table).filter((row) => /\|[\d.]+\/\d+$/.test(row));

export const hasVlanToRelayFor = (config: ConfigDb): boolean => ipv4Rows(config, 'VLAN_INTERFACE').length > 0;

/** systemd's unit. The relay binds to its interfaces once, and never notices that one was made anew. */
export class DhcpRelay {
  state: 'active' | 'inactive' | 'failed' = 'inactive';
  private starts: number[] = [];
  private container = new AbortController();
  private process: Promise<(() => Promise<void>) | undefined> = Promise.resolve(undefined);

  constructor(
    private readonly config: ConfigDb,
    private readonly daemons: Daemons,
    private readonly syslog: Syslog,
    private readonly runRelay: RunRelay,
  ) {}

  async boot(): Promise<void> {
    this.start(0);
    await this.process;
  }

  start(delayMs = CONTAINER_START_MS): void {
    if (this.state === 'active') return;
    this.starts = this.starts.filter((time) => Date.now() - time < START_LIMIT.withinMs);
    if (this.starts.length >= START_LIMIT.starts) {
      this.state = 'failed';
      this.syslog('warning', 'systemd[1]', `${UNIT}: Start request repeated too quickly.`);
      this.syslog('err', 'systemd[1]', `Failed to start ${UNIT} - DHCP relay container.`);
      throw new Failure(`Job for ${UNIT} failed because start of the service was attempted too often.`, 1);
    }
    this.starts.push(Date.now());
    this.state = 'active';
    this.syslog('info', 'systemd[1]', `Started ${UNIT} - DHCP relay container.`);
    this.container = new AbortController();
    const { signal } = this.container;
    this.process = this.launch(delayMs, signal).catch((error) => {
      if (!signal.aborted) this.syslog('err', 'dhcp_relay#dhcrelay', messageOf(error));
      return undefined;
    });
  }

  async stop(): Promise<void> {
    if (this.state !== 'active') return;
    this.state = 'inactive';
    this.container.abort();
    await (await this.process)?.();
    this.syslog('info', 'systemd[1]', `Stopped ${UNIT} - DHCP relay container.`);
  }

  resetFailed(): void {
    this.starts = [];
    if (this.state === 'failed') this.state = 'inactive';
  }

  /** The container lists its interfaces as it starts, and waits for their addresses for as long as it runs. */
  private async launch(delayMs: number, signal: AbortSignal): ReturnType<RunRelay> {
    const rows = ['VLAN_INTERFACE', 'INTERFACE', 'PORTCHANNEL_INTERFACE'].flatMap((table) =>
      ipv4Rows(this.config, table),
    );
    const isReady = (row: string) => this.daemons.stateRows.some(([key]) => key === `INTERFACE_TABLE|${row}`);
    await sleep(delayMs, undefined, { signal });
    while (!rows.every(isReady)) await sleep(INTERFACE_POLL_MS, undefined, { signal, ref: false });
    return this.runRelay([...new Set(rows.map((row) => splitKey(row)[0]))]);
  }
}

const verbs: Record<string, (relay: DhcpRelay) => void | Promise<void>> = {
  start: (relay) => relay.start(),
  stop: (relay) => relay.stop(),
  restart: (relay) => relay.stop().then(() => relay.start()),
  'reset-failed': (relay) => relay.resetFailed(),
  'is-active': () => {},
};

export function createSystemctl(relay: DhcpRelay | undefined): Program {
  return async ([verb = '', name = '', ...rest], _device, call) => {
    if (!Object.hasOwn(verbs, verb)) throw new Failure(`Unknown command verb ${verb}.`, 1);
    if (name === '' || rest.length > 0) throw new Failure(`Too ${name === '' ? 'few' : 'many'} arguments.`, 1);
    const unit = name.endsWith('.service') ? name : `${name}.service`;
    if (!call.root) throw new Failure(`Failed to ${verb} ${unit}: Access denied`, 4);
    if (!relay || unit !== UNIT) throw new Failure(`Failed to ${verb} ${unit}: Unit ${unit} not found.`, 5);
    await verbs[verb]?.(relay);
    return verb === 'is-active' ? { stdout: `${relay.state}\n`, exitCode: relay.state === 'active' ? 0 : 3 } : '';
  };
}
