import type { LacpInfo, LagStatus, MemberStatus } from '../dataplane.js';
import type { ConfigDb } from './config-db.js';
import type { Daemons, Team } from './daemons.js';
import { aggregatorOf, ifindexOf, type LiveTables } from './live-tables.js';
import { sortedJson } from './output.js';
import { Failure, type Program } from './program.js';

/** teamd leaves `ports` out when there are none. */
const portsOf = (entries: [string, object][]): object =>
  entries.length > 0 ? { ports: Object.fromEntries(entries) } : {};

const interfaceInfo = (team: Team, ifname: string, ifindex: number): object => ({
  dev_addr: team.systemMac,
  dev_addr_len: 6,
  ifindex,
  ifname,
});

const lacpduInfo = ({ key, port, portPriority, state, system, systemPriority }: LacpInfo): object => ({
  key,
  port,
  port_priority: portPriority,
  state,
  system,
  system_priority: systemPriority,
});

function stateDump(team: Team, status: LagStatus, config: ConfigDb, hasRetryCount: boolean): object {
  const memberState = ({ port, link, actor, partner, selected, state, retryCounts }: MemberStatus): object => ({
    ifinfo: interfaceInfo(team, port, ifindexOf(port, config)),
    link: { duplex: link ? 'full' : 'half', speed: link ? Number(config.field(`PORT|${port}`, 'speed')) : 0, up: link },
    link_watches: {
      list: { link_watch_0: { delay_down: 0, delay_up: 0, down_count: link ? 0 : 1, name: 'ethtool', up: link } },
      up: link,
    },
    runner: {
      actor_lacpdu_info: lacpduInfo(actor),
      aggregator: { id: aggregatorOf({ selected }, status, config), selected },
      key: actor.key,
      partner_lacpdu_info: lacpduInfo(partner),
      ...(hasRetryCount && { partner_retry_count: retryCounts?.partner ?? 3 }),
      prio: actor.portPriority,
      selected,
      state,
    },
  });
  return {
    ...portsOf(status.members.map((member) => [member.port, memberState(member)])),
    runner: {
      active: team.active,
      ...(hasRetryCount && { enable_retry_count_feature: true, retry_count: team.retryCount ?? 3 }),
      fallback: team.fallback,
      fast_rate: team.fastRate,
      select_policy: 'lacp_prio',
      sys_prio: 65535,
    },
    setup: {
      daemonized: true,
      dbus_enabled: false,
      debug_level: 1,
      kernel_team_mode_name: 'loadbalance',
      pid: team.pid,
      pid_file: `/var/run/teamd/${team.name}.pid`,
      runner_name: 'lacp',
      zmq_enabled: false,
    },
    team_device: { ifinfo: interfaceInfo(team, team.name, team.ifindex) },
  };
}

function configDump(team: Team): object {
  return {
    device: team.name,
    hwaddr: team.systemMac,
    ...portsOf(team.members.map(({ port, key }) => [port, { lacp_key: key, link_watch: { name: 'ethtool' } }])),
    runner: {
      active: team.active,
      ...(team.fallback && { fallback: true }),
      ...(team.fastRate && { fast_rate: true }),
      ...(team.minLinks > 0 && { min_ports: team.minLinks }),
      name: 'lacp',
      tx_hash: ['eth', 'ipv4', 'ipv6'],
    },
  };
}

export const createTeamdctl =
  (live: LiveTables, daemons: Daemons): Program =>
  async ([name, ...words], { config, like }) => {
    if (name === undefined) throw new Failure('No team device specified.', 1);
    if (name.startsWith('-')) throw new Failure(`teamdctl: invalid option -- '${name}'`, 1);
    const lag = (await live.lags()).find(({ team }) => team.name === name);
    if (!lag) throw new Failure(`Device "${name}" does not exist`, 1);
    const command = words.join(' ');
    if (command === 'state dump') return sortedJson(stateDump(lag.team, lag.status, config, like.retryCount));
    if (command === 'config dump') return sortedJson(configDump(lag.team));
    const count = like.retryCount && /^state item set runner\.retry_count (\d+)$/.exec(command)?.[1];
    if (count && (Number(count) < 3 || Number(count) > 255))
      throw new Failure('command call failed (Invalid argument)', 1);
    if (count) return daemons.setRetryCount(name, Number(count)).then(() => '');
    if (command.startsWith('state item set ')) throw new Failure('command call failed (Operation not supported)', 1);
    throw new Failure(`Unknown command "${command}".`, 1);
  };
