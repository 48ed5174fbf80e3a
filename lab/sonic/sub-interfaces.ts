import { setTimeout as sleep } from 'node:timers/promises';
import type { SubInterfaceIntent } from '../dataplane.js';
import type { Syslog } from '../surface.js';
import { normalAddress } from './addresses.js';
import type { Hash } from './config-db.js';

/** intfmgrd runs several programs for a sub-interface, and one for an address. */
const LINK_MS = 500;
const ADDRESS_MS = 100;
const RETRY_MS = 1500;

interface SubInterface {
  parent: string;
  vlan: string;
  up: boolean;
  /** As CONFIG_DB spells them. */
  prefixes: Set<string>;
  /** The kernel has deleted it with its parent, which intfmgrd never learns. */
  lost: boolean;
}

interface Surroundings {
  syslog: Syslog;
  exists(parent: string): boolean;
  /** Brings the kernel and the other daemons up to date. */
  changed(): Promise<void>;
}

/** An exception ends intfmgrd's pass over the table, so the rows that sort after it are never reached. */
type Outcome = 'done' | 'waits' | 'throws';

function parentOf(name: string): string | undefined {
  const [, kind, number] = /^(Eth|Ethernet|Po|PortChannel)(\d+)\.\d+$/.exec(name) ?? [];
  if (kind === undefined || name.length > 15) return undefined;
  return `${kind.startsWith('Po') ? 'PortChannel' : 'Ethernet'}${number}`;
}

/** intfmgrd's work on VLAN_SUB_INTERFACE: one row at a time, and in no step with teammgrd. */
export class SubInterfaces {
  readonly known = new Map<string, SubInterface>();
  /** For each row, a deletion, new fields, or the one and then the other. */
  private readonly pending = new Map<string, (Hash | undefined)[]>();
  private working = false;
  private woken = false;
  private retry: NodeJS.Timeout | undefined;

  constructor(private readonly around: Surroundings) {}

  notice(row: string, hash: Hash | undefined): void {
    const deletion = (this.pending.get(row) ?? []).filter((earlier) => earlier === undefined);
    this.pending.set(row, hash ? [...deletion, hash] : [undefined]);
  }

  /** Tries the rows that are pending. */
  wake(): void {
    this.woken = true;
    if (!this.working) void this.work();
  }

  loseChildrenOf(parent: string): void {
    for (const one of this.known.values()) if (one.parent === parent) one.lost = true;
  }

  intent(isUp: (parent: string) => boolean): SubInterfaceIntent[] {
    return [...this.known]
      .filter(([, { lost }]) => !lost)
      .map(([name, { parent, up, prefixes }]) => ({
        name,
        up: up && isUp(parent),
        addresses: [...new Set([...prefixes].flatMap((prefix) => normalAddress(prefix) ?? []))],
      }));
  }

  stateRows(): [string, Hash][] {
    return [...this.known].flatMap(([name, { prefixes }]): [string, Hash][] => [
      [`${name.startsWith('Po') ? 'LAG' : 'PORT'}_TABLE|${name}`, { state: 'ok' }],
      [`INTERFACE_TABLE|${name}`, { vrf: '' }],
      ...[...prefixes].map((prefix): [string, Hash] => [`INTERFACE_TABLE|${name}|${prefix}`, { state: 'ok' }]),
    ]);
  }

  private async work(): Promise<void> {
    this.working = true;
    while (this.woken) {
      this.woken = false;
      await this.pass();
    }
    this.working = false;
  }

  private async pass(): Promise<void> {
    clearTimeout(this.retry);
    for (const row of [...this.pending.keys()].sort()) {
      const [hash] = this.pending.get(row) ?? [];
      const [name = '', prefix] = row.split('|');
      const outcome = await (prefix === undefined ? this.link(name, hash) : this.address(name, prefix, hash));
      if (outcome === 'throws') {
        this.retry = setTimeout(() => this.wake(), RETRY_MS).unref();
        return;
      }
      if (outcome === 'waits') continue;
      const left = (this.pending.get(row) ?? []).filter((change) => change !== hash);
      if (left.length > 0) this.pending.set(row, left);
      else this.pending.delete(row);
      this.woken = true;
      await this.around.changed();
    }
  }

  private async link(name: string, hash: Hash | undefined): Promise<Outcome> {
    const parent = parentOf(name);
    if (parent === undefined) {
      this.logError(`doIntfGeneralTask: Invalid subnitf: ${name}`);
      return 'done';
    }
    if (!hash) return this.removeLink(name);
    const vlan = hash.vlan ?? (name.startsWith(`${parent}.`) ? name.slice(parent.length + 1) : '0');
    const isReady = () => this.around.exists(parent) && vlan !== '0' && !this.known.get(name)?.lost;
    if (isReady()) await sleep(LINK_MS);
    if (!isReady()) return 'waits';
    const up = (hash.admin_status ?? 'up') === 'up';
    this.known.set(name, { parent, vlan, prefixes: new Set(), lost: false, ...this.known.get(name), up });
    return 'done';
  }

  private async removeLink(name: string): Promise<Outcome> {
    const one = this.known.get(name);
    if (!one) return 'done';
    if (!one.lost && one.prefixes.size > 0) return 'waits';
    if (!one.lost) await sleep(LINK_MS);
    if (one.lost) {
      this.around.syslog('info', 'swss#supervisord intfmgrd', `Cannot find device "${name}"`);
      this.logError(`setIntfVrf: Command '/sbin/ip link set "${name}" nomaster' failed with rc 1`);
      this.logError(
        `drain: Exception caught: type=exception, table=VLAN_SUB_INTERFACE, error=/sbin/ip link del "${name}" : `,
      );
      return 'throws';
    }
    this.known.delete(name);
    return 'done';
  }

  private async address(name: string, prefix: string, hash: Hash | undefined): Promise<Outcome> {
    const one = this.known.get(name);
    if (!one) return hash ? 'waits' : 'done';
    // An address that comes back belongs to the sub-interface that follows the one being deleted.
    if (hash && this.pending.get(name)?.includes(undefined)) return 'waits';
    await sleep(ADDRESS_MS);
    if (one.lost) {
      const command = `/sbin/ip ${prefix.includes(':') ? '-6 ' : ''}address "${hash ? 'add' : 'del'}" "${prefix}"`;
      this.logError(`setIntfIp: Command '${command} dev "${name}"' failed with rc 1`);
    }
    if (hash) one.prefixes.add(prefix);
    else one.prefixes.delete(prefix);
    return 'done';
  }

  private logError(message: string): void {
    this.around.syslog('err', 'swss#intfmgrd', `:- ${message}`);
  }
}
