import { isIP } from 'node:net';
import { z } from 'zod';

// The limits of teamd's and the kernel's own integers.
const INT_MAX = 2 ** 31 - 1;
const INT_MIN = -(2 ** 31);

const milliseconds = z.int().min(0).max(INT_MAX);
const address = (what: string, ...versions: number[]) =>
  z.string().refine((text) => versions.includes(isIP(text)) && !text.includes('%'), `must be ${what}, not a host name`);

const lacpPriority = z.int().min(0).max(65535);

const runners = ['lacp', 'activebackup', 'loadbalance', 'roundrobin', 'random', 'broadcast'] as const;
const hashFragments = ['eth', 'vlan', 'ipv4', 'ipv6', 'ip', 'l3', 'tcp', 'udp', 'sctp', 'l4'] as const;

export const teamdOptions = z.strictObject({
  runner: z.strictObject({
    name: z.enum(runners),
    tx_hash: z.array(z.enum(hashFragments)).min(1).optional(),
    active: z.boolean().optional(),
    fast_rate: z.boolean().optional(),
    min_ports: z.int().min(1).max(255).optional(),
    sys_prio: lacpPriority.optional(),
    agg_select_policy: z.enum(['lacp_prio', 'lacp_prio_stable', 'bandwidth', 'count', 'port_config']).optional(),
  }),
  link_watch: z
    .strictObject({
      name: z.enum(['ethtool', 'arp_ping', 'nsna_ping']),
      delay_up: milliseconds.optional(),
      delay_down: milliseconds.optional(),
      interval: milliseconds.min(1).optional(),
      init_wait: milliseconds.optional(),
      missed_max: z.int().min(0).max(INT_MAX).optional(),
      target_host: address('an IP address', 4, 6).optional().describe("The default is each LAG's neighbour"),
      source_host: address('an IPv4 address', 4).optional().describe("The default is each LAG's own address"),
      validate_active: z.boolean().optional(),
      validate_inactive: z.boolean().optional(),
      send_always: z.boolean().optional(),
    })
    .optional(),
  ports: z
    .array(
      z.strictObject({
        prio: z.int().min(INT_MIN).max(INT_MAX).optional(),
        sticky: z.boolean().optional(),
        lacp_prio: lacpPriority.optional(),
      }),
    )
    .optional()
    .describe("For each LAG's first member, its second, and so on"),
});

const bondModes = [
  'balance-rr',
  'active-backup',
  'balance-xor',
  'broadcast',
  '802.3ad',
  'balance-tlb',
  'balance-alb',
] as const;

export const bondingOptions = z.strictObject({
  mode: z.enum(bondModes),
  xmit_hash_policy: z.enum(['layer2', 'layer2+3', 'layer3+4', 'encap2+3', 'encap3+4', 'vlan+srcmac']).optional(),
  packets_per_slave: z.int().min(0).max(65535).optional(),
  tlb_dynamic_lb: z.int().min(0).max(1).optional(),
  lacp_rate: z.enum(['slow', 'fast']).optional(),
  min_links: z.int().min(0).max(INT_MAX).optional(),
  ad_select: z.enum(['stable', 'bandwidth', 'count']).optional(),
  miimon: milliseconds.optional(),
  updelay: milliseconds.optional(),
  downdelay: milliseconds.optional(),
  primary: z
    .int("must be a member's place in its LAG, such as 2 for the second, since a mode applies to every LAG")
    .min(1)
    .optional()
    .describe("1 for each LAG's first member, 2 for its second, and so on"),
  primary_reselect: z.enum(['always', 'better', 'failure']).optional(),
  arp_interval: milliseconds.optional(),
  arp_ip_target: z
    .array(address('an IPv4 address', 4))
    .min(1)
    .optional()
    .describe("The default is each LAG's neighbour"),
  arp_validate: z.enum(['none', 'active', 'backup', 'all', 'filter', 'filter_active', 'filter_backup']).optional(),
  arp_missed_max: z.int().min(1).max(255).optional(),
});

export type TeamdOptions = z.output<typeof teamdOptions>;
export type BondingOptions = z.output<typeof bondingOptions>;

const DEFAULT_MIIMON_MS = 100;

/** Bonding has no monitor unless it is given one. */
export const miimonOf = ({ miimon, arp_interval }: BondingOptions): number | undefined =>
  miimon ?? (arp_interval ? undefined : DEFAULT_MIIMON_MS);
