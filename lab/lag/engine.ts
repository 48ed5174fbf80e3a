import type { LagIntent, LagStatus } from '../dataplane.js';
import type { Host } from '../hosts/host.js';
import type { KernelName } from '../network/names.js';
import type { LagBehaviour } from './behaviour.js';

export interface LagDevice {
  host: Host;
  kernelName: KernelName;
  behaviour: LagBehaviour;
  lacp: { systemPriority: number; portPriority: number; portNumber(port: string): number; hasRetryCount?: boolean };
}

export type LagListener = (now: LagStatus, before: LagStatus | undefined) => void;

/** One device's LAGs. Each is a kernel interface, which the caller gives addresses and brings up. */
export interface Lags {
  apply(lags: LagIntent[]): Promise<void>;
  status(): Promise<LagStatus[]>;
  onChange(listener: LagListener): void;
}

/** What runs LACP and spreads frames over members, for every device of a lab. */
export interface LagEngine {
  attach(device: LagDevice): Lags;
}
