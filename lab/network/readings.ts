import { z } from 'zod';
import type { LearntMac, PortStatus } from '../dataplane.js';
import type { Host } from '../hosts/host.js';

const bridgeEntries = z.array(
  z.object({
    mac: z.string(),
    ifname: z.string(),
    master: z.string().optional(),
    vlan: z.int().optional(),
    state: z.string(),
  }),
);

export async function readPort(host: Host, name: string, device = name): Promise<PortStatus> {
  const count = (direction: string) => host.attribute(device, `statistics/${direction}_packets`).then(Number);
  const [link, received, sent] = await Promise.all([host.hasLink(device), count('rx'), count('tx')]);
  return { name, link, received, sent };
}

/** From a bridge for each VLAN, as the lab makes them, or from one for all, as vlanmgrd does. */
export async function readLearntMacs(host: Host): Promise<LearntMac[]> {
  const entries = bridgeEntries.parse(JSON.parse(await host.run(['bridge', '-j', 'fdb', 'show'])));
  return entries.flatMap(({ mac, ifname: port, master, vlan, state }) => {
    if (!master || state === 'permanent') return [];
    return { vlan: master.startsWith('Vlan') ? master : `Vlan${vlan}`, mac, port };
  });
}
