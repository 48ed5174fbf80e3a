import { InputError } from '../errors.js';
import { peerConfig } from '../templates/configs.js';
import { configuredPeers } from '../templates/peer-view.js';
import { builtinTopology, loadTopology } from '../topology/load.js';
import type { BgpNeighbour, Link, Topology } from '../topology/model.js';
import { naturalCompare } from '../topology/natural-order.js';
import { announcements, formatRouteRule, loadRouteRule, moveToReservedRanges } from '../topology/route-rule.js';
import { readText } from '../topology/text.js';
import { type EnginePlan, planEngine } from './engine-plan.js';
import { findFault } from './faults/index.js';
import { findLikeness, type Likeness } from './likeness.js';
import { checkedInterfaceName, macAddress } from './network/names.js';

export interface LabChoice {
  topology: string;
  minigraph?: string;
  portConfig?: string;
  engine?: string;
  plain?: boolean;
  teamd?: string;
  fault?: string;
  like?: string;
}

export interface PeerPlan {
  name: string;
  systemMac: string;
  links: Link[];
  sessions: BgpNeighbour[];
  prefixes: string[];
  startupConfig: string;
}

/** All that the daemon needs. It is worked out without root, so that bad input changes nothing. */
export interface LabPlan extends EnginePlan {
  topologyName: string;
  topology: Topology;
  minigraph: string;
  portConfig: string;
  routeRule: string;
  routerMac: string;
  peers: PeerPlan[];
  fault: string | undefined;
  like: Likeness;
}

function planPeers(topology: Topology, announced: Map<string, string[]>): PeerPlan[] {
  const names = [...configuredPeers(topology), ...topology.bgp.map((session) => session.peer)];
  const distinct = [...new Map(names.map((name) => [name.toLowerCase(), name])).values()].sort(naturalCompare);
  return distinct.map((name, index) => {
    const isOwn = ({ peer }: { peer: string }) => peer.toLowerCase() === name.toLowerCase();
    const links = topology.links.filter(isOwn).sort((a, b) => naturalCompare(a.peerPort, b.peerPort));
    return {
      name,
      systemMac: macAddress(0x100 + index),
      links,
      sessions: topology.bgp.filter(isOwn),
      prefixes: [...announced].find(([peer]) => isOwn({ peer }))?.[1] ?? [],
      startupConfig: links.length > 0 ? peerConfig(topology, name, 'bundled') : '',
    };
  });
}

export function planLab(choice: LabChoice): LabPlan {
  const builtin = builtinTopology(choice.topology);
  const like = findLikeness(choice.like);
  if (choice.fault !== undefined) findFault(choice.fault);
  if ((choice.minigraph === undefined) !== (choice.portConfig === undefined)) {
    throw new InputError("--minigraph and --port-config go together: the lab's switch needs both files");
  }
  const { minigraph = builtin.minigraph, portConfig = builtin.portConfig } = choice;
  const topology = loadTopology(minigraph, portConfig);
  for (const { name } of [...topology.ports, ...topology.lags, ...topology.vlans]) checkedInterfaceName(name);
  if (choice.fault !== undefined && !topology.lags.some((lag) => lag.members.length > 0)) {
    throw new InputError(`${minigraph} has no LAG for the fault ${choice.fault} to break`);
  }
  const rule = moveToReservedRanges(loadRouteRule(builtin.routeRule));
  const peers = planPeers(topology, announcements(topology, rule));
  return {
    ...planEngine(choice, topology, peers),
    topologyName: choice.topology,
    topology,
    minigraph: readText(minigraph),
    portConfig: readText(portConfig),
    routeRule: formatRouteRule(rule),
    routerMac: macAddress(1),
    peers,
    fault: choice.fault,
    like,
  };
}
