import { z } from 'zod';
import { parseJson } from '../parse.js';
import type { HostAddressing } from './addressing.js';
import { type Link, type Links, membersOf } from './links.js';
import { type Answers, type Command, type Shell, script } from './shell.js';

const QDISCS = ['tc', '-j', 'qdisc', 'show'];
// Both keep a file for each interface, named by its index.
const MANAGED = script(
  'grep -ls ^nm-owned=true /run/NetworkManager/devices/*; grep -ls ^NETWORK_FILE= /run/systemd/netif/links/*; :',
);
export const refusalCommands: Command[] = [QDISCS, MANAGED];

const qdiscsSchema = z.array(z.object({ kind: z.string(), handle: z.string(), dev: z.string() }));

const NEW_BRIDGE_PORT = {
  ...{ priority: 32, hairpin: false, guard: false, root_block: false, fastleave: false },
  ...{ learning: true, flood: true, isolated: false },
};

function masterObstacles(lag: Link, master: Link | undefined): string[] {
  if (!master || master.linkinfo.info_kind === 'vrf') return [];
  const port = lag.linkinfo.info_slave_data;
  const isPlain =
    master.linkinfo.info_kind === 'bridge' &&
    !master.linkinfo.info_data.vlan_filtering &&
    Object.entries(NEW_BRIDGE_PORT).every(([key, usual]) => (port[key] ?? usual) === usual);
  return isPlain ? [] : [`it has settings as a port of ${master.ifname}`];
}

/** What would be lost with the LAG's device, or would fight over the new one. `answers` are to `refusalCommands`. */
export function linkObstacles(lag: Link, links: Links, answers: Answers, device: string): string[] {
  const { ifname: name } = lag;
  const qdiscs = parseJson(qdiscsSchema, answers.optional(QDISCS) ?? '[]', `${device}: tc -j qdisc`);
  const indices = [lag, ...membersOf(links, name)].map(({ ifindex }) => String(ifindex));
  // A tunnel names its lower device among its own settings.
  const isBuiltOn = ({ link, linkinfo }: Link) => link === name || linkinfo.info_data.link === name;
  const managers = answers
    .required(MANAGED)
    .split('\n')
    .filter((path) => indices.includes(path.slice(path.lastIndexOf('/') + 1)))
    .map((path) => (path.includes('NetworkManager') ? 'NetworkManager' : 'systemd-networkd'));
  return [
    ...[...new Set(managers)].map((manager) => `${manager} manages it`),
    ...[...links.values()].filter(isBuiltOn).map(({ ifname }) => `${ifname} is built on it`),
    // The kernel's own have the handle 0.
    ...qdiscs.filter(({ dev, handle }) => dev === name && handle !== '0:').map(({ kind }) => `it has a ${kind} qdisc`),
    ...(lag.xdp === undefined ? [] : ['it has an XDP program']),
    ...masterObstacles(lag, links.get(lag.master ?? '')),
  ];
}

const hop = z.object({ dev: z.string().optional() });
const routeSchema = z.array(hop.extend({ nexthops: z.array(hop).default([]) }));

/** An interface, and all that carry its frames. The set grows while it is read. */
function withLowerDevices(names: readonly string[], links: Links): Set<string> {
  const found = new Set(names);
  for (const name of found) {
    const { link, linkinfo } = links.get(name) ?? {};
    // A veth's link is its other end.
    if (link && linkinfo?.info_kind !== 'veth') found.add(link);
    if (linkinfo?.info_kind !== 'vrf') for (const member of membersOf(links, name)) found.add(member.ifname);
  }
  return found;
}

/** The interfaces that lagrun's own SSH session needs. `connection` is the value of SSH_CONNECTION. */
export async function sessionCarriers(
  shell: Shell,
  connection: string,
  { links, addressing }: { links: Links; addressing: HostAddressing },
): Promise<Set<string>> {
  const [client = '', , server = ''] = connection.split(' ').map((word) => word.replace(/^::ffff:(?=\d+\.)|%.*/g, ''));
  const holders = addressing.holdersOf(server);
  // The session then ends in another network namespace, or comes from a relay on the host.
  if (holders.length === 0 || addressing.holdersOf(client).length > 0) return new Set();
  const master = links.get(links.get(holders[0] ?? '')?.master ?? '');
  const vrf = master?.linkinfo.info_kind === 'vrf' ? ['vrf', master.ifname] : [];
  const command = ['ip', '-j', 'route', 'get', 'fibmatch', client, 'from', server, ...vrf];
  const text = (await shell.read([command])).optional(command) ?? '[]';
  const hops = parseJson(routeSchema, text, `${shell.name}: ip -j route`).flatMap((route) => [
    route,
    ...route.nexthops,
  ]);
  return withLowerDevices([...holders, ...hops.flatMap(({ dev }) => dev ?? [])], links);
}
