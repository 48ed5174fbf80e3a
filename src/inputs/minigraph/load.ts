import type { Topology } from '../../model/topology.js';
import { InputError } from '../../util/errors.js';
import { decodeText, readBytes, readText } from '../../util/files.js';
import { didYouMean } from '../../util/nearest.js';
import { packagePath } from '../../util/paths.js';
import { readAclTables } from './acls.js';
import { readBgp } from './bgp.js';
import { Graph } from './graph.js';
import { readInterfaces } from './interfaces.js';
import { readDeviceTypes, readLinks } from './links.js';
import { parsePortTable } from './port-table.js';
import { type Element, parseMinigraphXml } from './xml.js';

export const builtinTopologies: readonly string[] = ['t0', 't1-lag', 'mini'];

/** The paths of a shipped topology's files. */
export function builtinTopology(name: string): { minigraph: string; portConfig: string; routeRule: string } {
  if (!builtinTopologies.includes(name)) {
    const choices = builtinTopologies.join(', ');
    throw new InputError(`Unknown topology ${name}: choose from ${choices}.${didYouMean(name, builtinTopologies)}`);
  }
  return {
    minigraph: packagePath('topologies', name, 'minigraph.xml'),
    portConfig: packagePath('topologies', name, 'port_config.ini'),
    routeRule: packagePath('topologies', name, 'routes.yaml'),
  };
}

function findDataPlane(graph: Graph, deviceTypes: Map<string, string>, file: string): Element {
  const entries = graph.root.all('DpgDec/DeviceDataPlaneInfo');
  const asics = entries
    .map((entry) => entry.textOf('Hostname') ?? '')
    .filter((name) => !graph.isSwitch(name) && (/(^|-)asic\d+$/i.test(name) || deviceTypes.get(name) === 'Asic'));
  if (asics.length > 0) {
    throw new InputError(
      `${file}: ${graph.hostname} is a multi-ASIC switch or a chassis line card (${asics.join(', ')}). ` +
        'lagrun supports single-ASIC switches only.',
    );
  }
  const own = entries.find((entry) => graph.isSwitch(entry.textOf('Hostname')));
  if (own) return own;
  graph.warn(graph.root, `found no LAGs or addresses: <DpgDec> has no entry with the <Hostname> ${graph.hostname}.`);
  // The root has none of a data plane's children, so it reads as an empty one.
  return graph.root;
}

export function parseTopology(
  minigraph: { name: string; bytes: Buffer },
  portConfig?: { name: string; text: string },
): Topology {
  const root = parseMinigraphXml(decodeText(minigraph.bytes, minigraph.name), minigraph.name);
  const graph = new Graph(root, portConfig && parsePortTable(portConfig.text, portConfig.name));
  if (!portConfig) {
    graph.warnings.push(`${minigraph.name}: without a port table (--port-config), links are dropped and aliases kept.`);
  }
  const deviceTypes = readDeviceTypes(graph);
  const dataPlane = findDataPlane(graph, deviceTypes, minigraph.name);
  const interfaces = readInterfaces(graph, dataPlane, deviceTypes.get(graph.hostname));
  const { links, speeds } = readLinks(graph);
  const ports = [...(graph.table?.ports.values() ?? [])];
  return {
    hostname: graph.hostname,
    hwsku: root.required('HwSku'),
    ...interfaces,
    links,
    ...readBgp(graph),
    ports: ports.map((port) => (speeds.has(port.name) ? { ...port, speed: speeds.get(port.name) } : port)),
    aclTables: readAclTables(graph, dataPlane, { ...interfaces, links }),
    deviceTypes,
    warnings: graph.warnings,
  };
}

export function loadTopology(minigraphPath: string, portConfigPath?: string): Topology {
  return parseTopology(
    { name: minigraphPath, bytes: readBytes(minigraphPath) },
    portConfigPath === undefined ? undefined : { name: portConfigPath, text: readText(portConfigPath) },
  );
}
