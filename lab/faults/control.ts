import type { Fault } from './fault.js';

/** By the state bytes of an LACPDU: the sender is in sync, and so is its partner, which asks for the fast rate. */
const STEADY_AND_FAST = '@ll,256,8 & 0xc8 == 0x08 @ll,416,8 & 0x0a == 0x0a';
const EXPIRED_AND_IN_SYNC = '@ll,256,8 & 0x88 == 0x88';
const PARTNER_NOT_ACTIVE = '@ll,416,8 & 0x01 == 0x00';

export const controlFaults: Fault[] = [
  {
    name: 'min-links-ignored',
    description: 'A LAG stays up with one member, whatever its min-links',
    replace: (healthy) => ({ hasCarrier: (lag, members) => healthy.hasCarrier({ ...lag, minLinks: 1 }, members) }),
  },
  {
    name: 'wrong-lacp-rate',
    description: 'A partner that asks for an LACPDU every second gets one every two',
    replace: (healthy) => ({
      sendLacpdu: (port) => [`${STEADY_AND_FAST} numgen inc mod 2 == 1 drop`, ...healthy.sendLacpdu(port)],
    }),
  },
  {
    name: 'syslog-error',
    description: 'orchagent logs an error whenever a member stops forwarding',
    replace: () => ({
      afterLagChange(now, before, syslog) {
        for (const { port, forwarding } of now.members) {
          if (forwarding || !before?.members.some((member) => member.port === port && member.forwarding)) continue;
          const message = `Failed to disable distribution on member ${port} of LAG ${now.name}, rv:-1`;
          syslog('err', 'swss#orchagent', `:- setDistributionOnLagMember: ${message}`);
        }
      },
    }),
  },
  {
    name: 'lag-not-back',
    description: "One LAG's teamd starts at boot and once more, and then never again",
    replace: (_healthy, victim) => ({ startsTeamd: (lag, time) => lag !== victim.lag.name || time <= 2 }),
  },
  {
    name: 'late-expiry',
    description: 'A member goes on forwarding, and claims to be current, until it defaults',
    replace: (healthy) => ({
      fallBack(lag, members, before) {
        const wasForwarding = (port: string) =>
          before?.members.find((member) => member.port === port && member.forwarding);
        const late = members.map((member) => (member.state === 'expired' && wasForwarding(member.port)) || member);
        return healthy.fallBack(lag, late, before);
      },
      sendLacpdu: (port) => [`${EXPIRED_AND_IN_SYNC} drop`, ...healthy.sendLacpdu(port)],
    }),
  },
  {
    name: 'never-speaks-first',
    description: 'A member sends LACPDUs only to a partner that it has heard to be active',
    replace: (healthy) => ({ sendLacpdu: (port) => [`${PARTNER_NOT_ACTIVE} drop`, ...healthy.sendLacpdu(port)] }),
  },
  {
    name: 'partner-unchecked',
    description: 'A member forwards as soon as it hears a partner, whatever its key or system',
    replace: (healthy) => ({
      fallBack(lag, members, before) {
        const eager = members.map((member) =>
          member.state === 'current' ? { ...member, selected: true, forwarding: true } : member,
        );
        return healthy.fallBack(lag, eager, before);
      },
    }),
  },
];
