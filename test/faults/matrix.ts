import type { Likeness } from '../../lab/likeness.js';

/** For each fault of the lab, cases that must catch it, each with the check that it must fail. Not every catch is listed. */
export const matrix = {
  'all-members-forward': {
    'fallback/silent-peer': 'fallback-one-member',
    'fallback/unbundled-peer': 'fallback-one-member',
  },
  'silent-member-wins': { 'fallback/one-silent': 'healthy-member-forwards' },
  'no-fallback': { 'fallback/failover': 'fallback-enters' },
  'always-fallback': { 'fallback/unbundled-peer': 'fallback-off' },
  'stuck-in-fallback': { 'fallback/recovery': 'fallback-exits' },
  'min-links-ignored': { 'flap/link': 'min-links' },
  'polarised-hash': { 'fallback/restore': 'member-carries', 'traffic/hash-fields': 'hash-field' },
  'hash-without-ports': { 'traffic/hash-fields': 'hash-field' },
  'uneven-hash': { 'traffic/distribution': 'member-balance' },
  'stale-member': { 'members/add-remove': 'member-carries' },
  'dead-member-used': { 'flap/min-links': 'delivery', 'traffic/convergence': 'outage' },
  'blackhole-member': { baseline: 'delivery' },
  'duplicate-frames': { 'traffic/distribution': 'no-duplicates' },
  'missing-nexthop': { baseline: 'routes' },
  'wrong-counters': { 'traffic/counters': 'counters' },
  'wrong-lacp-rate': { 'lacp/rate': 'lacp-rate' },
  'late-expiry': { 'lacp/timeout': 'lacp-timeout' },
  'never-speaks-first': { 'lacp/passive': 'member-forwards' },
  'partner-unchecked': { 'lacp/inject': 'lacp-mismatch' },
  'syslog-error': { 'flap/silence': 'logs' },
  'wrong-next-hop-mac': { baseline: 'frame-contents' },
  'wrong-source-mac': { baseline: 'frame-contents' },
  'ttl-rewritten': { baseline: 'frame-contents' },
  'dscp-rewritten': { baseline: 'frame-contents' },
  'mtu-not-applied': { baseline: 'frame-size' },
  'class-dropped': { baseline: 'delivery' },
  'protocol-dropped': { baseline: 'delivery' },
  'default-route-dropped': { baseline: 'delivery' },
  'lacpdu-gaps': { 'lacp/rate': 'lacp-rate' },
  'shared-lacp-key': { baseline: 'lacp-key' },
  'removal-unannounced': { 'members/add-remove': 'lacp-removal' },
  'defaulted-member-forwards': { 'flap/silence': 'ingress', 'fallback/one-silent': 'egress' },
  'uneven-survivors': { 'members/add-remove': 'member-balance' },
  'hash-on-ingress': { 'traffic/hash-fields': 'ingress-affinity' },
  'lag-not-back': { 'fallback/restore': 'lag-restored' },
  'stale-port-state': { 'admin/member': 'state-agrees' },
  'shut-lag-enabled': { 'admin/lag': 'state-agrees' },
  'own-packets-on-idle-member': { 'members/control-plane': 'control-egress' },
  'moved-member-unused': { 'members/move': 'member-carries' },
  'retry-count-ignored': { 'lacp/retry-count': 'lacp-timeout' },
  'lag-left-behind': { 'restart/teamd': 'lag-cleanup' },
  'restart-loses-fallback': { 'restart/reload': 'lag-settings' },
  'broadcast-twice': { 'server/bundled': 'broadcast' },
  'broadcast-returns': { 'server/bundled': 'broadcast' },
  'no-dhcp-in-fallback': { 'server/boot': 'dhcp' },
};

const NIGHTLY = ['--profile', 'nightly'];
const onOneLag = { options: [...NIGHTLY, '--lag', 'PortChannel101'] };
const onServer = { topology: 't0', options: NIGHTLY, lag: 'PortChannel999', member: /^Ethernet[48]$/ };
const restarting = { options: ['--disruptive'], names: 'the LAG' };

/** Where a fault's run differs from the others'. */
export const unusual = {
  'default-route-dropped': { names: 'nothing' },
  'uneven-survivors': { membersPerLag: 4 },
  'lag-not-back': { names: 'the LAG', restore: 'changed', deadlines: { change: 5 } },
  'moved-member-unused': { ...onOneLag, lag: 'PortChannel999' },
  'retry-count-ignored': onOneLag,
  'lag-left-behind': { ...restarting, deadlines: { change: 5 } },
  'restart-loses-fallback': restarting,
  'broadcast-twice': onServer,
  'broadcast-returns': onServer,
  'no-dhcp-in-fallback': onServer,
};

type Catches = Record<string, string>;

const lacks = {
  fanout: (like: Likeness) => like.fanout === 'none',
  ports: (like: Likeness) => !like.hashesPorts,
  retryCount: (like: Likeness) => !like.retryCount,
  counters: (like: Likeness) => !like.countsFrames,
};

/** Where a likeness lacks what a fault's cases need: the case that catches it there, or why none can. */
const exceptions: Record<string, [keyof typeof lacks, Catches | string]> = {
  'no-fallback': ['fanout', { 'fallback/silent-peer': 'fallback-enters' }],
  'min-links-ignored': ['fanout', { 'flap/silence': 'min-links' }],
  'dead-member-used': ['fanout', 'with no fanout, no member loses its link under traffic'],
  'hash-without-ports': ['ports', 'a healthy virtual switch has no ports in its hash either'],
  'wrong-counters': ['counters', 'the port counters read 0 on a healthy switch too'],
  'retry-count-ignored': ['retryCount', 'the release has no retry count'],
};

/** The one case that must catch a fault on a likeness, or why the likeness cannot show it. */
export function catchOn(like: Likeness, fault: string): Catches | string {
  const [lack, instead] = exceptions[fault] ?? [];
  if (lack && instead && lacks[lack](like)) return instead;
  return Object.fromEntries(Object.entries<string>(matrix[fault]).slice(0, 1));
}
