import { parsePrefix } from '../../model/addresses.js';
import type { LagFacts, Port, Topology, Vlan } from '../../model/topology.js';
import { InputError } from '../../util/errors.js';
import { excerpt } from '../../util/files.js';
import { plainCompare } from '../../util/natural-order.js';
import { attachments, type Graph } from './graph.js';
import type { Element } from './xml.js';

function readFallback(graph: Graph, lag: Element): boolean {
  const text = lag.textOf('Fallback') || 'false';
  if (!/^(true|false)$/i.test(text)) graph.warn(lag, `took <Fallback> ${excerpt(text)} as false: write true or false.`);
  return text.toLowerCase() === 'true';
}

function readLags(graph: Graph, dataPlane: Element): LagFacts[] {
  const declared = new Map<string, { element: Element; members: Set<string>; listed: number }>();
  for (const element of dataPlane.all('PortChannelInterfaces/PortChannel')) {
    const name = element.required('Name');
    const listed = attachments(element).map((member) => graph.portName(member));
    // As in SONiC, a repeated name adds its members and replaces the settings.
    const members = declared.get(name)?.members ?? new Set();
    for (const member of listed) members.add(member);
    declared.set(name, { element, members, listed: listed.length });
  }
  const lags: LagFacts[] = [];
  for (const [name, { element, members, listed }] of declared) {
    const sorted = [...members].sort();
    const unknown = graph.table && sorted.find((member) => !graph.hasPort(member));
    if (listed === 0) graph.warn(element, `dropped ${name}: its <AttachTo> names no member.`);
    else if (unknown) graph.warn(element, `dropped ${name}: its member ${unknown} is not in ${graph.table?.file}.`);
    else {
      const minLinks = Math.ceil(0.75 * listed);
      lags.push({ name, members: sorted, fallback: readFallback(graph, element), minLinks, addresses: [] });
    }
  }
  return lags.sort((a, b) => plainCompare(a.name, b.name));
}

/** By the name that the graph uses, which need not be SONiC's `Vlan<id>`. */
function readVlans(graph: Graph, dataPlane: Element, lags: LagFacts[]): Map<string, Vlan> {
  const lagNames = new Set(lags.map((lag) => lag.name));
  const vlans = new Map<string, Vlan>();
  for (const element of dataPlane.all('VlanInterfaces/VlanInterface')) {
    const id = Number(element.textOf('VlanID'));
    if (!Number.isInteger(id) || id < 1) {
      graph.warn(element, 'dropped a VLAN: its <VlanID> is not a number.');
      continue;
    }
    const name = `Vlan${id}`;
    const listed = [...new Set(attachments(element).map((member) => graph.portName(member)))];
    const exists = (member: string) => !graph.table || graph.hasPort(member) || lagNames.has(member);
    const unknown = listed.filter((member) => !exists(member));
    if (unknown.length > 0) graph.warn(element, `dropped from ${name} the unknown ports ${unknown.join(', ')}.`);
    vlans.set(element.textOf('Name') || name, { name, id, members: listed.filter(exists).sort(), addresses: [] });
  }
  return vlans;
}

/** SONiC moves every routed address of a storage back end to a sub-interface. */
function isStorageBackEnd(graph: Graph, type: string | undefined, hasSubInterfaces: boolean): boolean {
  if (type !== 'BackEndToRRouter' && type !== 'BackEndLeafRouter') return false;
  const resourceType = graph.root
    .all('MetadataDeclaration/Devices/a:DeviceMetadata')
    .filter((device) => graph.isSwitch(device.textOf('a:Name')))
    .flatMap((device) => device.all('a:Properties/a:DeviceProperty'))
    .findLast((property) => property.textOf('a:Name') === 'ResourceType')
    ?.textOf('a:Value');
  return hasSubInterfaces || !resourceType || resourceType.includes('Storage');
}

type Interface = LagFacts | Port | Vlan;

function assignAddresses(graph: Graph, dataPlane: Element, interfaces: Map<string, Interface>, type?: string): void {
  const entries = dataPlane.all('IPInterfaces/IPInterface').map((element) => {
    return { element, name: graph.portName(element.textOf('AttachTo') ?? '') };
  });
  const subInterfaces = dataPlane.all('SubInterfaces/SubInterface');
  for (const element of subInterfaces) {
    graph.warn(element, `dropped ${element.textOf('Prefix')}: it is on a sub-interface.`);
  }
  const isDotted = (name: string) => name.includes('.') && !name.startsWith('Vlan') && !interfaces.has(name);
  const storage = isStorageBackEnd(graph, type, subInterfaces.length > 0 || entries.some(({ name }) => isDotted(name)));
  for (const { element, name } of entries) {
    const text = element.textOf('Prefix') ?? '';
    const prefix = parsePrefix(text);
    const owner = interfaces.get(name);
    const drop = (reason: string) => graph.warn(element, `dropped ${text} on ${name}: ${reason}.`);
    if (isDotted(name)) drop('it is a sub-interface');
    else if (!owner) {
      if (graph.table) drop('there is no such port, LAG or VLAN');
    } else if (storage && !('id' in owner)) drop('a storage back end has its addresses on sub-interfaces');
    else if (prefix) owner.addresses.push(prefix);
    else if ('minLinks' in owner) {
      throw new InputError(`${element.place}: ${name}'s <Prefix> should be like 10.0.0.0/31, not ${excerpt(text)}.`);
    } else drop('it is not an IP prefix');
  }
  for (const owner of new Set(interfaces.values())) owner.addresses = [...new Set(owner.addresses)].sort();
}

function readLoopbackAddresses(graph: Graph, dataPlane: Element): string[] {
  return dataPlane.all('LoopbackIPInterfaces/a:LoopbackIPInterface').flatMap((element) => {
    const prefix = parsePrefix(element.textOf('a:PrefixStr') ?? '');
    if (!prefix) graph.warn(element, 'dropped a loopback address: its <PrefixStr> is not an IP prefix.');
    return prefix ?? [];
  });
}

/** Reads the LAGs and VLANs, and gives them and the ports their addresses. */
export function readInterfaces(
  graph: Graph,
  dataPlane: Element,
  switchType: string | undefined,
): Pick<Topology, 'lags' | 'vlans' | 'loopbackAddresses'> {
  const lags = readLags(graph, dataPlane);
  const vlansByAlias = readVlans(graph, dataPlane, lags);
  const vlans = [...vlansByAlias.values()].sort((a, b) => a.id - b.id);
  const interfaces = new Map<string, Interface>(vlansByAlias);
  for (const owner of [...(graph.table?.ports.values() ?? []), ...vlans, ...lags]) interfaces.set(owner.name, owner);
  assignAddresses(graph, dataPlane, interfaces, switchType);
  return { lags, vlans, loopbackAddresses: readLoopbackAddresses(graph, dataPlane) };
}
