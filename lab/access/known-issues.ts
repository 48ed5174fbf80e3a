import type { KnownIssue } from '../../src/inputs/testbed-schema.js';

const LONG_TICK = "bonding's 100 ms tick takes 104 ms, so its timers run 4 % long";

export const unannouncedRemoval: KnownIssue = {
  check: 'lacp-removal',
  case: 'members/add-remove',
  reason: 'libteam 1.31 disables a removed port only once the kernel has shut it, too late for a last LACPDU',
};

/** Where Linux's own stacks, as Debian 12 has them, fall short of what the cases ask of a switch. */
export const knownIssues: Record<'teamd' | 'bonding', KnownIssue[]> = {
  teamd: [
    {
      check: 'hash-field',
      case: 'traffic/hash-fields',
      family: 'ipv6',
      field: 'sourcePort',
      reason: "libteam 1.31 leaves IPv6's source port out of its hash",
    },
    unannouncedRemoval,
  ],
  bonding: [
    { check: 'min-links', case: 'lacp/timeout', reason: 'a bond keeps its carrier until expired members default' },
    {
      check: 'lacp-loopback',
      case: 'lacp/inject',
      reason: "a looped LACPDU stops bonding's timeout, so the member stays bundled",
    },
    { check: 'lacp-rate', case: 'lacp/rate (slow rate)', reason: LONG_TICK },
    { check: 'lacp-timeout', case: 'lacp/timeout (slow rate)', reason: LONG_TICK },
  ],
};
