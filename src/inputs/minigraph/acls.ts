import type { Topology } from '../../model/topology.js';
import { attachments, type Graph } from './graph.js';
import type { Element } from './xml.js';

type Interfaces = Pick<Topology, 'lags' | 'vlans' | 'links'>;

/** The ACL tables that are bound to ports or LAGs, under the names that SONiC gives them. */
export function readAclTables(graph: Graph, dataPlane: Element, { lags, vlans, links }: Interfaces) {
  const lagNames = new Set(lags.map((lag) => lag.name));
  const lagMembers = new Set(lags.flatMap((lag) => lag.members));
  const vlanMembers = new Map(vlans.map((vlan) => [vlan.name, vlan.members]));
  const mirrored = [...lagNames, ...links.map((link) => link.port).filter((port) => !lagMembers.has(port))];
  const tables = new Map<string, string[]>();
  for (const element of dataPlane.all('AclInterfaces/AclInterface')) {
    const ingress = element.textOf('InAcl');
    const name = (ingress || element.textOf('OutAcl'))?.toUpperCase().replace(/[ -]/g, '_');
    const targets = attachments(element);
    const isMirror = targets.some((target) => /^(egress_)?erspan/i.test(target));
    const bound = targets.flatMap((target) => {
      const port = graph.portName(target);
      if (lagNames.has(port) || graph.hasPort(port)) return port;
      return (!ingress && vlanMembers.get(target)) || [];
    });
    const ports = isMirror ? mirrored : [...new Set(bound)];
    if (name && ports.length > 0) tables.set(name, ports);
  }
  return [...tables].map(([name, ports]) => ({ name, ports: [...ports] }));
}
