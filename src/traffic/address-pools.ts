import ipaddr from 'ipaddr.js';
import { BEYOND_ROUTES, SOURCES } from '../model/addresses.js';
import type { Family } from '../model/topology.js';
import { InputError } from '../util/errors.js';

/** Addresses from `start` up to, but not including, `end`. */
interface Range {
  start: bigint;
  end: bigint;
}

interface Block extends Range {
  prefix: string;
  family: Family;
  length: number;
}

/** The addresses of a prefix that a probe may use. */
export interface AddressPool {
  prefix: string;
  family: Family;
  size: bigint;
  ranges: Range[];
}

const MARTIANS = ['0.0.0.0/8', '127.0.0.0/8', '169.254.0.0/16', '224.0.0.0/3', '::/16', 'fe80::/10', 'ff00::/8'];
const neverDestinations = [...MARTIANS, ...Object.values(SOURCES)].map(parseBlock);
const indexes = new WeakMap<readonly string[], Map<string, AddressPool>>();

export const sourcePools = { ipv4: poolOf(parseBlock(SOURCES.ipv4), []), ipv6: poolOf(parseBlock(SOURCES.ipv6), []) };

function parseCidr(prefix: string): [ipaddr.IPv4 | ipaddr.IPv6, number] {
  try {
    return prefix.includes(':') ? ipaddr.IPv6.parseCIDR(prefix) : ipaddr.IPv4.parseCIDR(prefix);
  } catch {
    throw new InputError(`"${prefix}" is not a prefix: write an address and a length, such as 198.18.0.0/24.`);
  }
}

function parseBlock(prefix: string): Block {
  const [address, length] = parseCidr(prefix);
  const bytes = Buffer.from(address.toByteArray());
  const size = 1n << BigInt(bytes.length * 8 - length);
  const start = BigInt(`0x${bytes.toString('hex')}`) & -size;
  return { prefix, family: address.kind(), length, start, end: start + size };
}

function poolOf(block: Block, holesInOrder: Range[]): AddressPool {
  // A subnet's own address and its broadcast address are nobody's.
  const edge = block.end - block.start > 2n ? 1n : 0n;
  const end = block.family === 'ipv4' ? block.end - edge : block.end;
  const ranges: Range[] = [];
  let start = block.start + edge;
  for (const hole of [...holesInOrder, { start: end, end }]) {
    const stop = hole.start < end ? hole.start : end;
    if (stop > start) ranges.push({ start, end: stop });
    if (hole.end > start) start = hole.end;
  }
  const size = ranges.reduce((sum, range) => sum + range.end - range.start, 0n);
  return { prefix: block.prefix, family: block.family, size, ranges };
}

function contains(outer: Block, inner: Block): boolean {
  return outer.family === inner.family && outer.start <= inner.start && inner.end <= outer.end;
}

export const isDefaultRoute = (prefix: string): boolean => prefix.endsWith('/0');

const byPlace = (a: Block, b: Block): number =>
  Number(a.family > b.family) - Number(a.family < b.family) || Number(a.start - b.start) || a.length - b.length;

function defaultPool({ prefix, family }: Block, routes: readonly Block[]): AddressPool {
  const parts = BEYOND_ROUTES[family].map(parseBlock).map((block) => {
    return poolOf(block, routes.filter((route) => contains(route, block) || contains(block, route)).sort(byPlace));
  });
  const size = parts.reduce((sum, part) => sum + part.size, 0n);
  return { prefix, family, size, ranges: parts.flatMap((part) => part.ranges) };
}

function buildIndex(prefixes: readonly string[]): Map<string, AddressPool> {
  const blocks = [...new Set(prefixes)].map(parseBlock);
  const routes = blocks.filter(
    (block) => block.length > 0 && !neverDestinations.some((never) => contains(never, block)),
  );
  const nodes = [...routes, ...neverDestinations].sort(byPlace).map((block) => ({ block, holes: [] as Block[] }));
  // In this order a prefix comes after all that contain it, so a stack holds its ancestors.
  let ancestors: typeof nodes = [];
  for (const node of nodes) {
    ancestors = ancestors.filter(({ block }) => contains(block, node.block));
    ancestors.at(-1)?.holes.push(node.block);
    ancestors.push(node);
  }
  const pools = nodes
    .filter(({ block }) => !neverDestinations.includes(block))
    .map(({ block, holes }) => poolOf(block, holes));
  const defaults = blocks.filter(({ length }) => length === 0).map((block) => defaultPool(block, routes));
  return new Map([...defaults, ...pools].filter((pool) => pool.size > 0n).map((pool) => [pool.prefix, pool]));
}

/** For each prefix that can be probed, the addresses that no longer prefix takes from it. Built once for an array. */
export function destinationPools(allPrefixes: readonly string[]): ReadonlyMap<string, AddressPool> {
  const index = indexes.get(allPrefixes) ?? buildIndex(allPrefixes);
  indexes.set(allPrefixes, index);
  return index;
}

export function addressAt(pool: AddressPool, offset: bigint): Uint8Array {
  let value = offset;
  for (const { start, end } of pool.ranges) {
    value += start;
    if (value < end) break;
    value -= end;
  }
  const bytes = new Uint8Array(pool.family === 'ipv4' ? 4 : 16);
  for (let at = bytes.length - 4; at >= 0; at -= 4, value >>= 32n) {
    const word = Number(value & 0xffffffffn);
    for (let byte = 0; byte < 4; byte++) bytes[at + byte] = word >>> (24 - 8 * byte);
  }
  return bytes;
}
