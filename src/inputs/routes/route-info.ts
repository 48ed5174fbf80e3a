import { networkOf, parsePrefix } from '../../model/addresses.js';
import type { Route } from '../../model/topology.js';
import { InputError } from '../../util/errors.js';
import { excerpt } from '../../util/files.js';
import { cached } from '../../util/maps.js';
import { GroupPool } from './groups.js';

const MAX_LINE_LENGTH = 65_536;
const separators = { plan: ',', fib: ' ' };

export type Dialect = keyof typeof separators;

export function formatRouteInfo(routes: readonly Route[], dialect: Dialect): string {
  const separator = separators[dialect];
  const written = new Map<Route['group'], string>();
  const lines = routes.map(({ prefix, group }) => {
    const text = cached(written, group, () => group.map((ports) => `[${ports.join(separator)}]`).join(separator));
    return `${`${prefix} ${text}`.trimEnd()}\n`;
  });
  return lines.join('');
}

function parseGroup(text: string, place: string): Route['group'] {
  const bracketed = /\[([\d\s,]*)\]/g;
  if (/[^\s,;]/.test(text.replace(bracketed, '')) || /\d{6}/.test(text)) {
    throw new InputError(`${place}: expected groups of PTF port indices, such as [0,1],[2,3], not ${excerpt(text)}.`);
  }
  const nextHops = [...text.matchAll(bracketed)].map(([ports]) => (ports.match(/\d+/g) ?? []).map(Number));
  return nextHops.filter((ports) => ports.length > 0);
}

function parseDestination(text: string, place: string): string {
  const prefix = parsePrefix(text);
  if (!prefix) throw new InputError(`${place}: ${excerpt(text)} is not an IP address or prefix.`);
  const network = networkOf(prefix);
  if (network !== prefix) throw new InputError(`${place}: ${text} has host bits set. Did you mean ${network}?`);
  return prefix;
}

/** Reads the test plan's dialect and those of lag.j2 and fib.j2. Prefixes with no next hop are left out. */
export function parseRouteInfo(text: string, name: string): Route[] {
  const pool = new GroupPool();
  const parsed = new Map<string, Route['group']>();
  const groups = new Map<string, Route['group']>();
  for (const [index, written] of text.split(/\r\n?|\n/).entries()) {
    const place = `${name}:${index + 1}`;
    const line = written.replace(/(#|\/\/).*/s, '').trim();
    if (line === '') continue;
    if (line.length > MAX_LINE_LENGTH) throw new InputError(`${place}: longer than ${MAX_LINE_LENGTH} characters.`);
    const destination = /^[^\s[]*/.exec(line)?.[0] ?? '';
    const prefix = parseDestination(destination, place);
    const rest = line.slice(destination.length).trim();
    if (rest === '') throw new InputError(`${place}: ${prefix} needs its ports, such as [0,1],[2,3], or [] for none.`);
    const group = cached(parsed, rest, () => pool.get(parseGroup(rest, place)));
    // As in sonic-mgmt, the last line for a prefix wins.
    groups.set(prefix, group);
  }
  const routes = [...groups].filter(([, group]) => group.length > 0).map(([prefix, group]) => ({ prefix, group }));
  if (routes.length === 0) throw new InputError(`${name} holds no routes: expected lines like 10.1.0.0/24 [0,1],[2,3]`);
  return routes;
}
