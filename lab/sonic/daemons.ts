import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../src/util/errors.js';
import type { Dataplane, LagIntent, LagStatus, NetworkIntent } from '../dataplane.js';
import type { Likeness } from '../likeness.js';
import type { Syslog } from '../surface.js';
import { addressTable, normalAddress } from './addresses.js';
import { ConfigDb, type Hash, splitKey } from './config-db.js';
import type { DaemonBehaviour } from './daemon-behaviour.js';
import { logHealthyErrors, type SwitchEvent } from './healthy-errors.js';
import { routedInterfacesOf, stateRowOf } from './interface-rows.js';
import { logLagChange } from './lag-log.js';
import { Orchagent } from './orchagent.js';
import { SubInterfaces } from './sub-interfaces.js';

const reactionMs = 30;
const BACKGROUND_MS = 7000;

/** What one teamd process runs with, which may differ from CONFIG_DB. */
export interface Team extends Omit<LagIntent, 'addresses'> {
  pid: number;
  ifindex: number;
}

function lacpKey(lag: string, setting: string | undefined): number {
  return Number(setting === 'auto' ? `1${lag.replace(/\D/g, '')}` : setting) || 0;
}

/** teammgrd, intfmgrd and vlanmgrd: they follow CONFIG_DB a little later, one change at a time. */
export class Daemons {
  /** CONFIG_DB as far as the daemons have read it. */
  readonly seen = new ConfigDb();
  readonly teams = new Map<string, Team>();
  orchagent: Orchagent;
  /** What intfmgrd and vlanmgrd have written to STATE_DB, which they do after changing the kernel. */
  stateRows: [string, Hash][] = [];
  private subInterfaces: SubInterfaces;
  private readonly unread: [string, Hash | undefined][] = [];
  /** Rows that wait for their interface. */
  private readonly waiting = new Set<string>();
  /** Address and VLAN member rows that are in effect in the kernel. */
  private readonly inEffect = new Set<string>();
  /** Interface, address and VLAN member rows that were carried out, even if their LAG has gone since. */
  private readonly carriedOut = new Set<string>();
  private phase: 'booting' | 'idle' | 'working' | 'stopped' = 'booting';
  private lastWork = Promise.resolve();
  private teamsStarted = 0;
  private readonly creations = new Map<string, number>();

  private readonly happened = (event: SwitchEvent, subject: string): void => {
    if (this.like.noisyLogs) logHealthyErrors(this.syslog, event, subject);
  };

  constructor(
    private readonly dataplane: Dataplane,
    private readonly syslog: Syslog,
    private readonly routerMac: string,
    private readonly realTeamd: boolean,
    private readonly like: Likeness,
    private readonly behaviour: DaemonBehaviour,
  ) {
    [this.orchagent, this.subInterfaces] = this.freshParts();
  }

  private freshParts(): [Orchagent, SubInterfaces] {
    const { dataplane, syslog, routerMac } = this;
    const changed = () => this.apply().catch((error) => this.logFailure(error));
    const exists = (name: string) => this.exists(name);
    const routed = () => new Map([...routedInterfacesOf(this.carriedOut), ...this.subInterfaces.known]);
    const orchagent = new Orchagent({
      seen: this.seen,
      dataplane,
      syslog,
      routerMac,
      hasLag: exists,
      routed,
      changed,
      happened: this.happened,
    });
    return [orchagent, new SubInterfaces({ syslog, exists, changed })];
  }

  async start(): Promise<void> {
    this.dataplane.onLagChange((now, before) => this.lagChanged(now, before));
    if (this.like.noisyLogs) setInterval(() => this.happened('background', ''), BACKGROUND_MS).unref();
    await this.catchUp();
    this.phase = 'idle';
  }

  /** Takes away all that was built on the ports, and forgets it. */
  async stop(): Promise<void> {
    await this.lastWork;
    this.phase = 'stopped';
    for (const name of [...this.teams.keys()].filter(this.behaviour.endsTeamd)) {
      this.teams.delete(name);
      this.syslog('notice', 'teamd#teammgrd', `:- cleanTeamProcesses: Sent SIGTERM to port channel ${name}`);
    }
    for (const key of [...this.seen.hashes.keys()]) if (!key.startsWith('PORT|')) this.seen.remove(key);
    for (const rows of [this.waiting, this.inEffect, this.carriedOut]) rows.clear();
    [this.orchagent, this.subInterfaces] = this.freshParts();
    await this.apply();
  }

  async resume(config: ReadonlyMap<string, Hash>): Promise<void> {
    this.phase = 'idle';
    for (const [key, hash] of config) this.notice(key, this.behaviour.rereads(key, hash));
  }

  async setRetryCount(name: string, count: number | undefined): Promise<void> {
    const team = this.teams.get(name);
    if (team) team.retryCount = count;
    await this.apply();
  }

  notice(key: string, hash: Hash | undefined): void {
    if (this.phase !== 'stopped') this.unread.push([key, hash]);
    if (this.phase === 'idle') this.lastWork = this.work();
  }

  private async work(): Promise<void> {
    this.phase = 'working';
    while (this.unread.length > 0) {
      await sleep(reactionMs);
      await this.catchUp().catch((error) => this.logFailure(error));
    }
    this.phase = 'idle';
  }

  private logFailure(error: unknown): void {
    this.syslog('err', 'swss#orchagent', `:- doTask: ${messageOf(error)}`);
  }

  private async catchUp(): Promise<void> {
    let deleted = false;
    for (let change = this.unread.shift(); change; change = this.unread.shift()) {
      const [key, hash] = change;
      // A LAG must really go, even when a later change brings it back.
      if (deleted && hash) await this.apply();
      const teamsBefore = this.teams.size;
      this.seen.put(key, hash);
      const [table, rest] = splitKey(key);
      if (table === 'ACL_TABLE') this.orchagent.followAcls();
      if (table === 'VLAN_SUB_INTERFACE') this.subInterfaces.notice(rest, hash);
      else if (!hash) this.takeDown(key);
      else if (!this.carryOut(key)) this.waiting.add(key);
      for (const row of this.waiting) if (this.carryOut(row)) this.waiting.delete(row);
      this.orchagent.follow();
      deleted = !hash && (deleted || this.teams.size < teamsBefore);
    }
    this.subInterfaces.wake();
    await this.apply();
  }

  private async apply(): Promise<void> {
    this.orchagent.follow();
    const rows = [...this.carriedOut].map((key) => stateRowOf(key, this.seen));
    rows.push(...this.subInterfaces.stateRows());
    await this.dataplane.apply(this.intent());
    this.stateRows = rows;
  }

  /** Returns false when the row has to wait. */
  private carryOut(key: string): boolean {
    const [table, name = '', detail] = key.split('|');
    if (table === 'PORTCHANNEL') this.setLag(name);
    if (table === 'PORTCHANNEL_MEMBER' && detail !== undefined) return this.addMember(name, detail);
    if (table === 'VLAN_MEMBER' && detail !== undefined) {
      if (!this.exists(name) || !this.exists(detail)) return false;
    } else if (table === addressTable(name)) {
      if (!this.exists(name) || !this.seen.has(`${table}|${name}`)) return false;
    } else return true;
    this.inEffect.add(key);
    this.carriedOut.add(key);
    return true;
  }

  private takeDown(key: string): void {
    const [table, name = '', detail = ''] = key.split('|');
    this.waiting.delete(key);
    this.inEffect.delete(key);
    this.carriedOut.delete(key);
    if (table === 'PORTCHANNEL') this.removeLag(name);
    if (table === 'PORTCHANNEL_MEMBER') this.removeMember(name, detail);
  }

  private exists(name: string): boolean {
    return this.teams.has(name) || this.seen.has(`PORT|${name}`) || this.seen.has(`VLAN|${name}`);
  }

  private setLag(name: string): void {
    const field = (fieldName: string) => this.seen.field(`PORTCHANNEL|${name}`, fieldName);
    const live = {
      up: field('admin_status') === 'up',
      mtu: Number(field('mtu')) || 9100,
      systemMac: field('system_mac') ?? this.routerMac,
    };
    const running = this.teams.get(name);
    if (running) {
      this.teams.set(name, { ...running, ...live });
      this.orchagent.addLag(name);
      return;
    }
    this.creations.set(name, (this.creations.get(name) ?? 0) + 1);
    if (!this.behaviour.startsTeamd(name, this.creations.get(name) ?? 0)) return;
    this.teamsStarted += 1;
    this.teams.set(name, {
      ...live,
      name,
      minLinks: Number(field('min_links')) || 0,
      fallback: field('fallback') === 'true',
      fastRate: this.like.fastRate && field('fast_rate') === 'true',
      active: true,
      members: [],
      pid: 20 + 8 * this.teamsStarted,
      ifindex: 1000 + this.teamsStarted,
    });
    this.syslog('notice', 'teamd#teammgrd', `:- addLag: Start port channel ${name} with teamd`);
    this.happened('LAG created', name);
    this.orchagent.addLag(name);
  }

  private removeLag(name: string): void {
    if (!this.teams.delete(name)) return;
    for (const key of this.inEffect) if (key.split('|').includes(name)) this.inEffect.delete(key);
    this.syslog('notice', 'teamd#teammgrd', `:- removeLag: Stop port channel ${name}`);
    this.syslog('err', 'teamd#tlm_teamd', `:- get_dump: Can't get dump for LAG '${name}'. Skipping`);
    this.subInterfaces.loseChildrenOf(name);
    this.orchagent.removeLag(name);
  }

  private addMember(lag: string, port: string): boolean {
    const team = this.teams.get(lag);
    if (!team || !this.seen.has(`PORT|${port}`)) return false;
    const enslaved = [...this.teams.values()].some(({ members }) => members.some((member) => member.port === port));
    if (enslaved) return true;
    team.members = [...team.members, { port, key: lacpKey(lag, this.seen.field(`PORTCHANNEL|${lag}`, 'lacp_key')) }];
    this.syslog('notice', 'teamd#teammgrd', `:- addLagMember: Add ${port} to port channel ${lag}`);
    this.syslog('notice', 'swss#orchagent', `:- addLagMember: Add member ${port} to LAG ${lag}`);
    return true;
  }

  private removeMember(lag: string, port: string): void {
    const team = this.teams.get(lag);
    if (!team) return;
    team.members = team.members.filter((member) => member.port !== port);
    this.syslog('notice', 'teamd#teammgrd', `:- removeLagMember: Remove ${port} from port channel ${lag}`);
    this.syslog('notice', 'swss#orchagent', `:- removeLagMember: Remove member ${port} from LAG ${lag}`);
  }

  private rowsInEffect(prefix: string): string[] {
    return this.seen.under(prefix).filter((rest) => this.inEffect.has(`${prefix}|${rest}`));
  }

  /** A LAG whose predecessor is still held speaks LACP but forwards nothing. */
  private intent(): NetworkIntent {
    const addressesOf = (name: string): string[] => {
      const rows = this.orchagent.isBlocked(name) ? [] : this.rowsInEffect(`${addressTable(name)}|${name}`);
      return [...new Set(rows.flatMap((address) => normalAddress(address) ?? []))];
    };
    const isUp = (name: string) => this.teams.get(name)?.up ?? this.seen.field(`PORT|${name}`, 'admin_status') === 'up';
    return {
      subInterfaces: this.subInterfaces.intent(isUp),
      ports: this.seen.under('PORT').map((name) => ({
        name,
        up: isUp(name),
        addresses: addressesOf(name),
      })),
      lags: [...this.teams.values()].map(({ pid: _pid, ifindex: _ifindex, ...lag }) => ({
        ...lag,
        minLinks: Math.max(lag.minLinks, 1),
        addresses: addressesOf(lag.name),
      })),
      vlans: this.seen.under('VLAN').map((name) => ({
        name,
        members: this.rowsInEffect(`VLAN_MEMBER|${name}`).filter((member) => !this.orchagent.isBlocked(member)),
        addresses: addressesOf(name),
      })),
    };
  }

  private lagChanged(now: LagStatus, before: LagStatus | undefined): void {
    const team = this.teams.get(now.name);
    if (!team) return;
    logLagChange(this.syslog, now, before, this.realTeamd ? undefined : team.pid);
    this.orchagent.lagChanged(now, before);
    // teamd takes its own retry count back as soon as a member expires.
    if (team.retryCount && now.members.some(({ state }) => state === 'expired'))
      void this.setRetryCount(now.name, undefined);
  }
}
