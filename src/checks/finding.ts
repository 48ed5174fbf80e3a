import { checkMeanings } from './check-list.js';

export const checkNames = Object.keys(checkMeanings);

/** The checks that only frames on the wire can decide. */
export const frameChecks: ReadonlySet<string> = new Set<CheckName>([
  ...(['delivery', 'egress', 'ingress', 'hash-field', 'flow-affinity', 'outage', 'counters'] as const),
  ...(['ingress-affinity', 'frame-contents', 'frame-size', 'member-order'] as const),
  ...(['lacp-rate', 'lacp-timeout', 'lacp-malformed', 'lacp-removal', 'lacp-contents'] as const),
  ...(['lacp-retry-count', 'control-egress', 'broadcast', 'dhcp'] as const),
]);

/** A user's own check has a slash in its name, which keeps it apart from the built-in ones. */
export type CheckName = keyof typeof checkMeanings | `${string}/${string}`;

/** The outcome of one check, on one LAG or on the whole switch. */
export interface Finding {
  name: CheckName;
  ok: boolean;
  lag?: string;
  member?: string;
  /** What a known issue can be narrowed to. */
  family?: 'ipv4' | 'ipv6';
  field?: string;
  expected: string;
  seen: string;
}

const releasedSonic = (behaviour: string, check: CheckName) =>
  `Every SONiC release up to 202605 ${behaviour}. On such an image, mark it as known in the testbed file, and the ` +
  `other checks still count: knownIssues: [{ check: ${check}, reason: "libteam without the multi-member fallback patch" }]`;

export const hints: Partial<Record<CheckName, string>> = {
  'fallback-one-member': releasedSonic('forwards on all members in fallback', 'fallback-one-member'),
  'healthy-member-forwards': releasedSonic('lets a silent member displace a healthy one', 'healthy-member-forwards'),
  'fallback-support':
    "SONiC's patches to libteam add fallback; a teamd without them accepts the setting and ignores it. To test the rest " +
    'of such a build, mark it in the testbed file: knownIssues: [{ check: fallback-support, reason: "stock libteam" }]',
  'config-applied': 'The switch has not carried out its own CONFIG_DB. Look in the logs of swss and teamd for why.',
  'lacp-key':
    'SONiC gives every LAG key 0 unless its PORTCHANNEL row has lacp_key, which minigraphs set from 202205. ' +
    'Set it to auto, or mark it: knownIssues: [{ check: lacp-key, reason: "no lacp_key" }]',
  'lacp-removal':
    'libteam announces a removal with a patch that SONiC has from 202205. On an older image or a stock teamd, ' +
    'mark it: knownIssues: [{ check: lacp-removal, reason: "libteam without the removal patch" }]',
  logs: 'If the line is harmless, add a pattern for it to a file under logs.ignore in the testbed file.',
};
