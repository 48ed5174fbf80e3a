import pLimit from 'p-limit';
import type { Host } from '../hosts/host.js';
import { asicHash } from '../lag/kernel/asic-hash.js';
import type { TeamMonitor } from '../lag/kernel/team-monitor.js';
import { readLearntMacs } from '../network/readings.js';
import { resolveQuickly } from '../network/veth.js';
import { ConfigDb } from '../sonic/config-db.js';
import { fdbRows } from '../sonic/live-tables.js';
import { Orchagent, type RoutedInterface } from '../sonic/orchagent.js';
import type { Syslog } from '../surface.js';
import type { Redis } from './redis.js';

const TABLES = ['PORT_TABLE', 'LAG_TABLE', 'LAG_MEMBER_TABLE', 'INTF_TABLE', 'VLAN_TABLE', 'VLAN_MEMBER_TABLE'];
const LEARNING_MS = 500;

interface Parts {
  host: Host;
  redis: Redis;
  teams: TeamMonitor;
  syslog: Syslog;
  routerMac: string;
}

/** The lab's orchagent, fed by the real daemons through APPL_DB. The kernel forwards in the ASIC's place. */
export class Asic {
  private readonly inTurn = pLimit(1);
  private readonly seen = new ConfigDb();
  private readonly lags = new Set<string>();
  private readonly routed = new Map<string, RoutedInterface>();
  private readonly prepared = new Set<string>();
  private orchagent: Orchagent | undefined;

  constructor(private readonly parts: Parts) {
    // Reading the bridge costs a process, and only a server's LAG is asked about.
    const isBridging = () =>
      this.orchagent && [...this.lags].some((lag) => this.seen.ownersOf('VLAN_MEMBER', lag).length > 0);
    const learn = async () => parts.redis.replace('STATE_DB', 'FDB_TABLE|*', fdbRows(await readLearntMacs(parts.host)));
    setInterval(() => isBridging() && this.inTurn.pendingCount === 0 && this.inTurn(learn), LEARNING_MS);
  }

  start(): void {
    const { syslog, routerMac } = this.parts;
    for (const known of [this.lags, this.routed]) known.clear();
    this.orchagent = new Orchagent({
      ...{ seen: this.seen, dataplane: {}, syslog, routerMac },
      hasLag: (name) => this.lags.has(name),
      routed: () => this.routed,
      changed: () => this.work(),
      happened() {},
    });
  }

  stop(): Promise<void> {
    this.orchagent = undefined;
    return this.inTurn(async () => {});
  }

  /** Takes all that is queued. Calls that come meanwhile share the next turn. */
  async work(): Promise<void> {
    if (this.inTurn.pendingCount < 2) await this.inTurn(() => this.orchagent && this.follow(this.orchagent));
  }

  private async follow(orchagent: Orchagent): Promise<void> {
    const { redis } = this.parts;
    const taken = await redis.take(TABLES);
    const [appl, config] = await Promise.all([redis.read('APPL_DB', '[LI]*_TABLE:*'), redis.read('CONFIG_DB')]);
    for (const key of new Set([...this.seen.hashes.keys(), ...config.keys()])) this.seen.put(key, config.get(key));
    this.routed.clear();
    for (const [table, name = '', address] of [...appl.keys()].map((key) => key.split(':'))) {
      if (table !== 'INTF_TABLE' || address !== undefined || name.startsWith('Loopback')) continue;
      const [parent = name, vlan] = name.replace(/^Po(?=\d)/, 'PortChannel').split('.');
      this.routed.set(name, { parent, ...(vlan && { vlan }) });
    }
    for (const [key, wasDeleted] of taken) {
      const [table, name = ''] = key.split(':');
      if (table !== 'LAG_TABLE') continue;
      if (wasDeleted && this.lags.delete(name)) orchagent.removeLag(name);
      if (!appl.has(key)) continue;
      this.lags.add(name);
      orchagent.addLag(name);
      // The LAG may have gone again already.
      await this.prepare(name).catch(() => {});
    }
    orchagent.follow();
    await redis.replace('ASIC_DB', '*', orchagent.asicDb());
    await redis.write('COUNTERS_DB', [['COUNTERS_LAG_NAME_MAP', orchagent.lagNameMap()]]);
  }

  /** teamd sets a hash of its own as it starts, which may be after the first news of its LAG. */
  private async prepare(lag: string): Promise<void> {
    const { host, teams } = this.parts;
    const index = await host.attribute(lag, 'ifindex');
    await teams.setHash(index, asicHash);
    if (this.prepared.has(index)) return;
    this.prepared.add(index);
    await host.ip(resolveQuickly(lag));
  }
}
