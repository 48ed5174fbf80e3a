import { z } from 'zod';

const ARP_MODES = ['balance-rr', 'active-backup', 'balance-xor', 'broadcast'];
const LACP = ['802.3ad'];

/** The options of `ip link add type bond`. The kernel reports most in every mode, but takes some only in a few. */
const optionTable: Record<string, { shownAs?: string; modes?: string[]; needs?: string }> = {
  mode: {},
  miimon: {},
  updelay: { needs: 'miimon' },
  downdelay: { needs: 'miimon' },
  peer_notify_delay: { needs: 'miimon' },
  use_carrier: {},
  arp_interval: { modes: ARP_MODES },
  arp_missed_max: { modes: ARP_MODES },
  arp_validate: { modes: ARP_MODES },
  arp_ip_target: {},
  ns_ip6_target: {},
  arp_all_targets: {},
  primary: { modes: ['active-backup', 'balance-tlb', 'balance-alb'] },
  primary_reselect: {},
  fail_over_mac: {},
  xmit_hash_policy: {},
  resend_igmp: {},
  num_grat_arp: { shownAs: 'num_peer_notif' },
  all_slaves_active: {},
  min_links: {},
  lp_interval: {},
  packets_per_slave: { modes: ['balance-rr'] },
  tlb_dynamic_lb: { modes: ['balance-tlb', 'balance-alb'] },
  lacp_active: { shownAs: 'ad_lacp_active', modes: LACP },
  lacp_rate: { shownAs: 'ad_lacp_rate', modes: LACP },
  ad_select: {},
  ad_actor_sys_prio: { modes: LACP },
  ad_user_port_key: { modes: LACP },
  ad_actor_system: { modes: LACP },
  coupled_control: { modes: LACP },
  broadcast_neighbor: { modes: LACP },
};

/** These say how the bond is doing, not how it was made. */
const STATE = ['ad_info', 'active_slave'];
/** Older kernels report it, but do not take it. */
const NO_SYSTEM = '00:00:00:00:00:00';

export const bondSetupSchema = z.strictObject({
  options: z.record(z.string().regex(/^[a-z]\w*$/), z.string().regex(/^[\w.:,+-]+$/)),
  /** Options of a newer kernel. They cannot be set, but a snapshot shows if one was lost. */
  unknown: z.record(z.string(), z.string()),
});
export type BondSetup = z.output<typeof bondSetupSchema>;

const asWord = (value: unknown) => (typeof value === 'boolean' ? (value ? 'on' : 'off') : `${value}`);

/** Turns a bond's `info_data` from `ip -d -j link` into the options that would make it again. */
export function parseBondSetup(data: Record<string, unknown>): BondSetup {
  const table = Object.entries(optionTable);
  const options = table.flatMap(([option, { shownAs = option, modes, needs }]) => {
    // ip prints null for an arp_validate of none.
    const value = data[shownAs] === null ? 'none' : data[shownAs];
    const applies = (modes?.includes(`${data.mode}`) ?? true) && (needs === undefined || data[needs]);
    return applies && value !== undefined && value !== NO_SYSTEM ? [[option, asWord(value)]] : [];
  });
  const known = [...STATE, ...table.map(([option, { shownAs }]) => shownAs ?? option)];
  const unknown = Object.entries(data).flatMap(([key, value]) => (known.includes(key) ? [] : [[key, asWord(value)]]));
  return { options: Object.fromEntries(options), unknown: Object.fromEntries(unknown) };
}
