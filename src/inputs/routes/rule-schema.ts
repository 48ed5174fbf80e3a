import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { familyOf, networkOf, parsePrefix } from '../../model/addresses.js';
import { routerTypes } from '../../model/peers.js';

export const ROUTE_RULE_VERSION = 1;
const MAX_SUBNETS = 250_000;

function isNetwork(text: string): boolean {
  const prefix = parsePrefix(text);
  return prefix !== undefined && networkOf(prefix) === prefix;
}

export function octetsOf(address: number): number[] {
  return [24, 16, 8, 0].map((shift) => (address >>> shift) & 255);
}

/** An IPv4 prefix's first address as a number, its length, and how many addresses it holds. */
export function spanOf(prefix: string): { start: number; length: number; size: number } {
  const [address, length] = ipaddr.IPv4.parseCIDR(prefix);
  return { start: Buffer.from(address.octets).readUInt32BE(), length, size: 2 ** (32 - length) };
}

/** Puts an IPv4 address's octets, in hex, in place of {a}, {b}, {c} and {d}. */
export function fillPattern(pattern: string, address: number): string {
  const hex = address.toString(16).padStart(8, '0');
  return pattern.replace(/\{([abcd])\}/g, (_, letter: string) => {
    const at = 2 * 'abcd'.indexOf(letter);
    return hex.slice(at, at + 2);
  });
}

const isIpv4Network = (text: string) => familyOf(text) === 'ipv4' && text.includes('/') && isNetwork(text);
const isIpv6Pattern = (text: string) => familyOf(text) === 'ipv6' && isNetwork(fillPattern(text, 0xffffffff));

const subnets = z
  .strictObject({
    first: z.string().refine(isIpv4Network, { error: 'must be an IPv4 prefix without host bits', abort: true }),
    racks: z.int().min(1),
    perRack: z.int().min(1),
    rackSize: z.int().min(1),
    ipv6: z.string().refine(isIpv6Pattern, 'must be an IPv6 prefix like 20{a}:{b}{c}:0:{d}::/64').optional(),
  })
  .superRefine(({ first, racks, perRack, rackSize }, context) => {
    const { start, size } = spanOf(first);
    const report = (key: string, message: string) => context.addIssue({ code: 'custom', path: [key], message });
    if (rackSize < perRack * size || rackSize % size !== 0) {
      report('rackSize', `must be a multiple of ${size}, and at least ${perRack * size}, to hold the rack's subnets`);
    }
    if (racks * perRack > MAX_SUBNETS) report('racks', `gives more subnets than the limit of ${MAX_SUBNETS}`);
    else if (start + racks * rackSize > 2 ** 32) report('racks', 'runs past the last IPv4 address');
  });

const rackRange = z
  .strictObject({ from: z.int().min(0), to: z.int().min(0) })
  .refine(({ from, to }) => from <= to, 'must not end before it starts');

const announcer = z.strictObject({
  peers: z.enum(routerTypes),
  only: z.array(z.int().min(1)).optional(),
  prefixes: z.array(z.string().refine(isNetwork, 'must be an IP prefix without host bits')).optional(),
  racks: rackRange.optional(),
  rackEach: rackRange.optional(),
});

export const routeRuleSchema = z
  .strictObject({ version: z.literal(ROUTE_RULE_VERSION), subnets, announce: z.array(announcer).min(1).max(64) })
  .superRefine((rule, context) => {
    for (const [index, entry] of rule.announce.entries()) {
      for (const key of ['racks', 'rackEach'] as const) {
        if ((entry[key]?.to ?? 0) < rule.subnets.racks) continue;
        const message = `must be below subnets.racks, ${rule.subnets.racks}`;
        context.addIssue({ code: 'custom', path: ['announce', index, key, 'to'], message });
      }
    }
  });

export type RouteRule = z.output<typeof routeRuleSchema>;
