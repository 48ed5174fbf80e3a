import { copyTo, TRANSIT } from '../network/ingress-rules.js';
import { runsOver } from '../routing/sessions.js';
import type { Fault } from './fault.js';

export const forwardingFaults: Fault[] = [
  {
    name: 'polarised-hash',
    description: 'One LAG sends everything by one member',
    replace: (healthy, victim) => ({
      egressPorts: (lag) => healthy.egressPorts(lag).slice(0, lag.name === victim.lag.name ? 1 : undefined),
    }),
  },
  {
    name: 'hash-without-ports',
    description: 'The ECMP and LAG hashes leave out TCP and UDP ports',
    replace: () => ({ hashesPorts: false }),
  },
  {
    name: 'stale-member',
    description: 'A member that comes back while another is forwarding carries nothing',
    replace(healthy) {
      const everForwarded = new Set<string>();
      const stale = new Set<string>();
      return {
        egressPorts(lag) {
          const ports = healthy.egressPorts(lag);
          for (const port of ports) everForwarded.add(port);
          for (const { port } of lag.members) {
            if (ports.every((other) => stale.has(other))) for (const other of lag.members) stale.delete(other.port);
            else if (everForwarded.has(port) && !ports.includes(port)) stale.add(port);
          }
          return ports.filter((port) => !stale.has(port));
        },
      };
    },
  },
  {
    name: 'blackhole-member',
    description: 'One member looks healthy and loses the traffic sent by it',
    replace: (healthy, { member }) => ({
      sendFrame: (port) => [...(port === member ? [`${TRANSIT} drop`] : []), ...healthy.sendFrame(port)],
    }),
  },
  {
    name: 'duplicate-frames',
    description: 'One member sends each frame twice',
    replace: (healthy, { member }) => ({
      sendFrame: (port) => [...(port === member ? [`${TRANSIT} ${copyTo(port)}`] : []), ...healthy.sendFrame(port)],
    }),
  },
  {
    name: 'missing-nexthop',
    description: 'One LAG is up, and so is BGP over it, but no ECMP group has it',
    replace: (_healthy, { lag }) => ({ usesRoutesOf: (neighbour) => !runsOver(neighbour, lag) }),
  },
  {
    name: 'uneven-hash',
    description: 'One LAG gives its first member 65 flows for every 35 that each other member gets',
    replace: (healthy, victim) => ({
      egressPorts(lag) {
        const ports = healthy.egressPorts(lag);
        if (lag.name !== victim.lag.name) return ports;
        return ports.flatMap((port, index) => Array<string>(index === 0 ? 13 : 7).fill(port));
      },
    }),
  },
  {
    name: 'dead-member-used',
    description: 'A member that has lost its link keeps its share of the traffic',
    replace: (healthy) => ({
      egressPorts: (lag) => [
        ...healthy.egressPorts(lag),
        ...lag.members.filter(({ link }) => !link).map(({ port }) => port),
      ],
    }),
  },
  {
    name: 'wrong-counters',
    description: "One member's counter misses half of the frames that it sends",
    replace: (_healthy, { member }) => ({
      count: (port) => (port.name === member ? { ...port, sent: Math.floor(port.sent / 2) } : port),
    }),
  },
];
