import type { NetworkIntent } from '../dataplane.js';

/** An empty object is an interface with every default. */
export interface InterfaceConfig {
  description?: string;
  shutdown?: boolean;
  mtu?: number;
  routed?: boolean;
  vrf?: string;
  primary?: string;
  secondaries?: string[];
  ipv6?: string[];
  ipv6Enabled?: boolean;
  raDisabled?: boolean;
  dadDisabled?: boolean;
  channel?: { lag: string; mode: string };
  fastRate?: boolean;
  multiplier?: number;
  minLinks?: number;
  fallback?: string;
  fallbackTimeout?: number;
}

/** By address family, with '' for the top level: each setting's name and value. */
export type BgpSettings = Map<string, Map<string, string>>;

export interface BgpConfig {
  asn: string;
  settings: BgpSettings;
  vrfs: Map<string, BgpSettings>;
}

export interface Config {
  hostname: string;
  users: Map<string, { rights: string; hash: string }>;
  terminalLength?: number;
  vrfs: Set<string>;
  interfaces: Map<string, InterfaceConfig>;
  ipRouting?: boolean;
  ipv6Routing?: boolean;
  /** The VRFs, other than the default one, that route each family. */
  routedVrfs: Record<'ip' | 'ipv6', Set<string>>;
  bgp?: BgpConfig;
}

export type InterfaceKind = 'Port-Channel' | 'Ethernet' | 'Loopback';

export function kindOf(name: string): InterfaceKind {
  if (name.startsWith('Port-Channel')) return 'Port-Channel';
  return name.startsWith('Loopback') ? 'Loopback' : 'Ethernet';
}

export const channelNumber = (lag: string): number => Number(lag.slice('Port-Channel'.length));

export function cleanConfig(ports: readonly string[]): Config {
  const interfaces = new Map(ports.map((port) => [port, {}]));
  return {
    hostname: 'localhost',
    users: new Map(),
    vrfs: new Set(),
    routedVrfs: { ip: new Set(), ipv6: new Set() },
    interfaces,
  };
}

export function interfacesOf(config: Config, kind: InterfaceKind): [string, InterfaceConfig][] {
  return [...config.interfaces].filter(([name]) => kindOf(name) === kind);
}

export function membersOf(config: Config, lag: string): [string, InterfaceConfig][] {
  return [...config.interfaces].filter(([, settings]) => settings.channel?.lag === lag);
}

export function addressesOf({ primary, secondaries = [], ipv6 = [] }: InterfaceConfig): string[] {
  return [...(primary === undefined ? [] : [primary]), ...secondaries, ...ipv6];
}

export function isRouted(name: string, settings: InterfaceConfig): boolean {
  return kindOf(name) === 'Loopback' || (settings.routed === true && settings.channel === undefined);
}

/** Addresses are stored but inert on a switched port, on a member, and in a VRF that does not exist. */
export function activeAddresses(config: Config, name: string, settings: InterfaceConfig): string[] {
  const hasVrf = settings.vrf === undefined || config.vrfs.has(settings.vrf);
  return isRouted(name, settings) && hasVrf ? addressesOf(settings) : [];
}

export function networkIntent(config: Config, systemMac: string): NetworkIntent {
  const ports = interfacesOf(config, 'Ethernet').map(([name, settings]) => ({
    name,
    up: !settings.shutdown && !config.interfaces.get(settings.channel?.lag ?? '')?.shutdown,
    addresses: activeAddresses(config, name, settings),
  }));
  const lags = interfacesOf(config, 'Port-Channel').map(([name, settings]) => {
    // A static member sends no LACPDUs, and the dataplane has no static LAG to put it in.
    const members = membersOf(config, name).filter(([, member]) => member.channel?.mode !== 'on');
    return {
      name,
      up: !settings.shutdown,
      mtu: settings.mtu ?? 1500,
      systemMac,
      minLinks: settings.minLinks || 1,
      fallback: settings.fallback !== undefined,
      fastRate: members.some(([, member]) => member.fastRate),
      active: members.every(([, member]) => member.channel?.mode === 'active'),
      members: members.map(([port]) => ({ port, key: channelNumber(name) })),
      addresses: activeAddresses(config, name, settings),
    };
  });
  return { ports, lags, vlans: [] };
}
