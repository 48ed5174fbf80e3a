import { resolve } from 'node:path';
import { type PortTable, parsePortTable } from '../topology/port-table.js';
import { loadRouteRule } from '../topology/route-rule.js';
import { TESTBED_VERSION, type TestbedInput } from '../topology/testbed-schema.js';
import { readText } from '../topology/text.js';
import { type Cable, readCables } from './connection-graph.js';
import { type Context, importDut, importFanouts, importPeers, importPtf } from './devices.js';
import { nameCables, PORT_CONFIG_FIX, remappedPorts } from './dut-ports.js';
import { readEntry } from './entry.js';
import { Logins } from './logins.js';
import { shippedRuleFor } from './shipped-rule.js';
import { Site } from './site.js';
import { ptfIndices, readTopologyFile } from './topology-file.js';

export interface ImportOptions {
  testbedFile?: string;
  inventory?: string[];
  peerKind?: string;
  routeRule?: string;
  portConfig?: string;
  set?: Record<string, string>;
  skipHostKeyCheck?: boolean;
}

export interface Imported extends Pick<Logins, 'secrets' | 'addresses'> {
  testbed: TestbedInput;
  warnings: string[];
}

function fanoutCables(folder: string, { entry, site, warn }: Context, table?: PortTable): Cable[] {
  if (site.variablesOf(entry.dut).text('type') === 'kvm') return [];
  const cables = readCables(folder, entry.dut);
  const named = nameCables(cables, table);
  const consequence = 'Cases that drop those links will be skipped.';
  if (cables.length === 0) warn(`The connection graph has no cables of ${entry.dut}. ${consequence}`);
  if (named.length < cables.length) {
    const reason = table ? `are not in ${table.file}.` : `are aliases. ${PORT_CONFIG_FIX}`;
    warn(`${cables.length - named.length} of the DUT's ports in the connection graph ${reason} ${consequence}`);
  }
  return named;
}

/** Builds a testbed file's content from a sonic-mgmt checkout. It only reads files. */
export function importTestbed(folder: string, name: string, options: ImportOptions = {}): Imported {
  const warnings = new Set<string>();
  const warn = (message: string) => void warnings.add(message);
  const entry = readEntry(folder, name, options.testbedFile);
  const topologyFile = readTopologyFile(folder, entry);
  const logins = new Logins(folder, options.skipHostKeyCheck ?? false, warn);
  const context = { entry, logins, warn, site: new Site(folder, entry, options.inventory, options.set) };
  const dut = importDut(context);

  const routeRule = options.routeRule && resolve(options.routeRule);
  if (routeRule) loadRouteRule(routeRule);
  const topology = routeRule ? entry.topo : shippedRuleFor(entry, topologyFile);
  if (topology !== entry.topo) warn(`${entry.topo} announces the routes of ${topology}, so it is imported as that.`);

  const table = options.portConfig ? parsePortTable(readText(options.portConfig), options.portConfig) : undefined;
  const indices = ptfIndices(topologyFile, entry);
  const ptf = importPtf(context);
  if (!ptf) warn(`${name} has no PTF host. Cases that send traffic will be skipped.`);
  const testbed: TestbedInput = {
    version: TESTBED_VERSION,
    name,
    topology,
    routeRule,
    dut,
    traffic: ptf && { ...ptf, ports: remappedPorts(indices, topologyFile.file, table) },
    peers: importPeers(context, topologyFile, options.peerKind),
    fanouts: importFanouts(context, fanoutCables(folder, context, table)),
  };
  return { testbed, warnings: [...warnings], secrets: logins.secrets, addresses: logins.addresses };
}
