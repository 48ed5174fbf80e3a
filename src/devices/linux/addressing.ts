import { z } from 'zod';
import { parseJson } from '../parse.js';
import type { Link } from './links.js';
import { type Answers, type Command, script } from './shell.js';
import type { Addressing } from './targets.js';

const FOREVER = 0xffff_ffff;
/** The kernel, redirects, router advertisements, gated, zebra, BIRD, Babel, and FRR's range. */
const SELF_RENEWING = ' proto (1|2|8|9|11|12|42|18[6-9]|19[0-8])( |$)';

const ADDRESSES = ['ip', '-j', 'addr', 'show'];
const NEIGHBOURS = ['ip', '-j', 'neigh', 'show', 'nud', 'permanent'];
// Filtered on the host, which may have a full BGP table. A host without IPv6 has only the first list.
const ROUTES = script(
  '{ ip -N -o -4 route show table all && echo @ipv6; ip -N -o -6 route show table all; } | grep -Ev "$1"',
  SELF_RENEWING,
);
export const addressingCommands: Command[] = [ADDRESSES, NEIGHBOURS, ROUTES];

const addressSchema = z.object({
  local: z.string(),
  /** The other end of a point-to-point address. */
  address: z.string().optional(),
  prefixlen: z.number(),
  broadcast: z.string().optional(),
  scope: z.string(),
  label: z.string().optional(),
  metric: z.number().optional(),
  nodad: z.boolean().optional(),
  noprefixroute: z.boolean().optional(),
  'stable-privacy': z.boolean().optional(),
  valid_life_time: z.number().default(FOREVER),
});
type Address = z.output<typeof addressSchema>;

const addressesSchema = z.array(z.object({ ifname: z.string(), addr_info: z.array(addressSchema).default([]) }));
const neighboursSchema = z.array(z.object({ dst: z.string(), dev: z.string(), lladdr: z.string().optional() }));

function isKernelsOwn(address: Address, link: Link): boolean {
  if (!address.local.startsWith('fe80:') || link.inet6_addr_gen_mode === 'none') return false;
  return address['stable-privacy'] === true || /ff:fe\w\w:\w+$/.test(address.local);
}

function addressWords(found: Address, ifname: string): string {
  const { local, address, prefixlen, broadcast, scope, label = ifname, metric, nodad, noprefixroute } = found;
  return [
    address ? `${local} peer ${address}/${prefixlen}` : `${local}/${prefixlen}`,
    broadcast && `broadcast ${broadcast}`,
    scope !== 'global' && `scope ${scope}`,
    label !== ifname && `label ${label}`,
    metric && `metric ${metric}`,
    nodad && 'nodad',
    noprefixroute && 'noprefixroute',
  ]
    .filter(Boolean)
    .join(' ');
}

/** `ip` prints a route as it takes one, but for the flags that give its state. */
function staticRoutes(text: string): string[] {
  const [ipv4 = '', ipv6 = ''] = text.split('@ipv6');
  const isState = (word: string) => /^(|linkdown|dead|(rt_)?(offload|trap)\w*)$/.test(word);
  return Object.entries({ '-4': ipv4, '-6': ipv6 }).flatMap(([family, lines]) =>
    lines
      .split('\n')
      .filter((line) => line.trim() !== '')
      .map((line) => [family, ...line.split(/[\s\\]+/).filter((word) => !isState(word))].join(' ')),
  );
}

/** The addresses, static routes and permanent neighbours of a host. */
export class HostAddressing {
  private readonly addresses: Map<string, Address[]>;
  private readonly neighbours: z.output<typeof neighboursSchema>;
  private readonly routes: string[];

  /** `answers` are those to `addressingCommands`. */
  constructor(answers: Answers, device: string) {
    const interfaces = parseJson(addressesSchema, answers.required(ADDRESSES), `${device}: ip -j addr`);
    this.addresses = new Map(interfaces.map(({ ifname, addr_info }) => [ifname, addr_info]));
    this.neighbours = parseJson(neighboursSchema, answers.required(NEIGHBOURS), `${device}: ip -j neigh`);
    this.routes = staticRoutes(answers.required(ROUTES));
  }

  /** The interfaces that have this address. */
  holdersOf(address: string): string[] {
    return [...this.addresses].flatMap(([name, list]) => (list.some(({ local }) => local === address) ? [name] : []));
  }

  of(link: Link): Addressing {
    const { ifname: name, address: mac, mtu } = link;
    const own = (this.addresses.get(name) ?? []).filter((address) => !isKernelsOwn(address, link));
    const isIpv6 = ({ local }: Address) => local.includes(':');
    // A route on another interface is lost too if its source address is.
    const marks = [` dev ${name} `, ...own.map(({ local }) => ` src ${local} `)];
    // The kernel lists its newest IPv6 address first.
    const ordered = [...own.filter((address) => !isIpv6(address)), ...own.filter(isIpv6).reverse()];
    return {
      ...{ name, mac, mtu },
      addresses: ordered.map((address) => addressWords(address, name)),
      routes: this.routes.filter((route) => marks.some((mark) => `${route} `.includes(mark))),
      neighbours: this.neighbours.flatMap(({ dst, dev, lladdr }) => (dev === name ? [`${dst} lladdr ${lladdr}`] : [])),
    };
  }

  /** What the interface has that could not be added again as it is. */
  obstacles(link: Link): string[] {
    const leased = (this.addresses.get(link.ifname) ?? []).filter((address) => address.valid_life_time !== FOREVER);
    // An IPv6 address cannot be a route's source until the LAG has carrier.
    const special = this.of(link).routes.filter((route) => / (nhid|encap|expires) |^-6 .* src |^-. \d+ /.test(route));
    return [
      ...leased.map(({ local }) => `its address ${local} is leased, from DHCP or a router`),
      ...special.map((route) => `lagrun cannot add the route "${route.slice(3)}" again`),
    ];
  }
}

const lacking = (items: readonly string[], others: readonly string[]) => items.filter((item) => !others.includes(item));

function routeCommand(verb: string, route: string): Command {
  const [family = '', ...words] = route.split(' ');
  return ['ip', family, 'route', verb, ...words];
}

function onDevice(name: string, object: 'addr' | 'neigh', verb: string, words: string): Command {
  return ['ip', object, verb, ...words.split(' '), 'dev', name];
}

/** Takes away what `from` has and `to` has not. */
export function removals(from: Addressing, to: Addressing): Command[] {
  return [
    ...lacking(from.routes, to.routes).map((route) => routeCommand('del', route)),
    ...lacking(from.neighbours, to.neighbours).map((words) => onDevice(from.name, 'neigh', 'del', words)),
    // Last first, as a primary address takes its secondaries with it.
    ...lacking(from.addresses, to.addresses)
      .reverse()
      .map((words) => onDevice(from.name, 'addr', 'del', words)),
  ];
}

export interface AddressingChange {
  from: Addressing;
  to: Addressing;
}

/** An interface that is down takes addresses too. */
export function addressAdditions({ from, to }: AddressingChange): Command[] {
  return lacking(to.addresses, from.addresses).map((words) => onDevice(to.name, 'addr', 'replace', words));
}

/** Adds neighbours and routes, once the interfaces are up. One route may need several of them. */
export function routeAdditions(changes: readonly AddressingChange[]): Command[] {
  const routes = [...new Set(changes.flatMap(({ from, to }) => lacking(to.routes, from.routes)))];
  const hasGateway = (route: string) => Number(route.includes(' via '));
  return [
    ...changes.flatMap(({ from, to }) =>
      lacking(to.neighbours, from.neighbours).map((words) => onDevice(to.name, 'neigh', 'replace', words)),
    ),
    // A route of several next hops may have kept the others. A plain one may share its prefix with another.
    ...routes
      .sort((a, b) => hasGateway(a) - hasGateway(b))
      .map((route) => routeCommand(route.includes(' nexthop ') ? 'replace' : 'append', route)),
  ];
}

/** The same addressing on another interface. */
export function movedTo(name: string, { name: old, mac, mtu, addresses, routes, neighbours }: Addressing): Addressing {
  return {
    ...{ name, mac, mtu, neighbours },
    // A label has to begin with its interface's name.
    addresses: addresses.map((words) => words.replace(/ label \S+/, '')),
    routes: routes.map((route) => `${route} `.replaceAll(` dev ${old} `, ` dev ${name} `).trimEnd()),
  };
}
