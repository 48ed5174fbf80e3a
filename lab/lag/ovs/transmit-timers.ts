import type { LacpInfo } from '../../dataplane.js';
import type { LacpMember } from './lacp-show.js';
import type { Leg, Vswitch } from './vswitch.js';

const ACTIVE = 0x01;
const SHORT_TIMEOUT = 0x02;
const FAST_PERIOD_MS = 1000;

export const nobody: LacpInfo = {
  system: '00:00:00:00:00:00',
  systemPriority: 0,
  key: 0,
  port: 0,
  portPriority: 0,
  state: 0,
};

export function lacpdu(actor: LacpInfo, partner: LacpInfo): Buffer {
  const mac = ({ system }: LacpInfo) => system.replaceAll(':', '');
  const hex = (value: number, bytes = 2) => value.toString(16).padStart(2 * bytes, '0');
  const tlv = (type: number, info: LacpInfo) => {
    const identity = [hex(info.systemPriority), mac(info), hex(info.key), hex(info.portPriority), hex(info.port)];
    return `${hex(type, 1)}14${identity.join('')}${hex(info.state, 1)}000000`;
  };
  return Buffer.from(`0180c2000002${mac(actor)}88090101${tlv(1, actor)}${tlv(2, partner)}0310`.padEnd(248, '0'), 'hex');
}

/** Mends the two cases in which Open vSwitch stays silent for up to 30 s and teamd does not. */
export class TransmitTimers {
  private readonly seen = new Map<Leg, { member: LacpMember; repeatAt: number }>();

  constructor(private readonly vswitch: Pick<Vswitch, 'send' | 'receive'>) {}

  async follow(leg: Leg, member: LacpMember, now: number): Promise<void> {
    const before = this.seen.get(leg);
    let repeatAt = before?.member.state === 'defaulted' ? before.repeatAt : now + FAST_PERIOD_MS;

    // A defaulted member keeps calling every second, which is how a passive partner finds it again.
    if (member.state === 'defaulted' && member.actor.state & ACTIVE && now >= repeatAt) {
      this.vswitch.send(leg, lacpdu(member.actor, member.partner));
      repeatAt = Math.max(repeatAt + FAST_PERIOD_MS, now + FAST_PERIOD_MS / 2);
    }
    this.seen.set(leg, { member, repeatAt });

    // When the partner asks for the fast rate, Open vSwitch first lets its slow timer run out. Hearing the same
    // partner again, but ill-informed, makes it answer at once and start the timer anew.
    const wasSlow = before?.member.state === 'current' && !(before.member.partner.state & SHORT_TIMEOUT);
    if (wasSlow && member.state === 'current' && member.partner.state & SHORT_TIMEOUT) {
      await this.vswitch.receive(leg, lacpdu(member.partner, nobody));
    }
  }
}
