import type { Family } from '../model/topology.js';
import type { LagMode } from './model.js';
import { type BondingOptions, miimonOf, type TeamdOptions } from './options.js';

export type HashedField = 'addresses' | 'ports';
export type Protocol = 'tcp' | 'udp';

/** How the active member is chosen. Members are counted from 0, and taken to be of one speed. */
interface Standby {
  kind: 'one';
  rank(position: number): number;
  /** Once active, it stays so although a better member is up. */
  holds(position: number): boolean;
  /** The stack takes whichever member comes up first, so one that holds may win over a better one. */
  takesFirstUp: boolean;
}

export type EgressRule =
  | Standby
  | { kind: 'all' }
  | { kind: 'turns'; framesPerTurn: number }
  | { kind: 'random' }
  | {
      kind: 'hash';
      /** What can part the flows to one next hop. Their MAC addresses and VLAN are all the same. */
      fields(family: Family, protocol: Protocol): HashedField[];
      /** The hash picks a bucket, and buckets are dealt again by load. */
      byLoad: boolean;
    };

/** How long after a change the monitor should report it, by its own settings. */
export interface Delay {
  leastMs: number;
  mostMs: number;
}

export interface LacpSettings {
  fast: boolean;
  active: boolean;
  minLinks: number;
  systemPriority?: number;
  portPriorities?: (number | undefined)[];
}

/** What a mode should do, in terms that both stacks share. */
export interface Behaviour {
  /** What the stack reports as its mode. */
  reported: string;
  egress: EgressRule;
  /** Each member sends with its own MAC address, not the LAG's. */
  sourcePerMember: boolean;
  lacp: LacpSettings | undefined;
  /** A monitor that pings notices silence; the others notice only carrier. */
  monitor: { pings: boolean; down: Delay; up: Delay };
}

function carrierMonitor(downMs = 0, upMs = 0, periodMs = 0): Behaviour['monitor'] {
  const after = (ms: number) => ({ leastMs: ms, mostMs: ms + periodMs });
  return { pings: false, down: after(downMs), up: after(upMs) };
}

/** Silence may begin anywhere between two pings, and the stacks differ by one in how they count. */
function pingMonitor(intervalMs: number, missedMax: number, firstWaitMs = 0): Behaviour['monitor'] {
  return {
    pings: true,
    down: { leastMs: Math.max(0, missedMax - 1) * intervalMs, mostMs: (missedMax + 2) * intervalMs },
    up: { leastMs: 0, mostMs: firstWaitMs + 3 * intervalMs },
  };
}

function teamdEgress({ runner, ports = [] }: TeamdOptions): EgressRule {
  switch (runner.name) {
    case 'activebackup':
      return {
        kind: 'one',
        rank: (position) => ports[position]?.prio ?? 0,
        holds: (position) => ports[position]?.sticky ?? false,
        takesFirstUp: true,
      };
    case 'broadcast':
      return { kind: 'all' };
    case 'roundrobin':
      return { kind: 'turns', framesPerTurn: 1 };
    case 'random':
      return { kind: 'random' };
    case 'lacp':
    case 'loadbalance': {
      const fragments: readonly string[] = runner.tx_hash ?? ['eth', 'ipv4', 'ipv6'];
      const given = (field: HashedField, ...names: string[]) =>
        names.some((name) => fragments.includes(name)) ? [field] : [];
      return {
        kind: 'hash',
        fields: (family, protocol) => [...given('addresses', family, 'ip', 'l3'), ...given('ports', protocol, 'l4')],
        byLoad: false,
      };
    }
  }
}

function teamdMonitor(watch: TeamdOptions['link_watch']): Behaviour['monitor'] {
  if (!watch || watch.name === 'ethtool') return carrierMonitor(watch?.delay_down, watch?.delay_up);
  const monitor = pingMonitor(watch.interval ?? 1000, watch.missed_max ?? 3, watch.init_wait);
  if (watch.name !== 'arp_ping' || (watch.validate_active && watch.validate_inactive)) return monitor;
  // Unvalidated, the host's own ARP counts as an answer, so what it sends at a failover can start the count again.
  return { ...monitor, down: { ...monitor.down, mostMs: 2 * monitor.down.mostMs } };
}

function teamdBehaviour(options: TeamdOptions): Behaviour {
  const { runner, link_watch: watch, ports = [] } = options;
  const lacp = {
    fast: runner.fast_rate ?? false,
    active: runner.active ?? true,
    minLinks: runner.min_ports ?? 1,
    systemPriority: runner.sys_prio,
    portPriorities: ports.map((port) => port.lacp_prio),
  };
  return {
    reported: runner.name,
    egress: teamdEgress(options),
    sourcePerMember: false,
    lacp: runner.name === 'lacp' ? lacp : undefined,
    monitor: teamdMonitor(watch),
  };
}

const policyFields: Record<NonNullable<BondingOptions['xmit_hash_policy']>, HashedField[]> = {
  layer2: [],
  'vlan+srcmac': [],
  'layer2+3': ['addresses'],
  'encap2+3': ['addresses'],
  'layer3+4': ['addresses', 'ports'],
  'encap3+4': ['addresses', 'ports'],
};

function bondingEgress(options: BondingOptions): EgressRule {
  const { mode, primary, primary_reselect: reselect = 'always', packets_per_slave: framesPerTurn = 1 } = options;
  const fields = () => policyFields[options.xmit_hash_policy ?? 'layer2'];
  switch (mode) {
    case 'active-backup':
      return {
        kind: 'one',
        rank: (position) => Number(position + 1 === primary),
        holds: () => reselect !== 'always',
        takesFirstUp: false,
      };
    case 'broadcast':
      return { kind: 'all' };
    case 'balance-rr':
      return framesPerTurn === 0 ? { kind: 'random' } : { kind: 'turns', framesPerTurn };
    case 'balance-xor':
    case '802.3ad':
      return { kind: 'hash', fields, byLoad: false };
    // By load, balance-alb hashes the destination alone. It then takes no policy, so no field parts the flows.
    case 'balance-tlb':
    case 'balance-alb':
      return { kind: 'hash', fields, byLoad: options.tlb_dynamic_lb !== 0 };
  }
}

function bondingBehaviour(options: BondingOptions): Behaviour {
  const lacp = { fast: options.lacp_rate === 'fast', active: true, minLinks: Math.max(1, options.min_links ?? 0) };
  return {
    reported: options.mode,
    egress: bondingEgress(options),
    sourcePerMember: options.mode === 'balance-tlb' || options.mode === 'balance-alb',
    lacp: options.mode === '802.3ad' ? lacp : undefined,
    monitor: options.arp_interval
      ? pingMonitor(options.arp_interval, options.arp_missed_max ?? 2)
      : carrierMonitor(options.downdelay, options.updelay, miimonOf(options)),
  };
}

export const behaviourOf = (mode: LagMode): Behaviour =>
  mode.stack === 'teamd' ? teamdBehaviour(mode.options) : bondingBehaviour(mode.options);

/**
 * The members that may be active when `live` are up and `current` was active before.
 * `racing` says that the members have come up in no known order.
 */
export function mayBeActive(rule: Standby, live: readonly number[], current: number | undefined, racing: boolean) {
  const topRank = Math.max(...live.map(rule.rank));
  const isBest = (position: number) => rule.rank(position) === topRank;
  if (current !== undefined && live.includes(current)) {
    return rule.holds(current) || isBest(current) ? [current] : live.filter(isBest);
  }
  return live.filter((position) => isBest(position) || (racing && rule.takesFirstUp && rule.holds(position)));
}
