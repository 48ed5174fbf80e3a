import { InputError } from '../../src/util/errors.js';
import type { LabPlan } from '../blueprint.js';
import type { LagIntent, LagStatus } from '../dataplane.js';
import type { Hosts } from '../hosts/create.js';
import type { Host } from '../hosts/host.js';
import type { KernelName } from '../network/names.js';
import type { LagBehaviour } from './behaviour.js';

export interface LagDevice {
  host: Host;
  kernelName: KernelName;
  behaviour: LagBehaviour;
  lacp: { systemPriority: number; portPriority: number; portNumber(port: string): number };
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

const engines = {
  ovs: async ({ backstage }: Hosts) => (await import('./ovs/engine.js')).startOvsEngine(backstage),
  teamd: async (hosts: Hosts, plan: LabPlan) => (await import('./kernel/teamd.js')).startTeamdEngine(hosts, plan),
  bonding: async (hosts: Hosts, plan: LabPlan) => (await import('./kernel/bonding.js')).startBondingEngine(hosts, plan),
};
export type EngineName = keyof typeof engines;

export function findEngineName(name = 'ovs'): EngineName {
  if (Object.hasOwn(engines, name)) return name as EngineName;
  throw new InputError(`the lab has no engine "${name}": use one of ${Object.keys(engines).join(', ')}`);
}

export function startEngine(hosts: Hosts, plan: LabPlan): Promise<LagEngine> {
  return engines[plan.engine](hosts, plan);
}
