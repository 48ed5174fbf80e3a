import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../src/util/errors.js';
import type { Syslog } from '../surface.js';
import { type ConfigDb, splitKey } from './config-db.js';
import type { Daemons } from './daemons.js';
import { Unit } from './systemd.js';

const CONTAINER_START_MS = 2000;
const INTERFACE_POLL_MS = 250;

/** Starts the relay's process on these interfaces, and gives the way to end it. */
export type RunRelay = (interfaces: string[]) => Promise<() => Promise<void>>;

/** Each is `NAME|PREFIX`. */
const ipv4Rows = (config: ConfigDb, table: string): string[] =>
  config.under(table).filter((row) => /\|[\d.]+\/\d+$/.test(row));

export const hasVlanToRelayFor = (config: ConfigDb): boolean => ipv4Rows(config, 'VLAN_INTERFACE').length > 0;

/** systemd's unit. The relay binds to its interfaces once, and never notices that one was made anew. */
export class DhcpRelay extends Unit {
  private container = new AbortController();
  private process: Promise<(() => Promise<void>) | undefined> = Promise.resolve(undefined);

  constructor(
    private readonly config: ConfigDb,
    private readonly daemons: Daemons,
    syslog: Syslog,
    private readonly runRelay: RunRelay,
  ) {
    super('dhcp_relay', 'DHCP relay container', syslog);
  }

  async boot(): Promise<void> {
    await this.start(() => this.begin(0));
    await this.process;
  }

  protected begin(delayMs = CONTAINER_START_MS): void {
    this.container = new AbortController();
    const { signal } = this.container;
    this.process = this.launch(delayMs, signal).catch((error) => {
      if (!signal.aborted) this.syslog('err', 'dhcp_relay#dhcrelay', messageOf(error));
      return undefined;
    });
  }

  protected async end(): Promise<void> {
    this.container.abort();
    await (await this.process)?.();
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
