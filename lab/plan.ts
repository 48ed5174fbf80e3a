import type { BgpNeighbour, Link, Topology } from '../src/model/topology.js';
import type { Likeness } from './likeness.js';
import type { SwssBuild } from './swss-build.js';
import type { TeamdBuild } from './teamd-build.js';

export const engineNames = ['ovs', 'teamd', 'bonding'] as const;
export type EngineName = (typeof engineNames)[number];

export interface LabChoice {
  topology: string;
  minigraph?: string;
  portConfig?: string;
  routeRule?: string;
  engine?: string;
  plain?: boolean;
  teamd?: string;
  swss?: string;
  fault?: string;
  like?: string;
  askNeighbours?: boolean;
}

export interface EnginePlan {
  engine: EngineName;
  /** The DUT and its peers are Linux hosts with no command surface. */
  plain: boolean;
  /** All but the traffic host run in a guest, because the host's kernel lacks the engine's driver. */
  guest: boolean;
  teamdBuild?: TeamdBuild;
  swssBuild?: SwssBuild;
}

export interface PeerPlan {
  name: string;
  systemMac: string;
  /** Each `peerPort` is the name on the peer's host, which on a converged one is not the minigraph's. */
  links: Link[];
  sessions: BgpNeighbour[];
  /** An IPv4 and an IPv6 host prefix. The first is its router ID. */
  loopbacks: [string, string];
  prefixes: string[];
  /** That of its whole host. */
  startupConfig: string;
  /** Set when it is a VRF of the host named `prime`. `interfaces` maps its own names to that host's. */
  converged?: { prime: string; interfaces: Record<string, string> };
}

/** All that the daemon needs. It is worked out without root, so that bad input changes nothing. */
export interface LabPlan extends EnginePlan {
  topologyName: string;
  topology: Topology;
  minigraph: string;
  portConfig: string;
  /** Undefined when the runner is to ask the neighbours. */
  routeRule: string | undefined;
  routerMac: string;
  peers: PeerPlan[];
  fault: string | undefined;
  like: Likeness;
}
