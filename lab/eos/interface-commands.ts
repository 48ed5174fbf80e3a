import ipaddr from 'ipaddr.js';
import { deprecatedBy, Grammar, type Parsed, Refusal } from './grammar.js';
import { addressesOf, type Config, type InterfaceConfig, type InterfaceKind, isRouted, membersOf } from './model.js';

interface InterfaceEdit extends Parsed {
  config: Config;
  name: string;
  settings: InterfaceConfig;
  warn(message: string): void;
}

type InterfaceCommand = (edit: InterfaceEdit) => void;
type Commands = Record<string, InterfaceCommand>;

function set(change: (parsed: Parsed) => InterfaceConfig): InterfaceCommand {
  return (edit) => Object.assign(edit.settings, change(edit));
}

const normal = (address: string): string => ipaddr.parseCIDR(address).join('/');

export function subnetOf(address: string): string {
  const family = address.includes(':') ? ipaddr.IPv6 : ipaddr.IPv4;
  return family.networkAddressFromCIDR(address).toString();
}

function checkOverlap(address: string, taken: string, owner: string): void {
  const [host, length] = ipaddr.parseCIDR(address);
  const [takenHost, takenLength] = ipaddr.parseCIDR(taken);
  if (host.kind() !== takenHost.kind() || !host.match(takenHost, Math.min(length, takenLength))) return;
  if (host.toString() === takenHost.toString()) {
    throw new Refusal(`Address ${host} is already assigned to interface ${owner}`);
  }
  throw new Refusal(
    `Subnet ${subnetOf(address)} overlaps with existing subnet ${subnetOf(taken)} of interface ${owner}`,
  );
}

/** Any configured address conflicts, even an inert one or one on a shut-down interface. */
function claimAddress({ config, name, settings, values: [typed = ''], warn }: InterfaceEdit): string {
  const address = normal(typed);
  for (const [owner, other] of config.interfaces) {
    if (owner === name || other.vrf !== settings.vrf) continue;
    for (const taken of addressesOf(other)) checkOverlap(address, taken, owner);
  }
  if (!isRouted(name, settings)) warn(`IP configuration will be ignored while interface ${name} is not a routed port.`);
  return address;
}

const without = (addresses: string[] | undefined, address: string): string[] =>
  (addresses ?? []).filter((other) => other !== normal(address));

function setVrf({ name, settings, values: [vrf], warn }: InterfaceEdit): void {
  const next = vrf === 'default' ? undefined : vrf;
  if (next === settings.vrf) return;
  const cause = next === undefined ? `disabling VRF ${settings.vrf}` : `enabling VRF ${next}`;
  for (const address of addressesOf(settings)) warn(`Interface ${name} IP address ${address} removed due to ${cause}`);
  Object.assign(settings, { vrf: next, primary: undefined, secondaries: [], ipv6: [] });
}

function joinChannel({ config, name, settings, values: [number], words }: InterfaceEdit): void {
  const lag = `Port-Channel${Number(number)}`;
  const mode = words.at(-1) ?? '';
  if (membersOf(config, lag).some(([other, member]) => other !== name && member.channel?.mode !== mode)) {
    throw new Refusal('Cannot change mode; remove all members and try again.');
  }
  if (!config.interfaces.has(lag)) config.interfaces.set(lag, { routed: settings.routed });
  settings.channel = { lag, mode };
}

const common: Commands = {
  'description <text>': set(({ values }) => ({ description: values[0] })),
  'no|default description': set(() => ({ description: undefined })),
  shutdown: set(() => ({ shutdown: true })),
  'no|default shutdown': set(() => ({ shutdown: false })),
  'mtu <68-9214>': set(({ values }) => ({ mtu: Number(values[0]) })),
  'no|default mtu': set(() => ({ mtu: undefined })),
  'vrf <name>': setVrf,
  'vrf forwarding <name>': deprecatedBy('vrf [VRF_ID]'),
  'no|default vrf [<name>]': (edit) => setVrf({ ...edit, values: [] }),
  'ip address <ipv4/length>': (edit) => {
    edit.settings.primary = claimAddress(edit);
  },
  'ip address <ipv4/length> secondary': (edit) => {
    if (edit.settings.primary === undefined) throw new Refusal('Primary address must be assigned before secondary');
    const address = claimAddress(edit);
    edit.settings.secondaries = [...without(edit.settings.secondaries, address), address];
  },
  'no|default ip address': set(() => ({ primary: undefined, secondaries: [] })),
  'no ip address <ipv4/length>': ({ settings, values: [address = ''] }) => {
    if (settings.primary !== normal(address))
      throw new Refusal(`Address ${address} does not match the primary address`);
    if (settings.secondaries?.length) throw new Refusal('Primary address cannot be deleted before secondary');
    settings.primary = undefined;
  },
  'no ip address <ipv4/length> secondary': ({ settings, values: [address = ''] }) => {
    settings.secondaries = without(settings.secondaries, address);
  },
  'ipv6 address <ipv6/length>': (edit) => {
    const address = claimAddress(edit);
    edit.settings.ipv6 = [...without(edit.settings.ipv6, address), address].sort();
  },
  'no|default ipv6 address [<ipv6/length>]': ({ settings, values: [address] }) => {
    settings.ipv6 = address === undefined ? [] : without(settings.ipv6, address);
  },
  '[no|default] ipv6 enable': set(({ words }) => ({ ipv6Enabled: words[0] === 'ipv6' })),
  '[no|default] ipv6 nd dad disabled': set(({ words }) => ({ dadDisabled: words[0] === 'ipv6' })),
  '[no|default] ipv6 nd ra disabled|suppress': set(({ words }) => ({ raDisabled: words[0] === 'ipv6' })),
};

const switching: Commands = {
  '[no|default] switchport': set(({ words }) => ({ routed: words[0] === 'no' })),
};

const member: Commands = {
  'channel-group <1-2000> mode active|passive|on': joinChannel,
  'no|default channel-group [<1-2000>]': set(() => ({ channel: undefined })),
  'no channel-group <1-2000> mode active|passive|on': set(() => ({ channel: undefined })),
  'lacp timer fast|normal': set(({ words }) => ({ fastRate: words.includes('fast') })),
  'no|default lacp timer': set(() => ({ fastRate: false })),
  'lacp timer multiplier <3-3000>': set(({ values }) => ({ multiplier: Number(values[0]) })),
  'no|default lacp timer multiplier': set(() => ({ multiplier: undefined })),
  '[no|default] lacp rate [fast|normal]': deprecatedBy('lacp timer'),
};

const lag: Commands = {
  'port-channel min-links <0-64>': set(({ values }) => ({ minLinks: Number(values[0]) })),
  'no|default port-channel min-links': set(() => ({ minLinks: undefined })),
  'port-channel lacp fallback static|individual': set(({ words }) => ({ fallback: words.at(-1) })),
  'no|default port-channel lacp fallback': set(() => ({ fallback: undefined })),
  'port-channel lacp fallback timeout <1-300>': set(({ values }) => ({ fallbackTimeout: Number(values[0]) })),
  'no|default port-channel lacp fallback timeout': set(() => ({ fallbackTimeout: undefined })),
};

export const interfaceGrammars: Record<InterfaceKind, Grammar<InterfaceCommand>> = {
  Ethernet: new Grammar({ ...common, ...switching, ...member }),
  'Port-Channel': new Grammar({ ...common, ...switching, ...lag }),
  Loopback: new Grammar(common),
};
