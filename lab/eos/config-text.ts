import { structuredPatch } from 'diff';
import { naturalCompare } from '../../src/util/natural-order.js';
import {
  type BgpConfig,
  type BgpSettings,
  type Config,
  channelNumber,
  type InterfaceConfig,
  interfacesOf,
  kindOf,
} from './model.js';

interface TextOptions {
  /** Prints defaults too. */
  all?: boolean;
  sanitized?: boolean;
}

/** A setting's line when it is configured, and the line that `all` prints otherwise. */
type Setting = [configured: unknown, line: string, byDefault?: string];

function interfaceSettings(name: string, settings: InterfaceConfig): Setting[] {
  const {
    description,
    mtu,
    vrf,
    primary,
    channel,
    multiplier = 3,
    minLinks,
    fallback,
    fallbackTimeout = 90,
  } = settings;
  const kind = kindOf(name);
  const only = (applies: boolean, ...rows: Setting[]): Setting[] => (applies ? rows : []);
  return [
    [description, `description ${description}`, 'no description'],
    [settings.shutdown, 'shutdown', 'no shutdown'],
    [mtu && mtu !== 1500, `mtu ${mtu}`, 'mtu 1500'],
    ...only(kind !== 'Loopback', [settings.routed, 'no switchport', 'switchport']),
    [vrf, `vrf ${vrf}`],
    [primary, `ip address ${primary}`],
    ...(settings.secondaries ?? []).map((address): Setting => [true, `ip address ${address} secondary`]),
    [channel, `channel-group ${channelNumber(channel?.lag ?? '')} mode ${channel?.mode}`],
    [settings.ipv6Enabled, 'ipv6 enable'],
    ...(settings.ipv6 ?? []).map((address): Setting => [true, `ipv6 address ${address}`]),
    [settings.dadDisabled, 'ipv6 nd dad disabled'],
    [settings.raDisabled, 'ipv6 nd ra disabled'],
    ...only(
      kind === 'Ethernet',
      [settings.fastRate, 'lacp timer fast', 'lacp timer normal'],
      [multiplier !== 3, `lacp timer multiplier ${multiplier}`, 'lacp timer multiplier 3'],
    ),
    ...only(
      kind === 'Port-Channel',
      [minLinks, `port-channel min-links ${minLinks}`, 'no port-channel min-links'],
      [fallback, `port-channel lacp fallback ${fallback}`, 'no port-channel lacp fallback'],
      [
        fallbackTimeout !== 90,
        `port-channel lacp fallback timeout ${fallbackTimeout}`,
        'port-channel lacp fallback timeout 90',
      ],
    ),
  ];
}

const indent = (line: string): string => `   ${line}`;

function interfaceSection(name: string, settings: InterfaceConfig, { all }: TextOptions): string[] {
  const lines = interfaceSettings(name, settings).flatMap(([configured, line, byDefault]) => {
    if (configured) return [line];
    return all && byDefault ? [byDefault] : [];
  });
  return [`interface ${name}`, ...lines.map(indent)];
}

function bgpLines(settings: BgpSettings): string[] {
  return [...settings.keys()].sort().flatMap((family) => {
    const own = [...(settings.get(family) ?? [])].map((setting) => setting.join(' ').trim());
    return family === '' ? own : ['!', `address-family ${family}`, ...own.map(indent)];
  });
}

function bgpSection({ asn, settings, vrfs }: BgpConfig): string[] {
  const ofVrfs = [...vrfs]
    .sort(([a], [b]) => naturalCompare(a, b))
    .flatMap(([name, own]) => ['!', `vrf ${name}`, ...bgpLines(own).map(indent)]);
  return [`router bgp ${asn}`, ...[...bgpLines(settings), ...ofVrfs].map(indent)];
}

/** Port-Channels come before Ethernets, as on EOS. */
export function interfaceSections(config: Config, names: readonly string[], options: TextOptions): string[][] {
  return (['Port-Channel', 'Ethernet', 'Loopback'] as const)
    .flatMap((kind) => interfacesOf(config, kind).sort(([a], [b]) => naturalCompare(a, b)))
    .filter(([name]) => names.includes(name))
    .map(([name, settings]) => interfaceSection(name, settings, options));
}

/** The configuration without its header comments. */
export function configText(config: Config, options: TextOptions = {}): string {
  const inVrfs = (line: string, vrfs: Set<string>) => [...vrfs].sort().map((vrf) => `${line} vrf ${vrf}`);
  const sections = [
    ['no aaa root'],
    [...config.users].map(
      ([name, { rights, hash }]) => `username ${name} ${rights}secret sha512 ${options.sanitized ? '<removed>' : hash}`,
    ),
    config.terminalLength === undefined ? [] : [`terminal length ${config.terminalLength}`],
    ['service routing protocols model multi-agent'],
    [`hostname ${config.hostname}`],
    ['spanning-tree mode mstp'],
    ...[...config.vrfs].sort().map((vrf) => [`vrf instance ${vrf}`]),
    ...interfaceSections(config, [...config.interfaces.keys()], options),
    [config.ipRouting ? 'ip routing' : 'no ip routing', ...inVrfs('ip routing', config.routedVrfs.ip)],
    [
      ...(config.ipv6Routing ? ['ipv6 unicast-routing'] : []),
      ...inVrfs('ipv6 unicast-routing', config.routedVrfs.ipv6),
    ],
    config.bgp ? bgpSection(config.bgp) : [],
    ['end'],
  ];
  return sections.flatMap((lines) => (lines.length > 0 ? `${lines.join('\n')}\n` : [])).join('!\n');
}

export function sessionDiff(running: Config, session: Config, name: string): string {
  const { hunks } = structuredPatch('', '', configText(running), configText(session), '', '', { context: 3 });
  if (hunks.length === 0) return '';
  const lines = hunks.flatMap((hunk) => [
    `@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@`,
    ...hunk.lines,
  ]);
  return `--- system:/running-config\n+++ session:/${name}-session-config\n${lines.join('\n')}\n`;
}
