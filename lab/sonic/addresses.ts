import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

/** An interface address as Python's ipaddress module normalises it, or undefined when it is none. */
export function normalAddress(text: string): string | undefined {
  const [, address = '', length] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const version = isIP(address);
  const bits = version === 4 ? 32 : 128;
  if (version === 0 || Number(length ?? bits) > bits) return undefined;
  return `${ipaddr.parse(address).toString()}/${Number(length ?? bits)}`;
}

/** The CONFIG_DB table that holds an interface's addresses. */
export function addressTable(name: string): string {
  if (name.startsWith('PortChannel')) return 'PORTCHANNEL_INTERFACE';
  if (name.startsWith('Vlan')) return 'VLAN_INTERFACE';
  return name.startsWith('Loopback') ? 'LOOPBACK_INTERFACE' : 'INTERFACE';
}
