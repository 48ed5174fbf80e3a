import type { Sections } from './running-config.js';

const isIpv4 = (line: string): boolean => line.startsWith('ip address ');
export const isAddress = (line: string): boolean => isIpv4(line) || line.startsWith('ipv6 address ');
export const isVrf = (line: string): boolean => line.startsWith('vrf ');
export const isGroup = (line: string): boolean => line.startsWith('channel-group ');
const isLacp = (line: string): boolean => line.startsWith('lacp ');
const isSwitchport = (line: string): boolean => line === 'no switchport';

/** The order in which lines are set; they are removed in the opposite one. Setting a VRF erases addresses. */
function rank(line: string): number {
  if (isSwitchport(line)) return 0;
  if (isVrf(line)) return 1;
  if (isGroup(line)) return 3;
  if (isLacp(line)) return 4;
  if (isAddress(line)) return line.endsWith(' secondary') ? 6 : 5;
  return 2;
}

const NEGATED_WITHOUT_VALUE = [
  'description',
  'mtu',
  'ip address',
  'channel-group',
  'lacp timer multiplier',
  'lacp port-priority',
  'port-channel min-links',
  'port-channel lacp fallback timeout',
  'port-channel lacp fallback',
];

function negation(line: string): string {
  if (isSwitchport(line)) return 'switchport';
  if (line === 'lacp timer fast') return 'lacp timer normal';
  return `no ${NEGATED_WITHOUT_VALUE.find((keyword) => line.startsWith(`${keyword} `)) ?? line}`;
}

function changes(current: readonly string[], target: readonly string[]): { remove: string[]; set: string[] } {
  const differing = [
    ...current.filter((line) => !target.includes(line)),
    ...target.filter((line) => !current.includes(line)),
  ];
  // `no ip address` takes all of them, and a VRF change takes both families.
  const replaced = (line: string) =>
    differing.includes(line) || (isIpv4(line) && differing.some(isIpv4)) || (isAddress(line) && differing.some(isVrf));
  // These may vanish when a port leaves its group, and setting them again is harmless.
  const fragile = (line: string) => differing.some(isGroup) && (isSwitchport(line) || isVrf(line) || isLacp(line));
  const remove = current.filter(replaced).sort((a, b) => rank(b) - rank(a));
  const set = target.filter((line) => replaced(line) || fragile(line)).sort((a, b) => rank(a) - rank(b));
  return { remove: [...new Set(remove.map(negation))], set };
}

/**
 * The commands that take interfaces from any state to their targets; none when they are there already.
 * All removals come first: EOS refuses an address that another interface has, and a mode that other members lack.
 */
export function plan(current: Sections, targets: Sections): string[] {
  const isLag = (name: string) => Number(name.startsWith('Port-Channel'));
  const all = [...targets]
    .sort(([a], [b]) => isLag(b) - isLag(a))
    .map(([name, target]) => ({ name, ...changes(current.get(name) ?? [], target) }));
  return [
    ...all.flatMap(({ name, remove }) => (remove.length > 0 ? [`interface ${name}`, ...remove] : [])),
    ...all.flatMap(({ name, set }) => (set.length > 0 || !current.has(name) ? [`interface ${name}`, ...set] : [])),
  ];
}
