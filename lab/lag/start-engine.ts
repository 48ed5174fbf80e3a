import type { Hosts } from '../hosts/create.js';
import type { LabPlan } from '../plan.js';
import type { LagEngine } from './engine.js';

const engines = {
  ovs: async ({ utility }: Hosts) => (await import('./ovs/engine.js')).startOvsEngine(utility),
  teamd: async (hosts: Hosts, plan: LabPlan) => (await import('./kernel/teamd.js')).startTeamdEngine(hosts, plan),
  bonding: async (hosts: Hosts, plan: LabPlan) => (await import('./kernel/bonding.js')).startBondingEngine(hosts, plan),
};

export function startEngine(hosts: Hosts, plan: LabPlan): Promise<LagEngine> {
  return engines[plan.engine](hosts, plan);
}
