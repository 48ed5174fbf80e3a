import { checkNames } from '../checks/finding.js';
import type { Dut } from '../devices/roles.js';
import { parseTopology } from '../inputs/minigraph/load.js';
import { buildRoutes } from '../inputs/routes/build.js';
import { parseRouteInfo } from '../inputs/routes/route-info.js';
import { loadRouteRule } from '../inputs/routes/rule.js';
import type { Testbed } from '../inputs/testbed-schema.js';
import { hasNoPartner, lagsOf } from '../model/lags.js';
import type { Route, Topology } from '../model/topology.js';
import { peerKey } from '../testbed/connections.js';
import type { Layout } from '../testbed/run-plan.js';
import { placeInTestbed } from '../testbed/testbed-file.js';
import { InputError } from '../util/errors.js';
import { readBytes, readText } from '../util/files.js';
import { didYouMean } from '../util/nearest.js';
import { asksNeighbours, requireAllNeighbours } from './ask-neighbours.js';

async function readTopology(testbed: Testbed, dut: Dut): Promise<Topology> {
  const lacking = (key: string): never => {
    throw new InputError(`The DUT keeps no ${key}. Name that file as ${key} in the testbed file.`);
  };
  const minigraph = testbed.minigraph
    ? { name: testbed.minigraph, bytes: readBytes(testbed.minigraph) }
    : { name: "the DUT's minigraph.xml", bytes: (await dut.readMinigraph?.()) ?? lacking('minigraph') };
  const portTable = testbed.portConfig
    ? { name: testbed.portConfig, text: readText(testbed.portConfig) }
    : { name: "the DUT's port table", text: (await dut.readPortTable?.()) ?? lacking('portConfig') };
  const topology = parseTopology(minigraph, portTable);
  for (const port of topology.ports) port.ptfIndex = testbed.traffic?.ports?.[port.name] ?? port.ptfIndex;
  return topology;
}

/** Names in the testbed file that the minigraph, or lagrun, does not know. */
function unknownNames(file: string, testbed: Testbed, topology: Topology): string[] {
  const problems: string[] = [];
  const requireKnown = (what: string, name: string, known: readonly string[], keys: (string | number)[]) => {
    if (known.includes(name)) return;
    const fix = didYouMean(name, known) || ' Correct or remove it.';
    problems.push(`${placeInTestbed(file, keys)}: ${name} is not ${what}.${fix}`);
  };
  const ports = topology.ports.map((port) => port.name);
  for (const port of Object.keys(testbed.traffic?.ports ?? {})) {
    requireKnown('a port of the DUT', port, ports, ['traffic', 'ports', port]);
  }
  for (const [name, fanout] of Object.entries(testbed.fanouts)) {
    for (const port of Object.keys(fanout.ports)) {
      requireKnown('a port of the DUT', port, ports, ['fanouts', name, 'ports', port]);
    }
  }
  const neighbours = [...topology.links, ...topology.bgp].map(({ peer }) => peer);
  for (const name of Object.keys(testbed.peers)) {
    const asWritten = neighbours.find((peer) => peer.toLowerCase() === name.toLowerCase()) ?? name;
    requireKnown('a neighbour in the minigraph', asWritten, neighbours, ['peers', name]);
  }
  const lags = topology.lags.map((lag) => lag.name);
  testbed.knownIssues.forEach((issue, index) => {
    if (!issue.check.includes('/')) requireKnown('a check', issue.check, checkNames, ['knownIssues', index, 'check']);
    for (const lag of issue.lags ?? [])
      requireKnown('a LAG in the minigraph', lag, lags, ['knownIssues', index, 'lags']);
  });
  return problems;
}

function expectedRoutes(testbed: Testbed, topology: Topology): Route[] {
  if (!testbed.routeInfo) return buildRoutes(topology, loadRouteRule(testbed.routeRule ?? testbed.topology));
  const routes = parseRouteInfo(readText(testbed.routeInfo), testbed.routeInfo);
  const indices = new Set(topology.ports.map((port) => port.ptfIndex));
  for (const { prefix, group } of routes) {
    const unknown = group.flat().find((index) => !indices.has(index));
    if (unknown === undefined) continue;
    throw new InputError(
      `${testbed.routeInfo}: ${prefix} uses PTF port ${unknown}, which no DUT port has. Correct it.`,
    );
  }
  return routes;
}

/**
 * Reads the minigraph and port table, from the DUT unless the testbed file names files, and works out the routes.
 * Routes that must be `asked` for are left empty. A LAG in `wanted` is never left out.
 */
export async function readLayout(
  file: string,
  testbed: Testbed,
  dut: Dut,
  wanted: readonly string[] = [],
): Promise<Layout> {
  const topology = await readTopology(testbed, dut);
  const problems = unknownNames(file, testbed, topology);
  if (problems.length > 0) throw new InputError(problems.join('\n'));
  const asked = asksNeighbours(testbed);
  if (asked) requireAllNeighbours(file, testbed, topology);
  const all = lagsOf(topology);
  const unpartnered = all.filter(
    (lag) => hasNoPartner(lag, topology) && !peerKey(testbed, lag) && !wanted.includes(lag.name),
  );
  // Where there is no other LAG, these must be the ones that the user means.
  const idle = unpartnered.length < all.length ? unpartnered : [];
  const leftOut = idle.map(
    ({ name }) => `${name} was left out: the minigraph gives it no LACP partner. If it has one, name it with --lag.`,
  );
  const lags = all.filter((lag) => !idle.includes(lag));
  return { topology, lags, leftOut, asked, routes: asked ? [] : expectedRoutes(testbed, topology) };
}
