import type { LagSettings } from '../model/lag-state.js';

export type Members = readonly { lag: string; port: string }[];

/** One thing that one part of a switch says of a LAG or a port. */
export interface Statement {
  /** Such as `STATE_DB`. */
  source: string;
  /** The LAG's or the port's name. */
  of: string;
  fact: 'enabled' | 'up' | 'a member' | 'in use';
  /** Undefined where it should say, and has no row or calls itself out of step. */
  holds: boolean | undefined;
}

/** A LAG towards one server, in a VLAN with another server's port. */
export interface ServerLag {
  name: string;
  /** The minigraph has it already, and no partner for it. */
  exists: boolean;
  ports: readonly string[];
  vlan: string;
  otherPort: string;
}

/** What an operator does on a switch with SONiC's commands, databases and services. Each change is journalled. */
export interface Operations {
  /** With `config interface`. */
  setUp(subjects: { lags?: readonly string[]; ports?: readonly string[] }, up: boolean): Promise<void>;
  /** With `config portchannel member`. */
  setMembership(members: Members, present: boolean): Promise<void>;
  /** What the kernel, teamd, the databases and the `show` command say of these members and their LAGs. */
  statements(members: Members): Promise<Statement[]>;
  /** Makes each `to` a copy of its `from`, and moves the members and addresses there. */
  moveToNewLags(moves: readonly { from: string; to: string }[]): Promise<void>;
  /** The reverse, which deletes each `to`. */
  moveBack(moves: readonly { from: string; to: string }[]): Promise<void>;
  /** Afterwards the LAG and the other port are untagged members of that VLAN alone. */
  addServerLag(lag: ServerLag, settings: LagSettings): Promise<void>;
  /** The port or LAG on which a MAC address has been learnt. */
  learntOn(vlan: string, mac: string): Promise<string | undefined>;
  setRetryCount(lags: readonly string[], count: number): Promise<void>;
  /** Stops the services that run the LAGs. */
  stopServices(): Promise<void>;
  /** Resolves once the LAGs run again, or after `deadlines.reboot`. So does `reload`. */
  startServices(): Promise<void>;
  /** Restarts the services with the running configuration. */
  reload(): Promise<void>;
  /** The running configuration's lines, and one that stands for the startup configuration. */
  configuration(): Promise<string[]>;
}
