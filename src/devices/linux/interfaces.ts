import { z } from 'zod';
import { InputError } from '../../util/errors.js';
import { parseJson } from '../parse.js';

/** A Linux interface name that no program can take for an option. */
export const interfaceName = z.string().regex(/^\w[\w.-]{0,14}$/, 'is not an interface name');

export function checkNames(device: string, names: readonly string[]): void {
  const bad = names.find((name) => !interfaceName.safeParse(name).success);
  if (bad !== undefined) throw new InputError(`${device}: ${JSON.stringify(bad)} cannot be the name of a port or LAG`);
}

export const hasCarrier = (flags: readonly string[]) => flags.includes('LOWER_UP') && !flags.includes('NO-CARRIER');

const listSchema = z.array(
  z.object({
    // Older releases of iproute2 print `{}` for what they filter out.
    ifname: z.string().optional(),
    flags: z.array(z.string()).default([]),
    mtu: z.number().optional(),
    master: z.string().optional(),
    addr_info: z.array(z.object({ local: z.string().optional(), prefixlen: z.number().optional() })).default([]),
  }),
);

export interface KernelInterface {
  adminUp: boolean;
  carrier: boolean;
  addresses: string[];
  mtu?: number;
  /** Its bridge or VRF. */
  master?: string;
}

/** Reads `ip -j link show` or `ip -j addr show`. */
export function parseInterfaces(text: string, device: string): Map<string, KernelInterface> {
  const interfaces = new Map<string, KernelInterface>();
  for (const { ifname, flags, addr_info, mtu, master } of parseJson(listSchema, text, `${device}: ip -j`)) {
    if (ifname === undefined) continue;
    interfaces.set(ifname, {
      mtu,
      master,
      adminUp: flags.includes('UP'),
      carrier: hasCarrier(flags),
      addresses: addr_info.flatMap(({ local, prefixlen }) => (local ? [`${local}/${prefixlen}`] : [])),
    });
  }
  return interfaces;
}
