import { isIP } from 'node:net';
import { z } from 'zod';
import { canonicalAddress, familyOf, parsePrefix } from '../../model/addresses.js';
import { parseJson } from '../parse.js';
import type { Announcements, BgpSession } from '../roles.js';
import type { Command } from './shell.js';

export const READ_BGP: Command = ['vtysh', '-c', 'show bgp summary json'];

const sessionSchema = z.object({
  state: z.string(),
  pfxRcd: z.number().default(0),
  connectionsDropped: z.number().default(0),
});
const familySchema = z.object({ peers: z.record(z.string(), sessionSchema).default({}) }).optional();
const summarySchema = z.object({ ipv4Unicast: familySchema, ipv6Unicast: familySchema });

/** Reads the output of READ_BGP. A session that carries both families is listed once. */
export function parseBgp(text: string, device: string): BgpSession[] {
  const sessions = new Map<string, BgpSession>();
  const { ipv4Unicast, ipv6Unicast } = parseJson(summarySchema, text, `${device}: vtysh`);
  for (const [key, peer] of [ipv4Unicast, ipv6Unicast].flatMap((family) => Object.entries(family?.peers ?? {}))) {
    // Unnumbered peers go by their interface.
    if (isIP(key) === 0) continue;
    const address = canonicalAddress(key);
    sessions.set(address, {
      address,
      established: peer.state === 'Established',
      prefixesReceived: peer.pfxRcd + (sessions.get(address)?.prefixesReceived ?? 0),
      drops: peer.connectionsDropped,
    });
  }
  return [...sessions.values()];
}

export function readAdvertised(address: string): Command {
  return ['vtysh', '-c', `show bgp ${familyOf(address)} neighbors ${canonicalAddress(address)} advertised-routes json`];
}

const advertisedSchema = z.object({
  advertisedRoutes: z.record(z.string(), z.object({ path: z.string().default('') })).default({}),
  /** Set in place of a route where the default is originated for this neighbour alone. */
  bgpOriginatingDefaultNetwork: z.string().optional(),
});

/** Reads the output of `readAdvertised`. */
export function parseAdvertised(text: string, device: string): Announcements {
  const { advertisedRoutes, bgpOriginatingDefaultNetwork: origin } = parseJson(
    advertisedSchema,
    text,
    `${device}: vtysh`,
  );
  const routes = { ...advertisedRoutes, ...(origin && { [origin]: { path: '' } }) };
  return new Map(
    Object.entries(routes).flatMap(([written, { path }]) => {
      const prefix = parsePrefix(written);
      return prefix ? [[prefix, path] as const] : [];
    }),
  );
}
