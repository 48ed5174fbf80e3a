import type { LagIntent } from '../../dataplane.js';
import type { Hosts } from '../../hosts/create.js';
import type { LabPlan } from '../../plan.js';
import type { LagDevice, LagEngine } from '../engine.js';
import { bondMembers } from './bond-state.js';
import { loadDriver } from './driver.js';
import { KernelLags, type LagStack } from './kernel-lags.js';

const USER_KEYS = 1024;

function bondingStack({ host, kernelName, lacp }: LagDevice): LagStack {
  const setOnce = async ({ name }: LagIntent) => {
    throw new Error(`${name} on ${host.hostname} is a bond, which the lab sets up only once`);
  };
  return {
    create(lag) {
      const bond = kernelName(lag.name);
      const options = [
        'mode 802.3ad miimon 100 xmit_hash_policy layer3+4',
        `lacp_rate ${lag.fastRate ? 'fast' : 'slow'} min_links ${lag.minLinks} ad_actor_sys_prio ${lacp.systemPriority}`,
        // The rest of a bond's key is its speed and duplex, and the lab's bonds share one system MAC.
        `ad_user_port_key ${(lag.members[0]?.key ?? 0) % USER_KEYS}`,
      ];
      return host.ip([
        `link add name ${bond} address ${lag.systemMac} type bond ${options.join(' ')}`,
        ...lag.members.map(({ port }) => `link set dev ${kernelName(port)} master ${bond}`),
      ]);
    },
    startSettings: () => undefined,
    restart: setOnce,
    addMember: setOnce,
    removeMember: setOnce,
    remove: setOnce,
    async read(lag) {
      const report = await host.run(['cat', `/proc/net/bonding/${kernelName(lag.name)}`]);
      return { members: bondMembers(report, new Map(lag.members.map(({ port }) => [kernelName(port), port]))) };
    },
  };
}

/** The kernel's bonding driver, in mode 802.3ad. */
export async function startBondingEngine({ dut }: Hosts, plan: LabPlan): Promise<LagEngine> {
  // Left to itself, the driver would give the host an interface named bond0.
  if (!plan.guest) await loadDriver(dut.machine, 'bonding', 'max_bonds=0');
  return { attach: (device) => new KernelLags(device, () => bondingStack(device)) };
}
