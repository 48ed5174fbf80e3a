const bond = (options) => ({ stack: 'bonding', file: 'bonding/options.hbs', template: options });

const team = (runner, ports = '') => ({
  stack: 'teamd',
  file: 'teamd/lag.json.hbs',
  template: `{ "device": {{json name}}, "hwaddr": {{json hwaddr}}, "runner": ${JSON.stringify(runner)}, "ports": {
    {{#each ports}} {{json name}}: { ${ports} }{{#unless @last}},{{/unless}} {{/each}} } }`,
});

/** Templates that make a real host run something other than the mode asked for, and the checks that must fail. */
export const brokenHosts = {
  'wrong-policy': {
    asked: { mode: 'balance-xor', xmit_hash_policy: 'layer3+4' },
    ...bond('mode balance-xor miimon 100 xmit_hash_policy layer2+3'),
    checks: ['hash-field'],
  },
  'wrong-mode': {
    asked: { mode: 'broadcast' },
    ...bond('mode balance-rr miimon 100'),
    checks: ['lag-settings', 'delivery'],
  },
  'no-primary-or-delay': {
    asked: { mode: 'active-backup', primary: 2, miimon: 100, downdelay: 6000 },
    ...bond('mode active-backup miimon 100'),
    checks: ['active-member', 'egress', 'link-delay'],
  },
  'no-min-links': {
    asked: { mode: '802.3ad', min_links: 2, lacp_rate: 'fast' },
    ...bond('mode 802.3ad miimon 100'),
    checks: ['lag-settings', 'min-links'],
  },
  'random-turns': {
    asked: { runner: { name: 'roundrobin' } },
    ...team({ name: 'random' }),
    checks: ['lag-settings', 'member-order'],
  },
  'not-sticky': {
    asked: { runner: { name: 'activebackup' }, ports: [{ prio: 100 }, { prio: -10, sticky: true }] },
    ...team({ name: 'activebackup' }, '"prio": {{json options.prio}}'),
    checks: ['active-member', 'egress'],
  },
  'no-pings': {
    asked: { runner: { name: 'broadcast' }, link_watch: { name: 'arp_ping', interval: 300 } },
    ...team({ name: 'broadcast' }),
    checks: ['member-stops', 'egress'],
  },
};
