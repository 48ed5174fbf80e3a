import { teamdConfig } from '../../../src/templates/configs.js';
import type { LagIntent } from '../../dataplane.js';
import type { LagDevice } from '../engine.js';

/** How a device sets up its teamd processes. */
export interface TeamStyle {
  options: string[];
  /** The members are in the configuration file, and teamd adds them as it starts. */
  listsMembers: boolean;
  config(lag: LagIntent): string;
  memberConfig(key: number): object;
}

/** As SONiC's teammgrd. */
export const sonicStyle: TeamStyle = {
  options: ['-r', '-g'],
  listsMembers: false,
  config({ name, fallback, fastRate, minLinks, systemMac }) {
    const values = { name, fallback, fastRate, minLinks, hwaddr: systemMac, members: [], addresses: [] };
    return teamdConfig(values);
  },
  memberConfig: (key) => ({ lacp_key: key, link_watch: { name: 'ethtool' } }),
};

export function serverStyle({ kernelName, lacp }: LagDevice): TeamStyle {
  const memberConfig = (key: number) => ({ lacp_key: key, lacp_prio: lacp.portPriority });
  return {
    options: [],
    listsMembers: true,
    config({ name, systemMac, active, fastRate, minLinks, members }) {
      const runner = { active, fast_rate: fastRate, min_ports: minLinks, sys_prio: lacp.systemPriority };
      const config = {
        device: kernelName(name),
        hwaddr: systemMac,
        runner: { name: 'lacp', ...runner, tx_hash: ['l3', 'l4'] },
        link_watch: { name: 'ethtool' },
        ports: Object.fromEntries(members.map(({ port, key }) => [kernelName(port), memberConfig(key)])),
      };
      return `${JSON.stringify(config, null, 2)}\n`;
    },
    memberConfig,
  };
}
