import type { Dataplane, LagStatus, LearntMac, MemberStatus, PortStatus } from '../dataplane.js';
import type { Likeness } from '../likeness.js';
import type { ConfigDb, Hash } from './config-db.js';
import type { DaemonBehaviour } from './daemon-behaviour.js';
import type { Daemons, Team } from './daemons.js';

const refreshMs = 1000;

/** SONiC polls these sources, so what it shows can be up to a second old. */
export function sampled<Value>(read: () => Promise<Value>): () => Promise<Value> {
  let sample: { value: Value; takenAt: number } | undefined;
  return async () => {
    if (!sample || Date.now() - sample.takenAt >= refreshMs) sample = { takenAt: Date.now(), value: await read() };
    return sample.value;
  };
}

const upOrDown = (up: boolean): string => (up ? 'up' : 'down');

const lagFields = (team: Team, status: LagStatus): Hash => ({
  admin_status: upOrDown(team.up),
  oper_status: upOrDown(status.carrier),
  mtu: String(team.mtu),
});

export const ifindexOf = (port: string, config: ConfigDb): number => config.under('PORT').indexOf(port) + 2;

/** teamd names an aggregator after its leading port. */
export const aggregatorOf = (
  member: Pick<MemberStatus, 'selected'>,
  { members }: LagStatus,
  config: ConfigDb,
): number => (member.selected ? ifindexOf(members.find(({ selected }) => selected)?.port ?? '', config) : 0);

function memberFields(member: MemberStatus, team: Team, status: LagStatus, config: ConfigDb): Hash {
  const sides = (['actor', 'partner'] as const).flatMap((side) =>
    (['port', 'state', 'system'] as const).map((field) => [
      `runner.${side}_lacpdu_info.${field}`,
      String(member[side][field]),
    ]),
  );
  return {
    'ifinfo.dev_addr': team.systemMac,
    'ifinfo.ifindex': String(ifindexOf(member.port, config)),
    'link.up': String(member.link),
    'link_watches.list.link_watch_0.up': String(member.link),
    'runner.aggregator.id': String(aggregatorOf(member, status, config)),
    'runner.state': member.state,
    'runner.selected': String(member.selected),
    'runner.aggregator.selected': String(member.selected),
    ...Object.fromEntries(sides),
  };
}

export const fdbRows = (learnt: readonly LearntMac[]): Map<string, Hash> =>
  new Map(learnt.map(({ vlan, mac, port }) => [`FDB_TABLE|${vlan}:${mac}`, { port, type: 'dynamic' }]));

/** APPL_DB, STATE_DB and COUNTERS_DB, worked out from the dataplane when they are read. */
export class LiveTables {
  readonly counters: () => Promise<PortStatus[]>;
  private readonly polledLags: () => Promise<LagStatus[]>;

  constructor(
    private readonly dataplane: Dataplane,
    private readonly daemons: Daemons,
    private readonly like: Likeness,
    private readonly publishes: DaemonBehaviour['publishes'],
  ) {
    this.counters = sampled(async () =>
      (await dataplane.ports()).map((port) => (like.countsFrames ? port : { ...port, received: 0, sent: 0 })),
    );
    this.polledLags = sampled(() => dataplane.lags());
  }

  /** The LAGs whose teamd is running. */
  async lags(): Promise<{ team: Team; status: LagStatus }[]> {
    return (await this.dataplane.lags()).flatMap((status) => {
      const team = this.daemons.teams.get(status.name);
      return team ? [{ team, status }] : [];
    });
  }

  /** The route changes that orchagent has yet to take. */
  routeBacklog(): number {
    return this.dataplane.asic?.backlog() ?? 0;
  }

  async applDb(): Promise<Map<string, Hash>> {
    const hashes = new Map<string, Hash>();
    const [ports, lags] = await Promise.all([this.dataplane.ports(), this.lags()]);
    for (const { name, link } of ports) {
      const configured = this.daemons.seen.hashes.get(`PORT|${name}`);
      hashes.set(`PORT_TABLE:${name}`, { admin_status: 'down', ...configured, oper_status: upOrDown(link) });
    }
    for (const { team, status } of lags) {
      const tpid = this.daemons.seen.field(`PORTCHANNEL|${team.name}`, 'tpid');
      hashes.set(`LAG_TABLE:${team.name}`, { ...lagFields(team, status), ...(tpid && { tpid }) });
      for (const { port, forwarding } of status.members) {
        hashes.set(`LAG_MEMBER_TABLE:${team.name}:${port}`, { status: forwarding ? 'enabled' : 'disabled' });
      }
    }
    return this.published(hashes);
  }

  async stateDb(): Promise<Map<string, Hash>> {
    const hashes = new Map(this.daemons.stateRows);
    const [ports, lags, polled] = await Promise.all([this.dataplane.ports(), this.lags(), this.polledLags()]);
    for (const { name, link } of ports) {
      const admin = this.daemons.seen.field(`PORT|${name}`, 'admin_status') ?? 'down';
      hashes.set(`PORT_TABLE|${name}`, { state: 'ok', admin_status: admin, netdev_oper_status: upOrDown(link) });
    }
    for (const { team, status } of lags) {
      const { active, fallback, fastRate, pid } = status.teamd ?? team;
      hashes.set(`LAG_TABLE|${team.name}`, {
        ...lagFields(team, status),
        ...(!this.like.operStatusInStateDb && { oper_status: 'down' }),
        state: 'ok',
        'runner.active': String(active),
        ...(fallback !== undefined && { 'runner.fallback': String(fallback) }),
        'runner.fast_rate': String(fastRate),
        'setup.kernel_team_mode_name': 'loadbalance',
        'setup.pid': String(pid),
        'team_device.ifinfo.dev_addr': team.systemMac,
        'team_device.ifinfo.ifindex': String(team.ifindex),
      });
      const copied = polled.find((lag) => lag.name === team.name);
      for (const member of copied?.members ?? []) {
        const fields = memberFields(member, team, copied ?? status, this.daemons.seen);
        hashes.set(`LAG_MEMBER_TABLE|${team.name}|${member.port}`, fields);
      }
    }
    return this.published(hashes);
  }

  async fdbTable(): Promise<Map<string, Hash>> {
    return fdbRows((await this.dataplane.learnt?.()) ?? []);
  }

  private published(hashes: Map<string, Hash>): Map<string, Hash> {
    return new Map([...hashes].map(([key, hash]) => [key, this.publishes(key, hash)]));
  }

  async countersDb(): Promise<Map<string, Hash>> {
    const hashes = new Map<string, Hash>();
    const oids: Record<string, string> = {};
    for (const port of await this.counters()) {
      const oid = this.daemons.orchagent.portOid(port.name);
      oids[port.name] = oid;
      hashes.set(`COUNTERS:${oid}`, {
        SAI_PORT_STAT_IF_IN_UCAST_PKTS: String(port.received),
        SAI_PORT_STAT_IF_IN_NON_UCAST_PKTS: '0',
        SAI_PORT_STAT_IF_OUT_UCAST_PKTS: String(port.sent),
        SAI_PORT_STAT_IF_OUT_NON_UCAST_PKTS: '0',
      });
    }
    return hashes.set('COUNTERS_PORT_NAME_MAP', oids).set('COUNTERS_LAG_NAME_MAP', this.daemons.orchagent.lagNameMap());
  }
}
