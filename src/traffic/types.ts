import type { LacpEnd } from '../devices/lag-model.js';
import type { Family } from '../topology/model.js';

export interface Flow {
  family: Family;
  /** The route that `destination` falls under. */
  prefix: string;
  source: Uint8Array;
  destination: Uint8Array;
  protocol: 'tcp' | 'udp';
  sourcePort: number;
  destinationPort: number;
  /** The PTF index that it is sent on. */
  ingress: number;
}

export type HashField = 'source' | 'destination' | 'sourcePort' | 'destinationPort';

/** One frame and what became of it. Times are milliseconds on the traffic host's clock. */
export interface Probe {
  flow: Flow;
  sentAt: number;
  /** Empty when lost; several when duplicated. */
  arrivals: { port: number; at: number }[];
}

export interface Lacpdu {
  actor: LacpEnd;
  partner: LacpEnd;
}

export interface HeardLacpdu extends Lacpdu {
  port: number;
  at: number;
}

/** An ARP request or a neighbour solicitation. Addresses are canonical. */
export interface NeighbourRequest {
  /** The address whose MAC is asked for. */
  target: string;
  asker: string;
  askerMac: Uint8Array;
  frame: Uint8Array;
}

/** Frames that keep flowing at a steady rate while a case acts. */
export interface ProbeStream {
  /** Every probe sent so far; the newest may still be on their way. */
  readonly probes: readonly Probe[];
  /** Stops sending and waits for stragglers. */
  stop(): Promise<Probe[]>;
}

export interface TrafficHost {
  /**
   * Sends one frame for each flow, exactly once. `mayDrop` says that loss is the expected outcome, so the
   * wait for stragglers is short. Throws a TestbedError when the capture itself dropped frames.
   */
  send(flows: readonly Flow[], options?: { mayDrop?: boolean }): Promise<Probe[]>;
  /** Cycles through the flows, each frame with an id of its own, until stopped or `maxSeconds` have passed. */
  stream(flows: readonly Flow[], options: { perSecond: number; maxSeconds: number }): Promise<ProbeStream>;
  /** Calls back for each LACPDU that the DUT sends. Returns the function that unsubscribes. */
  onLacpdu(listener: (pdu: HeardLacpdu) => void): () => void;
  /** As `onLacpdu`, for each request for a neighbour's MAC. */
  onNeighbourRequest(listener: (port: number, request: NeighbourRequest) => void): () => void;
  /** Sends a raw frame and gives the time at which it left. */
  inject(port: number, frame: Uint8Array): Promise<number>;
  /** The traffic host's clock. */
  now(): Promise<number>;
  /** A pcap of the given probes, as sent and as seen, and of the LACPDUs since `forgetCapture`. Bounded in size. */
  capture(probes: readonly Probe[]): Buffer;
  forgetCapture(): void;
  /** False once the pump has ended, as after a lost connection. */
  readonly running: boolean;
  close(): Promise<void>;
}
