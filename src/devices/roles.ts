import type { ModeControl } from '../linux-modes/model.js';
import type { LogSource } from '../logs/source.js';
import type { LacpEnd, LacpRate, LagSettings, LagState } from '../model/lag-state.js';
import type { Host } from '../ssh/host.js';
import type { Members, Operations } from './operations.js';

/** What one thing on a device was like before lagrun touched it. Stored in the undo journal. */
export interface UndoStep {
  /** Such as `lag PortChannel01` or `interface Ethernet1`. The first step recorded for a subject is the one kept. */
  subject: string;
  /** JSON, read from the device. Its shape belongs to the driver, which validates it when it comes back. */
  saved: unknown;
  /** What the change is to make of it, in the shape of `saved`. */
  wanted?: unknown;
}

/** A subject's first step, with all that the run has done to it since. */
export interface JournalStep extends Omit<UndoStep, 'wanted'> {
  /** Absent in a journal of the first release. */
  trail?: {
    /** What its changes led to, the latest last. */
    states: unknown[];
    /** A change or an undo was begun, and is not known to have ended. */
    midway: boolean;
  };
}

/** Tells the journal what a subject was read to be after a change, where `wanted` does not say it all. */
export type NoteState = (subject: string, state: unknown) => void;

/** How a driver makes any change, so that none escapes the journal. */
export interface ChangeGuard {
  /** Makes the steps durable, then calls `apply`. Refuses when the case has ended or the lock is lost. */
  change(steps: UndoStep[], apply: (note?: NoteState) => Promise<void>): Promise<void>;
  /** Present in a dry run. The driver hands its commands over instead of sending them, and goes on as if it had. */
  preview?(commands: readonly string[]): void;
}

/** Begins a snapshot's line about something that works. Losing such a line is a difference; gaining one is not. */
export const STATE = 'state ';

/** Programs on a device that a change to its LAGs can leave broken. */
export interface Services {
  /** Waits for the device's own check of its routes to pass. False if it goes on failing. */
  awaitRoutes(signal?: AbortSignal): Promise<boolean>;
  /** A `STATE` line for each thing that works. */
  working(): Promise<string[]>;
  /** Restarts a DHCP relay that is deaf on a re-created LAG, or on one of those that `before` has it on. */
  reviveRelay(before?: readonly string[]): Promise<void>;
  /** After the last undo, gets back to work what worked in the snapshot `before`. */
  revive(before: readonly string[]): Promise<void>;
}

export interface Device {
  readonly name: string;
  readonly services?: Services;
  /** Logs in and proves the privileges that the driver needs. Changes nothing. */
  checkAccess(): Promise<void>;
  /** Configuration and running settings as stable lines without secrets; each line makes sense alone. */
  snapshot(): Promise<string[]>;
  /** Brings each subject back to its saved state from any state, a half-made change included. Safe to repeat. */
  undo(steps: UndoStep[]): Promise<void>;
  /**
   * What `undo` would overwrite that the steps' run cannot have left, a line for each. Changes nothing.
   * `before` is that run's first snapshot, or empty.
   */
  foreignChanges(steps: JournalStep[], before: readonly string[]): Promise<string[]>;
  /** Discards what a killed run left open on the device, such as a pending configuration session. */
  discardLeftovers(): Promise<void>;
  close(): Promise<void>;
}

export interface DutIdentity {
  hostname: string;
  osVersion: string;
  /** Of SONiC, such as 202411. Absent on master. */
  release?: number;
  platform: string;
  asic: string;
  hwsku: string;
  routerMac: string;
  /** The MAC address that routes what enters by each port, on a host that has no one address for all. */
  portMacs?: ReadonlyMap<string, string>;
  uptimeSeconds: number;
}

export interface BgpSession {
  /** Canonical. */
  address: string;
  established: boolean;
  prefixesReceived: number;
  /** How often it has gone down. */
  drops: number;
}

export interface PortCounters {
  received: number;
  sent: number;
}

export interface Disagreement {
  lag: string;
  member?: string;
  /** Names the configured value and the running one. */
  detail: string;
}

/** What a LAG does when no member hears a partner: as a setting says, always keep one member, or always go down. */
export type FallbackSupport = 'switch' | 'always' | 'none';

/** What depends on the software that one DUT runs, and so is read from it. */
export interface DutAbilities {
  fallback: FallbackSupport;
  /** It runs a routing daemon that lagrun can ask. */
  bgp: boolean;
  /** It has `operations`. */
  operations?: boolean;
  /** Its teamd has SONiC's retry-count extension, and that is on. */
  retryCount?: boolean;
}

export type { Members };

export interface Dut extends Device {
  /** For the lock, the journal's copy and the logs. */
  readonly host: Host;
  /** Present if its kind has a stack. */
  readonly modes?: ModeControl;
  readonly operations?: Operations;
  logSource(): Promise<LogSource>;
  /** `lags` are those to ask, where it depends on what runs them. */
  abilities(lags: readonly string[]): Promise<DutAbilities>;
  identity(): Promise<DutIdentity>;
  /** Absent, as is the next, on a host that keeps none. */
  readMinigraph?(): Promise<Buffer>;
  /** In port_config.ini form. */
  readPortTable?(): Promise<string>;
  /** One round trip. A LAG that does not exist, or runs no LACP, is left out. */
  lags(names: readonly string[]): Promise<LagState[]>;
  /** Whether each interface has carrier. */
  links(): Promise<Map<string, boolean>>;
  /** Where these LAGs and their members do not run as the device's own configuration says. `justSeen` spares a look. */
  disagreements?(lags: readonly string[], justSeen?: ReadonlyMap<string, LagState>): Promise<Disagreement[]>;
  bgp(): Promise<BgpSession[]>;
  /**
   * Every installed route of both families: canonical prefix to the interfaces of its live next hops.
   * With `near`, it may give just the routes that those prefixes' first addresses take, which is much quicker.
   */
  routes(near?: readonly string[]): Promise<Map<string, readonly string[]>>;
  /** How many changes of routes wait for the ASIC, as far as the switch shows it. */
  routeBacklog?(): Promise<number>;
  /** Undefined while the counters are not ready. */
  counters(ports: readonly string[]): Promise<Map<string, PortCounters> | undefined>;
  /** Everything configured for each LAG, in the form of `snapshot`. */
  lagConfiguration(names: readonly string[]): Promise<Map<string, string[]>>;
  /** Resolves once the LAGs run with these settings. A LAG that has them already is not touched. */
  configureLags(names: readonly string[], settings: Partial<LagSettings>): Promise<void>;
  /** Shuts its own ports, or starts them. */
  setPortsUp(ports: readonly string[], up: boolean): Promise<void>;
  removeMembers(members: Members): Promise<void>;
  addMembers(members: Members): Promise<void>;
}

export interface PeerLagSettings {
  rate: LacpRate;
  active: boolean;
  minLinks: number;
}

/** The AS path of each canonical prefix, without the one AS number that the neighbour adds as it sends it. */
export type Announcements = Map<string, string>;

/** A neighbour. Ports have their minigraph names, and a LAG is named by its members. */
export interface Peer extends Device {
  /** Undefined when these ports are not all in one LAG. */
  lagSettings(members: readonly string[]): Promise<PeerLagSettings | undefined>;
  /** Why its release cannot ask for the fast rate, if it cannot. */
  lacksFastRate?(): Promise<string | undefined>;
  /** Whom each port hears in LACP, and whether it is bundled. A port that hears nobody is left out. */
  partners(ports: readonly string[]): Promise<Map<string, Pick<LacpEnd, 'system' | 'port'> & { bundled: boolean }>>;
  /** By canonical address, the MAC address with which it answers for each of these. One that it lacks is left out. */
  macsOf?(addresses: readonly string[]): Promise<Map<string, string>>;
  /** The canonical addresses with which it has an established BGP session. Undefined without a routing daemon. */
  bgpNeighbours(): Promise<Set<string> | undefined>;
  /** What it announces to the router at this address, as AS `asn`. Undefined without a routing daemon. */
  announcedTo(address: string, asn: number): Promise<Announcements | undefined>;
  configureLag(members: readonly string[], settings: Partial<PeerLagSettings>): Promise<void>;
  setPortsUp(ports: readonly string[], up: boolean): Promise<void>;
  /** Takes the members out of their LAG and moves its addresses, and so BGP, to the first of them. */
  unbundle(members: readonly string[]): Promise<void>;
  /** The reverse of `unbundle`. */
  bundle(members: readonly string[]): Promise<void>;
}

/** The switch that gives the DUT its carrier. Ports have the fanout's own names. */
export interface Fanout extends Device {
  /** Whether each port is up. A port that does not exist is left out. */
  links(ports: readonly string[]): Promise<Map<string, boolean>>;
  setPortsUp(ports: readonly string[], up: boolean): Promise<void>;
}
