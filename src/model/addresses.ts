import { isIPv4, isIPv6 } from 'node:net';
import ipaddr from 'ipaddr.js';
import { InputError } from '../util/errors.js';
import { excerpt } from '../util/files.js';
import type { Family } from './topology.js';

/** Where probes come from. */
export const SOURCES = { ipv4: '198.19.255.0/24', ipv6: '2001:db8:ffff::/48' };
/** Where probes of a default route go: documentation ranges, in which no route rule announces anything. */
export const BEYOND_ROUTES = { ipv4: ['198.51.100.0/24', '203.0.113.0/24'], ipv6: ['2001:db8:fffe::/48'] };

/** The family of an address or a prefix. */
export function familyOf(text: string): Family {
  return text.includes(':') ? 'ipv6' : 'ipv4';
}

export function parseAddress(text: string): string | undefined {
  if (isIPv4(text)) return text;
  return isIPv6(text) && !text.includes('%') ? ipaddr.IPv6.parse(text).toRFC5952String() : undefined;
}

export function parsePrefix(text: string): string | undefined {
  const bits = familyOf(text) === 'ipv6' ? 128 : 32;
  const [written = '', length = String(bits), extra] = text.split('/', 3);
  const address = parseAddress(written);
  const valid = address && extra === undefined && /^\d{1,3}$/.test(length) && Number(length) <= bits;
  return valid ? `${address}/${Number(length)}` : undefined;
}

/** IPv6 comes back in lower case and shortened, as RFC 5952 has it. */
export function canonicalAddress(text: string): string {
  const address = parseAddress(text.trim());
  if (!address) throw new InputError(`${excerpt(text)} is not an IP address.`);
  return address;
}

/** Keeps host bits. A bare address becomes a /32 or a /128. */
export function canonicalPrefix(text: string): string {
  const prefix = parsePrefix(text.trim());
  if (!prefix) throw new InputError(`${excerpt(text)} is not an IP prefix.`);
  return prefix;
}

export const addressText = (bytes: Iterable<number>): string => ipaddr.fromByteArray([...bytes]).toString();

/** A canonical prefix with its host bits cleared. */
export function networkOf(prefix: string): string {
  const [address, length] = ipaddr.parseCIDR(prefix);
  const bytes = address.toByteArray().map((byte, index) => {
    const hostBits = Math.min(8, Math.max(0, (index + 1) * 8 - length));
    return (byte >> hostBits) << hostBits;
  });
  return `${addressText(bytes)}/${length}`;
}

export const hostRoute = (address: string): string => `${address}/${familyOf(address) === 'ipv4' ? 32 : 128}`;
