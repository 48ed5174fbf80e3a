import type { MemberStatus } from '../dataplane.js';
import { forwardInFallback } from '../lag/behaviour.js';
import type { Fault } from './fault.js';

/** Released SONiC has no `fallback` state: a member forwards while it is `defaulted`. */
const forwardWhileDefaulted = (member: MemberStatus): MemberStatus => ({ ...member, selected: true, forwarding: true });
const setAside = (member: MemberStatus): MemberStatus => ({ ...member, selected: false, forwarding: false });
const isDefaulted = (member: MemberStatus): boolean => member.state === 'defaulted';

export const fallbackFaults: Fault[] = [
  {
    name: 'all-members-forward',
    description: 'In fallback every member forwards, as on SONiC up to 202605',
    replace: (healthy) => ({
      fallBack(lag, members, before) {
        if (!healthy.fallBack(lag, members, before).some((member) => member.state === 'fallback')) return members;
        return members.map((member) => (isDefaulted(member) ? forwardWhileDefaulted(member) : member));
      },
    }),
  },
  {
    name: 'silent-member-wins',
    description: 'With fallback on, a silent member displaces a healthy one, as on SONiC up to 202605',
    replace: () => ({
      fallBack(lag, members) {
        const winner = lag.fallback && members.find(isDefaulted);
        if (!winner) return members;
        return members.map((member) => (member === winner ? forwardWhileDefaulted(member) : setAside(member)));
      },
    }),
  },
  {
    name: 'no-fallback',
    description: 'Fallback is accepted as a setting and never happens',
    replace: () => ({ fallBack: (_lag, members) => members }),
  },
  {
    name: 'stuck-in-fallback',
    description: 'A LAG stays in fallback when LACPDUs return',
    replace: (healthy) => ({
      fallBack(lag, members, before) {
        const port = before?.members.find((member) => member.state === 'fallback')?.port;
        const stuck = members.find((member) => member.port === port && member.state !== 'disabled');
        if (!stuck) return healthy.fallBack(lag, members, before);
        return members.map((member) => (member === stuck ? forwardInFallback(member) : setAside(member)));
      },
    }),
  },
  {
    name: 'always-fallback',
    description: 'A LAG falls back although fallback is off',
    replace: (healthy) => ({
      fallBack: (lag, members, before) => healthy.fallBack({ ...lag, fallback: true }, members, before),
    }),
  },
];
