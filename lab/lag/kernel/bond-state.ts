import type { LacpInfo, MemberStatus } from '../../dataplane.js';

const stateBits = { inSync: 0x08, defaulted: 0x40, expired: 0x80 };

const field = (text: string, name: string): string => new RegExp(`^ *${name}: (.*)$`, 'm').exec(text)?.[1] ?? '';

function lacpInfo(text: string): LacpInfo {
  const number = (name: string) => Number(field(text, name));
  return {
    system: field(text, 'system mac address'),
    systemPriority: number('system priority'),
    key: number('(?:port|oper) key'),
    port: number('port number'),
    portPriority: number('port priority'),
    state: number('port state'),
  };
}

function receiveState(link: boolean, { state }: LacpInfo): MemberStatus['state'] {
  if (!link) return 'disabled';
  if (state & stateBits.expired) return 'expired';
  return state & stateBits.defaulted ? 'defaulted' : 'current';
}

/** Reads a file of /proc/net/bonding. `ports` gives the device's name for each of the kernel's. */
export function bondMembers(report: string, ports: Map<string, string>): MemberStatus[] {
  const [bond = '', ...members] = report.split(/^(?=Slave Interface: )/m);
  return members.flatMap((member) => {
    const port = ports.get(field(member, 'Slave Interface'));
    if (port === undefined) return [];
    const [, ours = '', theirs = ''] = member.split(/^details \w+ lacp pdu:$/m);
    const [actor, partner] = [lacpInfo(ours), lacpInfo(theirs)];
    const link = field(member, 'MII Status') === 'up';
    const selected = link && field(member, 'Aggregator ID') === field(bond.replaceAll('\t', ''), 'Aggregator ID');
    // A defaulted member of the active aggregator forwards without claiming to distribute.
    const forwarding = selected && (actor.state & (stateBits.inSync | stateBits.expired)) === stateBits.inSync;
    return [{ port, link, state: receiveState(link, actor), selected, forwarding, actor, partner }];
  });
}
