const PROBES = 'ip saddr 198.19.255.0/24';
const LACP = 'ether type 0x8809';

/** One nft command, in a table of the fault's own, that runs before the lab's rules. */
const rule = (family, hook, text) => (name) => {
  const table = `${family} ${name.replaceAll('-', '_')}`;
  return `nft 'add table ${table}; add chain ${table} c { type filter hook ${hook} priority -10; }; add rule ${table} c ${text}'`;
};
const leaving = (text) => rule('netdev', 'egress device Ethernet4', text);
const entering = (text) => rule('netdev', 'ingress device Ethernet4', text);
const routed = (text) => rule('ip', 'forward', text);

/** Faults that are put on a healthy `mini` lab from outside, each with the case and the check that must catch it. */
export const byHand = {
  'rare-loss': [leaving(`${PROBES} numgen inc mod 1000 == 999 drop`), 'traffic/.*', 'delivery'],
  'one-prefix-lost': [routed('ip daddr 198.18.20.0/24 drop'), 'traffic/distribution', 'delivery'],
  'bursts-policed': [
    routed(`${PROBES} limit rate over 2000/second burst 1000 packets drop`),
    'traffic/distribution',
    'delivery',
  ],
  'mirror-left-on': [leaving(`${PROBES} dup to Ethernet16`), 'baseline', 'no-duplicates'],
  'deaf-member': [entering(`${PROBES} drop`), 'lacp/inject', 'ingress'],
  'lacpdu-storm': [
    leaving(`${LACP} meta mark != 7 meta mark set 7 dup to Ethernet4 dup to Ethernet4 dup to Ethernet4`),
    'lacp/rate',
    'lacp-rate',
  ],
  'lacpdu-bad-source': [leaving(`${LACP} ether saddr set ff:ff:ff:ff:ff:ff`), 'lacp/rate', 'lacp-contents'],
  'lacpdu-wrong-partner': [leaving(`${LACP} @ll,400,16 set 999`), 'lacp/rate', 'lacp-contents'],
};
