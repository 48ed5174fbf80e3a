import { teamdConfig } from '../../../templates/configs.js';
import type { LagIntent } from '../../dataplane.js';
import type { LagDevice } from '../engine.js';

/** How a device starts its teamd processes. The members are added afterwards. */
export interface TeamStyle {
  options: string[];
  config(lag: LagIntent): string;
  memberConfig(key: number): object;
}

/** As SONiC's teammgrd. */
export const sonicStyle: TeamStyle = {
  options: ['-g'],
  config({ name, fallback, fastRate, minLinks, systemMac }) {
    const values = { name, fallback, fastRate, minLinks, hwaddr: systemMac, members: [], addresses: [] };
    return teamdConfig(values);
  },
  memberConfig: (key) => ({ lacp_key: key, link_watch: { name: 'ethtool' } }),
};

export function serverStyle({ kernelName, lacp }: LagDevice): TeamStyle {
  return {
    options: [],
    config: (lag) =>
      JSON.stringify({
        device: kernelName(lag.name),
        hwaddr: lag.systemMac,
        runner: {
          name: 'lacp',
          active: lag.active,
          fast_rate: lag.fastRate,
          min_ports: lag.minLinks,
          sys_prio: lacp.systemPriority,
          tx_hash: ['l3', 'l4'],
        },
        link_watch: { name: 'ethtool' },
      }),
    memberConfig: (key) => ({ lacp_key: key, lacp_prio: lacp.portPriority }),
  };
}
