import type { LacpEnd } from '../model/lag-state.js';
import type { Family } from '../model/topology.js';

export interface Flow {
  family: Family;
  /** The route that `destination` falls under. */
  prefix: string;
  source: Uint8Array;
  destination: Uint8Array;
  /** Any other is given by its number. The ports then only fill the start of its header. */
  protocol: 'tcp' | 'udp' | number;
  sourcePort: number;
  destinationPort: number;
  /** The PTF index that it is sent on. */
  ingress: number;
  /** Of the frame, without its check sequence. 90 unless given. */
  length?: number;
  /** DSCP and ECN, as one byte. */
  trafficClass?: number;
  flowLabel?: number;
  /** For a frame that is to be bridged between these MAC addresses, and so left as it is. */
  macs?: { source: string; destination: string };
}

/** A field that is not as a correct router sends it. */
export interface Difference {
  field: string;
  expected: string;
  seen: string;
}

/** A probe as it came out of the switch. */
export interface Arrival {
  port: number;
  at: number;
  frame?: Buffer;
  /** The first from its EtherType on. What comes before that depends on the port. */
  difference?: Difference | undefined;
}

export type HashField = 'source' | 'destination' | 'sourcePort' | 'destinationPort';

/** One frame and what became of it. Times are milliseconds on the traffic host's clock. */
export interface Probe {
  flow: Flow;
  sentAt: number;
  /** Empty when lost; several when duplicated. */
  arrivals: Arrival[];
  /** Frames with its tag but another protocol, address or port. They are no deliveries. */
  mangled?: Arrival[];
}

export interface Lacpdu {
  actor: LacpEnd;
  partner: LacpEnd;
  /** SONiC's extension, in version 0xf1: how many periods each end asks the other to wait for it. */
  retryCounts?: { actor: number; partner: number };
}

export interface SeenFrame {
  port: number;
  at: number;
  frame: Buffer;
}

export interface HeardLacpdu extends Lacpdu {
  port: number;
  at: number;
  /** The frame's MAC addresses. */
  from: string;
  to: string;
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

export interface SendOptions {
  /** Loss is the expected outcome, so the wait for stragglers is short. */
  mayDrop?: boolean;
  /** No verdict rests on these frames, so late duplicates are not waited for. */
  unjudged?: boolean;
}

export interface TrafficHost {
  /** Sends one frame for each flow, exactly once. Throws a TestbedError when the capture itself dropped frames. */
  send(flows: readonly Flow[], options?: SendOptions): Promise<Probe[]>;
  /** Cycles through the flows, each frame with an id of its own, until stopped or `maxSeconds` have passed. */
  stream(flows: readonly Flow[], options: { perSecond: number; maxSeconds: number }): Promise<ProbeStream>;
  /** Calls back for each LACPDU that the DUT sends. Returns the function that unsubscribes. */
  onLacpdu(listener: (pdu: HeardLacpdu) => void): () => void;
  /** As `onLacpdu`, for each request for a neighbour's MAC. */
  onNeighbourRequest(listener: (port: number, request: NeighbourRequest) => void): () => void;
  /** Collects all that the DUT sends, but LACPDUs and probes, for as long as `during` runs. */
  watch<T>(during: (seen: readonly SeenFrame[]) => Promise<T>): Promise<T>;
  /** Sends a raw frame and gives the time at which it left. */
  inject(port: number, frame: Uint8Array): Promise<number>;
  /** The longest IP packet that a port can send and capture. */
  mtuOf(port: number): number;
  /** The traffic host's clock. */
  now(): Promise<number>;
  /** A pcap of the given probes, as sent and as seen, and of the LACPDUs since `forgetCapture`. Bounded in size. */
  capture(probes: readonly Probe[]): Buffer;
  forgetCapture(): void;
  /** False once the pump has ended, as after a lost connection. */
  readonly running: boolean;
  close(): Promise<void>;
}
