import type { ModeState } from '../../linux-modes/model.js';
import { type LacpEnd, LacpFlag, type LagState, type MemberState, type ReceiveState } from '../../model/lag-state.js';
import { TestbedError } from '../../util/errors.js';
import { type Link, type Links, membersOf } from '../linux/links.js';

const NOBODY = '00:00:00:00:00:00';

/** The kernel sends by, and accepts frames from, the active members of the active aggregator. */
function forwards(bond: Link, { linkinfo }: Link): boolean {
  const { state, mii_status, ad_aggregator_id } = linkinfo.info_slave_data;
  const active = bond.linkinfo.info_data.ad_info as { aggregator?: number } | undefined;
  return bond.up && state === 'ACTIVE' && mii_status !== 'DOWN' && ad_aggregator_id === active?.aggregator;
}

/** A member's two ends. `ip` gives only their state flags, so the rest comes from /proc/net/bonding. */
function endsOf(proc: string, port: string): { actor: LacpEnd; partner: LacpEnd } | undefined {
  const section = proc.split('\nSlave Interface: ').find((text) => text.startsWith(`${port}\n`));
  const [, actor, partner] = section?.split(/^details \w+ lacp pdu:$/m) ?? [];
  const end = (text: string): LacpEnd => {
    const field = (name: string) => new RegExp(`^\\s+${name}: (\\S+)$`, 'm').exec(text)?.[1];
    return {
      system: field('system mac address') ?? NOBODY,
      systemPriority: Number(field('system priority')),
      key: Number(field('(?:port|oper) key')),
      port: Number(field('port number')),
      portPriority: Number(field('port priority')),
      state: Number(field('port state')),
    };
  };
  return actor && partner ? { actor: end(actor), partner: end(partner) } : undefined;
}

/** The kernel does not show its receive machine, but the actor's flags follow it. */
function receiveState(actorState: number, partner: LacpEnd): ReceiveState {
  if (actorState & LacpFlag.expired) return 'expired';
  return actorState & LacpFlag.defaulted || partner.system === NOBODY ? 'defaulted' : 'current';
}

const UNKNOWN_END: LacpEnd = { system: NOBODY, systemPriority: 0, key: 0, port: 0, portPriority: 0, state: 0 };

function memberState(bond: Link, member: Link, proc: string): MemberState {
  const data = member.linkinfo.info_slave_data;
  // A member has no details until the kernel has given it an aggregator.
  const { actor, partner } = endsOf(proc, member.ifname) ?? { actor: UNKNOWN_END, partner: UNKNOWN_END };
  // The flags are taken from the same reading as `forwarding`, so that the two agree.
  const state = Number(data.ad_actor_oper_port_state ?? actor.state);
  const link = data.mii_status === 'UP' || data.mii_status === 'GOING_DOWN';
  return {
    ...{ port: member.ifname, link, partner },
    receive: link && bond.up ? receiveState(state, partner) : 'disabled',
    forwarding: forwards(bond, member),
    actor: { ...actor, state },
  };
}

/** A bond in mode 802.3ad. `proc` is its file in /proc/net/bonding. */
export function lagState(bond: Link, links: Links, proc: string, device: string): LagState {
  // The kernel leaves this line, and the members' details, out for anyone but root.
  if (!proc.includes('System MAC address')) {
    throw new TestbedError(`${device}: /proc/net/bonding/${bond.ifname} has no LACP details; they need CAP_NET_ADMIN`);
  }
  const { min_links: minLinks, ad_lacp_rate: rate } = bond.linkinfo.info_data;
  return {
    name: bond.ifname,
    carrier: bond.carrier,
    // 0 and 1 mean the same to the kernel.
    minLinks: Math.max(1, Number(minLinks)),
    fallback: false,
    rate: rate === 'fast' ? 'fast' : 'slow',
    members: membersOf(links, bond.ifname).map((member) => memberState(bond, member, proc)),
  };
}

export function modeState(bond: Link, links: Links): ModeState {
  const { mode, miimon, active_slave: active } = bond.linkinfo.info_data;
  const members = membersOf(links, bond.ifname).map((member) => {
    const { ifname: port, linkinfo } = member;
    const status = linkinfo.info_slave_data.mii_status;
    // The MII monitor keeps using a member during its downdelay; the ARP monitor has no such delay.
    const up = status === 'UP' || (status === 'GOING_DOWN' && Boolean(miimon));
    const chosen = mode === '802.3ad' ? forwards(bond, member) : mode !== 'active-backup' || port === active;
    return { port, up, inUse: up && chosen };
  });
  return { name: bond.ifname, mode: `${mode}`, carrier: bond.carrier, members };
}
