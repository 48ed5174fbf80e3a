import type { LacpInfo } from '../../dataplane.js';

/** One member as Open vSwitch's LACP sees it. */
export interface LacpMember {
  state: 'current' | 'expired' | 'defaulted';
  attached: boolean;
  mayEnable: boolean;
  actor: LacpInfo;
  partner: LacpInfo;
}

const stateBits = [
  'activity',
  'timeout',
  'aggregation',
  'synchronized',
  'collecting',
  'distributing',
  'defaulted',
  'expired',
];

function parseMember(block: string): LacpMember {
  const field = (name: string): string => {
    const start = block.indexOf(` ${name}:`);
    if (start < 0) throw new Error(`lacp/show gave no "${name}" for member ${block}`);
    return block.slice(start + name.length + 2, block.indexOf('\n', start)).trim();
  };
  const info = (side: string): LacpInfo => {
    const flags = field(`${side} state`).split(' ');
    return {
      system: field(`${side} sys_id`),
      systemPriority: Number(field(`${side} sys_priority`)),
      key: Number(field(`${side} key`)),
      port: Number(field(`${side} port_id`)),
      portPriority: Number(field(`${side} port_priority`)),
      state: stateBits.reduce((byte, flag, bit) => (flags.includes(flag) ? byte | (1 << bit) : byte), 0),
    };
  };
  const [, state, attached] = block.split(/\s/, 3);
  if (state !== 'current' && state !== 'expired' && state !== 'defaulted') {
    throw new Error(`lacp/show gave an unknown state for member ${block}`);
  }
  return {
    state,
    attached: attached === 'attached',
    mayEnable: field('may_enable') === 'true',
    actor: info('actor'),
    partner: info('partner'),
  };
}

/** Reads the output of `ovs-appctl lacp/show`, by interface name. */
export function parseLacpShow(text: string): Map<string, LacpMember> {
  const blocks = text.split('\nmember: ').slice(1);
  return new Map(blocks.map((block) => [block.slice(0, block.indexOf(':')), parseMember(block)]));
}
