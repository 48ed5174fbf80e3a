import type { ModeEntry, Stack } from './model.js';

// Delays and timeouts are long enough to tell from their absence over SSH, and no longer.
export const shippedModes: Record<Stack, ModeEntry[]> = {
  teamd: [
    {
      name: 'lacp-fast',
      runner: { name: 'lacp', fast_rate: true, min_ports: 2, sys_prio: 100, tx_hash: ['l3', 'l4'] },
      ports: [{ lacp_prio: 20 }, { lacp_prio: 10 }],
    },
    { name: 'lacp-passive', runner: { name: 'lacp', active: false, agg_select_policy: 'count', tx_hash: ['eth'] } },
    {
      name: 'activebackup-prio',
      runner: { name: 'activebackup' },
      link_watch: { name: 'ethtool', delay_up: 2000, delay_down: 2000 },
      ports: [{ prio: -10 }, { prio: 100 }],
    },
    {
      name: 'activebackup-sticky',
      runner: { name: 'activebackup' },
      link_watch: {
        name: 'arp_ping',
        interval: 300,
        missed_max: 8,
        validate_active: true,
        validate_inactive: true,
        send_always: true,
      },
      ports: [{ prio: 100 }, { prio: -10, sticky: true }],
    },
    {
      name: 'loadbalance-nsna',
      runner: { name: 'loadbalance' },
      link_watch: { name: 'nsna_ping', interval: 300, init_wait: 100, missed_max: 8 },
    },
    { name: 'loadbalance-tcp', runner: { name: 'loadbalance', tx_hash: ['ipv4', 'tcp'] } },
    { runner: { name: 'roundrobin' } },
    { runner: { name: 'random' } },
    { runner: { name: 'broadcast' } },
  ],
  bonding: [
    { mode: 'balance-rr' },
    {
      name: 'balance-rr-arp',
      mode: 'balance-rr',
      packets_per_slave: 3,
      arp_interval: 400,
      arp_missed_max: 6,
      arp_validate: 'filter',
    },
    { name: 'active-backup-primary', mode: 'active-backup', primary: 2, miimon: 100, updelay: 2000, downdelay: 2000 },
    {
      name: 'active-backup-arp',
      mode: 'active-backup',
      primary: 1,
      primary_reselect: 'failure',
      arp_interval: 400,
      arp_missed_max: 6,
      arp_validate: 'all',
    },
    { name: 'balance-xor-layer2', mode: 'balance-xor', xmit_hash_policy: 'layer2' },
    { name: 'balance-xor-layer2+3', mode: 'balance-xor', xmit_hash_policy: 'layer2+3' },
    { mode: 'broadcast' },
    { mode: '802.3ad', lacp_rate: 'fast', min_links: 2, ad_select: 'bandwidth', xmit_hash_policy: 'layer3+4' },
    { mode: 'balance-tlb', xmit_hash_policy: 'encap3+4' },
    { mode: 'balance-alb', tlb_dynamic_lb: 0, xmit_hash_policy: 'layer3+4' },
  ],
};
