import { SOURCES } from '../../src/model/addresses.js';
import { copyTo } from '../network/ingress-rules.js';
import type { Fault } from './fault.js';

const OWN_PACKETS = ['meta protocol arp', `ip saddr != ${SOURCES.ipv4}`, `ip6 saddr != ${SOURCES.ipv6}`];

export const operationFaults: Fault[] = [
  {
    name: 'stale-port-state',
    description: 'STATE_DB has one member as up, even while it is shut down',
    replace: (_healthy, { member }) => ({
      publishes: (key, row) => (key === `PORT_TABLE|${member}` ? { ...row, netdev_oper_status: 'up' } : row),
    }),
  },
  {
    name: 'shut-lag-enabled',
    description: "APPL_DB has one LAG's member as enabled, even while the LAG is shut down",
    replace: (_healthy, { lag, member }) => ({
      publishes: (key, row) => (key === `LAG_MEMBER_TABLE:${lag.name}:${member}` ? { status: 'enabled' } : row),
    }),
  },
  {
    name: 'own-packets-on-idle-member',
    description: "The switch's own packets also leave by a member that has link and does not forward",
    replace: () => ({
      beforeHash: ({ members }) =>
        members
          .filter(({ link, forwarding }) => link && !forwarding)
          .flatMap(({ port }) => OWN_PACKETS.map((match) => `${match} ${copyTo(port)}`)),
    }),
  },
  {
    name: 'moved-member-unused',
    description: 'One member sends nothing once it has moved to another LAG',
    replace: (healthy, victim) => ({
      egressPorts: (lag) =>
        healthy.egressPorts(lag).filter((port) => port !== victim.member || lag.name === victim.lag.name),
    }),
  },
  {
    name: 'retry-count-ignored',
    description: "A partner's retry count is acknowledged, and it still expires after three periods",
    replace: () => ({ periodsToWait: () => 3 }),
  },
  {
    name: 'lag-left-behind',
    description: 'One LAG stays in the kernel when its service is stopped',
    replace: (_healthy, victim) => ({ endsTeamd: (lag) => lag !== victim.lag.name }),
  },
  {
    name: 'restart-loses-fallback',
    description: 'After a restart of the services, one LAG runs without fallback whatever its row says',
    replace: (_healthy, { lag }) => ({
      rereads: (key, row) => (key === `PORTCHANNEL|${lag.name}` ? { ...row, fallback: 'false' } : row),
    }),
  },
];
