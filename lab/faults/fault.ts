import type { BgpNeighbour, LagFacts } from '../../src/model/topology.js';
import type { LagStatus, PortStatus } from '../dataplane.js';
import type { LagBehaviour } from '../lag/behaviour.js';
import type { DaemonBehaviour } from '../sonic/daemon-behaviour.js';
import type { Syslog } from '../surface.js';

/** All that a fault can change about the DUT. */
export interface SwitchBehaviour extends LagBehaviour, DaemonBehaviour {
  usesRoutesOf(neighbour: BgpNeighbour): boolean;
  count(port: PortStatus): PortStatus;
  afterLagChange(now: LagStatus, before: LagStatus | undefined, syslog: Syslog): void;
}

/** Where a fault strikes, if it does not strike everywhere. */
export interface Victim {
  lag: LagFacts;
  member: string;
}

export interface Fault {
  name: string;
  description: string;
  /** Gives the parts of a healthy switch's behaviour that it replaces. */
  replace(healthy: SwitchBehaviour, victim: Victim): Partial<SwitchBehaviour>;
}
