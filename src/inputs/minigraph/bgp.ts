import { parseAddress } from '../../model/addresses.js';
import type { Topology } from '../../model/topology.js';
import { InputError } from '../../util/errors.js';
import { excerpt } from '../../util/files.js';
import { plainCompare } from '../../util/natural-order.js';
import type { Graph } from './graph.js';
import type { Element } from './xml.js';

function isChassisInternal(session: Element): boolean {
  const marked = session.textOf('ChassisInternal');
  if (marked !== undefined) return marked === 'voq' || marked === 'chassis-packet';
  const group = session.textOf('BgpGroup/Start');
  return (group === 'VoQ' || group === 'chassis-packet') && group === session.textOf('BgpGroup/End');
}

function wholeNumber(parent: Element | undefined, name: string, fallback: number): number {
  const element = parent?.all(name)[0];
  if (!element?.text) return fallback;
  if (/^\d{1,10}$/.test(element.text)) return Number(element.text);
  throw new InputError(`${element.place}: <${name}> should be a whole number, not ${excerpt(element.text)}.`);
}

function addressIn(session: Element, name: string): string {
  const text = session.required(name);
  const address = parseAddress(text);
  if (!address) throw new InputError(`${session.place}: <${name}> should be an IP address, not ${excerpt(text)}.`);
  return address;
}

/** The switch's own sessions; the last for each peer address wins. */
function ownSessions(graph: Graph): { session: Element; near: string; far: string }[] {
  const byAddress = new Map<string, { session: Element; near: string; far: string }>();
  for (const session of graph.root.all('CpgDec/PeeringSessions/BGPSession')) {
    const near = ['End', 'Start'].find((end) => graph.isSwitch(session.textOf(`${end}Router`)));
    if (!near) continue;
    const far = near === 'End' ? 'Start' : 'End';
    const written = session.textOf(`${far}Peer`) ?? '';
    if (isChassisInternal(session)) {
      graph.warn(session, `dropped the BGP session with ${written}: it is internal to the chassis.`);
      continue;
    }
    const address = parseAddress(written) ?? written;
    const earlier = byAddress.get(address)?.session;
    if (earlier) graph.warn(earlier, `dropped the BGP session with ${address}: a later one has the same address.`);
    byAddress.set(address, { session, near, far });
  }
  return [...byAddress.values()];
}

export function readBgp(graph: Graph): Pick<Topology, 'asn' | 'bgp' | 'bgpTimers'> {
  const declarations = graph.root.all('CpgDec/Routers/a:BGPRouterDeclaration');
  const routers = new Map(declarations.map((router) => [router.textOf('a:Hostname')?.toLowerCase(), router]));
  const asnOf = (name: string) => wholeNumber(routers.get(name.toLowerCase()), 'a:ASN', 0) || undefined;
  const bgp: Topology['bgp'] = [];
  const bgpTimers: Topology['bgpTimers'] = new Map();
  for (const { session, near, far } of ownSessions(graph)) {
    const peer = session.required(`${far}Router`);
    const asn = graph.isSwitch(peer) ? undefined : asnOf(peer);
    if (!asn) {
      graph.warn(session, `dropped the BGP session with ${peer}: no <BGPRouterDeclaration> gives it an ASN.`);
      continue;
    }
    const address = addressIn(session, `${far}Peer`);
    bgp.push({ peer, address, localAddress: addressIn(session, `${near}Peer`), asn });
    bgpTimers.set(address, {
      keepAlive: wholeNumber(session, 'KeepAliveTime', 60),
      hold: wholeNumber(session, 'HoldTime', 180),
    });
  }
  bgp.sort((a, b) => plainCompare(a.peer, b.peer) || plainCompare(a.address, b.address));
  return { asn: asnOf(graph.hostname), bgp, bgpTimers };
}
