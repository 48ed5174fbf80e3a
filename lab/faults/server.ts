import { copyTo } from '../network/ingress-rules.js';
import type { Fault } from './fault.js';

const BROADCAST = 'ether daddr ff:ff:ff:ff:ff:ff meta protocol ip';

export const serverFaults: Fault[] = [
  {
    name: 'broadcast-twice',
    description: "An IPv4 broadcast also leaves by a LAG's last member, whichever its hash chooses",
    replace: (healthy) => ({
      beforeHash: (lag) =>
        healthy
          .egressPorts(lag)
          .slice(1)
          .slice(-1)
          .map((port) => `${BROADCAST} ${copyTo(port)}`),
    }),
  },
  {
    name: 'broadcast-returns',
    description: 'An IPv4 broadcast that enters by a member is also sent back out of it',
    replace: (healthy) => ({
      receiveFrame: (member, back) => [`${BROADCAST} ${copyTo(member.port)}`, ...healthy.receiveFrame(member, back)],
    }),
  },
  {
    name: 'no-dhcp-in-fallback',
    description: 'A member in fallback lets no DHCP in',
    replace: (healthy) => ({
      receiveFrame: (member, back) => [
        ...(member.state === 'fallback' ? ['udp dport 67 drop'] : []),
        ...healthy.receiveFrame(member, back),
      ],
    }),
  },
];
