import { resolve } from 'node:path';
import { type PortTable, parsePortTable } from '../inputs/minigraph/port-table.js';
import { loadRouteRule } from '../inputs/routes/rule.js';
import { TESTBED_VERSION, type TestbedInput } from '../inputs/testbed-schema.js';
import { loadPatterns } from '../logs/patterns.js';
import { InputError } from '../util/errors.js';
import { readText } from '../util/files.js';
import { type Cable, readCables } from './connection-graph.js';
import { type Context, importDut, importFanouts, importPeers, importPtf, SAFE_RATE } from './devices.js';
import { nameCables, PORT_CONFIG_FIX, remappedPorts } from './dut-ports.js';
import { readEntry } from './entry.js';
import { attempt } from './files.js';
import { Logins } from './logins.js';
import { Overrides } from './overrides.js';
import { chooseRoutes } from './shipped-rule.js';
import { Site } from './site.js';
import { ptfIndices, readTopologyFile } from './topology-file.js';

export interface ImportOptions {
  testbedFile?: string;
  inventory?: string[];
  peerKind?: string;
  routeRule?: string;
  askNeighbours?: boolean;
  portConfig?: string;
  /** By `KEY` for every host, or `HOST:KEY` for one. */
  set?: Record<string, string>;
  skipHostKeyCheck?: boolean;
}

export interface Imported extends Pick<Logins, 'secrets' | 'addresses'> {
  testbed: TestbedInput;
  warnings: string[];
}

export const COMMON_IGNORE = 'roles/test/files/tools/loganalyzer/loganalyzer_common_ignore.txt';

/** The path is absolute, since a relative one would depend on where the output is saved. */
function commonIgnores(folder: string, { warn }: Context): TestbedInput['logs'] {
  const file = resolve(folder, COMMON_IGNORE);
  const loaded = attempt(() => loadPatterns({ defaults: false, match: [], ignore: [file], expect: [] }));
  if (!(loaded instanceof InputError)) return { ignore: [file] };
  warn(`${loaded.message} Until that is mended, log lines that sonic-mgmt ignores may fail a case.`);
  return undefined;
}

function fanoutCables(folder: string, { entry, site, warn }: Context, table?: PortTable): Cable[] {
  if (site.variablesOf(entry.dut).text('type') === 'kvm') return [];
  const cables = readCables(folder, entry.dut, warn);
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
  const overrides = new Overrides(options.set);
  const context = { entry, logins, warn, site: new Site(folder, entry, overrides, options.inventory) };
  const dut = importDut(context);

  const routeRule = options.routeRule && resolve(options.routeRule);
  if (routeRule) loadRouteRule(routeRule);
  const routes = routeRule
    ? { topology: entry.topo, routeRule }
    : chooseRoutes(context, topologyFile, options.askNeighbours);

  const table = options.portConfig ? parsePortTable(readText(options.portConfig), options.portConfig) : undefined;
  const indices = ptfIndices(topologyFile, entry);
  const ptf = importPtf(context);
  if (!ptf) warn(`${name} has no PTF host. Cases that send traffic will be skipped.`);
  const testbed: TestbedInput = {
    version: TESTBED_VERSION,
    name,
    ...routes,
    dut,
    traffic: ptf && { ...ptf, ports: remappedPorts(indices, topologyFile.file, table), maxRate: SAFE_RATE },
    peers: importPeers(context, topologyFile, options.peerKind),
    fanouts: importFanouts(context, fanoutCables(folder, context, table)),
    logs: commonIgnores(folder, context),
  };
  overrides.checkHosts(name);
  return { testbed, warnings: [...warnings], secrets: logins.secrets, addresses: logins.addresses };
}
