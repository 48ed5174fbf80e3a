import type { Fault } from './fault.js';

/** By the state bytes of an LACPDU: the sender is in sync, and so is its partner, which asks for the fast rate. */
const STEADY_AND_FAST = '@ll,256,8 & 0xc8 == 0x08 @ll,416,8 & 0x0a == 0x0a';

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
];
