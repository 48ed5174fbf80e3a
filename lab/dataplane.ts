/** The seam between a device's command surface and the real parts behind it. */

export interface PortIntent {
  name: string;
  up: boolean;
  /** In effect only outside a LAG. */
  addresses: string[];
}

export interface LagIntent {
  name: string;
  up: boolean;
  mtu: number;
  systemMac: string;
  minLinks: number;
  fallback: boolean;
  fastRate: boolean;
  active: boolean;
  /** SONiC's extension: how many periods it asks its partner to wait. 3 when absent. */
  retryCount?: number | undefined;
  members: { port: string; key: number }[];
  addresses: string[];
}

export interface VlanIntent {
  name: string;
  members: string[];
  addresses: string[];
}

export interface SubInterfaceIntent {
  name: string;
  up: boolean;
  addresses: string[];
}

/** A device's whole network set-up, under the device's own interface names. */
export interface NetworkIntent {
  ports: PortIntent[];
  lags: LagIntent[];
  vlans: VlanIntent[];
  subInterfaces?: SubInterfaceIntent[];
}

export interface LacpInfo {
  system: string;
  systemPriority: number;
  key: number;
  port: number;
  portPriority: number;
  /** The LACPDU's state byte. */
  state: number;
}

export interface MemberStatus {
  port: string;
  link: boolean;
  /** `fallback` is a defaulted member that forwards, as SONiC's master names it. */
  state: 'current' | 'expired' | 'defaulted' | 'disabled' | 'fallback';
  /** Attached to the LAG's aggregator, which an expired member still is. */
  selected: boolean;
  forwarding: boolean;
  actor: LacpInfo;
  partner: LacpInfo;
  /** Present while it sends SONiC's version 0xf1. */
  retryCounts?: { own: number; partner: number };
}

export interface LagStatus {
  name: string;
  carrier: boolean;
  members: MemberStatus[];
  /** What a real teamd says of itself. One without SONiC's patches knows no fallback. */
  teamd?: { pid: number; active: boolean; fastRate: boolean; fallback?: boolean | undefined };
}

export interface PortStatus {
  name: string;
  link: boolean;
  received: number;
  sent: number;
}

export interface BgpStatus {
  address: string;
  asn: number;
  established: boolean;
  prefixesReceived: number;
}

export interface LearntMac {
  vlan: string;
  mac: string;
  port: string;
}

/** Every read comes from the running parts. */
export interface Dataplane {
  /** Absent where forwarding follows at once. */
  asic?: SlowAsic;
  /** Changes only what differs from the last intent. Calls are carried out in order. */
  apply(intent: NetworkIntent): Promise<void>;
  lags(): Promise<LagStatus[]>;
  ports(): Promise<PortStatus[]>;
  bgp(): Promise<BgpStatus[]>;
  /** The MAC addresses that its VLANs have learnt. */
  learnt?(): Promise<LearntMac[]>;
  /** Called whenever a LAG's carrier or a member's state has changed. */
  onLagChange(listener: (now: LagStatus, before: LagStatus | undefined) => void): void;
}

/** A forwarding table that follows the routing table late, as an ASIC's does. */
export interface SlowAsic {
  /** The prefixes whose latest change has yet to reach it. */
  backlog(): number;
  /** How many of its routes still have a next hop on this interface. */
  routesThrough(name: string): number;
}
