import { builtinTopology, loadTopology, parseTopology } from '../src/inputs/minigraph/load.js';
import { announcements, formatRouteRule, loadRouteRule, moveToReservedRanges } from '../src/inputs/routes/rule.js';
import { InputError } from '../src/util/errors.js';
import { readText } from '../src/util/files.js';
import { convergePeers } from './converged-plan.js';
import { planEngine } from './engine-plan.js';
import { findFault } from './faults/index.js';
import { findLikeness } from './likeness.js';
import { checkedInterfaceName, macAddress } from './network/names.js';
import { planPeers } from './peer-plan.js';
import type { LabChoice, LabPlan } from './plan.js';
import { moveVlansWithRoutes, withTorsAsLeaves } from './routing/real-routes.js';

/** What each neighbour announces, and the graph that goes with it. */
function planRoutes(choice: LabChoice, files: { minigraph: string; portConfig: string; routeRule: string }) {
  const topology = loadTopology(files.minigraph, files.portConfig);
  const [minigraph, portConfig] = [readText(files.minigraph), readText(files.portConfig)];
  const real = loadRouteRule(files.routeRule);
  const moved = moveToReservedRanges(real);
  if (!choice.askNeighbours) {
    return {
      topology,
      minigraph,
      portConfig,
      routeRule: formatRouteRule(moved),
      announced: announcements(topology, moved),
    };
  }
  const announced = announcements(topology, withTorsAsLeaves(moved));
  const edited = moveVlansWithRoutes(minigraph, topology, { real, moved }, new Set([...announced.values()].flat()));
  return {
    topology: parseTopology(
      { name: files.minigraph, bytes: Buffer.from(edited) },
      { name: files.portConfig, text: portConfig },
    ),
    minigraph: edited,
    portConfig,
    routeRule: undefined,
    announced,
  };
}

export function planLab(choice: LabChoice): LabPlan {
  const builtin = builtinTopology(choice.topology);
  const like = findLikeness(choice.like);
  if (choice.fault !== undefined) findFault(choice.fault);
  if ((choice.minigraph === undefined) !== (choice.portConfig === undefined)) {
    throw new InputError("--minigraph and --port-config go together: the lab's switch needs both files");
  }
  const { minigraph = builtin.minigraph, portConfig = builtin.portConfig, routeRule = builtin.routeRule } = choice;
  const { announced, ...graph } = planRoutes(choice, { minigraph, portConfig, routeRule });
  const { topology } = graph;
  for (const { name } of [...topology.ports, ...topology.lags, ...topology.vlans]) checkedInterfaceName(name);
  if (choice.fault !== undefined && !topology.lags.some((lag) => lag.members.length > 0)) {
    throw new InputError(`${minigraph} has no LAG for the fault ${choice.fault} to break`);
  }
  const separate = planPeers(topology, announced, choice.askNeighbours === true);
  const peers = like.convergedPeers ? convergePeers(topology, separate) : separate;
  return {
    ...planEngine(choice, topology, peers),
    topologyName: choice.topology,
    ...graph,
    routerMac: macAddress(1),
    peers,
    fault: choice.fault,
    like,
  };
}
