import { TRANSIT } from '../network/ingress-rules.js';
import type { Fault } from './fault.js';

/** By the partner's state byte in an LACPDU. */
const PARTNER_ASKS_FAST = '@ll,416,8 & 0x02 == 0x02';

export const partnerFaults: Fault[] = [
  {
    name: 'lacpdu-gaps',
    description: 'One member sends its fast LACPDUs with gaps of 1, 1 and 3 s',
    replace: (healthy, { member }) => ({
      sendLacpdu: (port) => [
        ...(port === member ? [`${PARTNER_ASKS_FAST} numgen inc mod 5 >= 3 drop`] : []),
        ...healthy.sendLacpdu(port),
      ],
    }),
  },
  {
    name: 'shared-lacp-key',
    description: 'All LAGs have the LACP key 0, as on SONiC up to 202012',
    replace: () => ({ lacpKey: () => 0 }),
  },
  {
    name: 'removal-unannounced',
    description: 'A removed member falls silent without a last LACPDU, as on SONiC up to 202111',
    replace: () => ({ announcesRemoval: false }),
  },
  {
    name: 'defaulted-member-forwards',
    description: 'A defaulted member is reported as idle, and carries traffic both ways',
    replace: (healthy) => ({
      egressPorts: (lag) => [
        ...healthy.egressPorts(lag),
        ...lag.members.filter(({ state }) => state === 'defaulted').map(({ port }) => port),
      ],
      // Routed from the port itself, as an ASIC does even while the LAG is down.
      receiveFrame: (member, back) =>
        member.state === 'defaulted' ? [`${TRANSIT} accept`] : healthy.receiveFrame(member, back),
    }),
  },
  {
    name: 'uneven-survivors',
    description: "In one LAG, a lost member's whole share goes to one other member; it takes three members to show",
    replace: (healthy, victim) => ({
      egressPorts(lag) {
        const ports = healthy.egressPorts(lag);
        const [heir] = ports;
        if (lag.name !== victim.lag.name || heir === undefined) return ports;
        return [...ports, ...victim.lag.members.slice(ports.length).map(() => heir)];
      },
    }),
  },
  {
    name: 'hash-on-ingress',
    description: "One LAG's hash takes in the LAG member by which a frame entered",
    replace: (healthy, victim) => ({
      receiveFrame: (member, back) => [`meta mark set ${member.actor.port}`, ...healthy.receiveFrame(member, back)],
      alsoHashes: (lag) => (lag === victim.lag.name ? ['meta mark'] : []),
    }),
  },
];
