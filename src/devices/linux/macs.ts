import { z } from 'zod';
import { parseAddress } from '../../model/addresses.js';
import { parseJson } from '../parse.js';
import type { Shell } from './shell.js';

const listSchema = z.array(
  z.object({
    address: z.string().default(''),
    addr_info: z.array(z.object({ local: z.string().default('') })).default([]),
  }),
);

/** By canonical address, the MAC address of the interface that has it. */
export async function readMacs(shell: Shell, addresses: readonly string[]): Promise<Map<string, string>> {
  const text = await shell.readOne(['ip', '-j', 'addr', 'show']);
  const owners = parseJson(listSchema, text, `${shell.name}: ip -j addr`).flatMap(({ address: mac, addr_info }) =>
    addr_info.map(({ local }) => [parseAddress(local) ?? '', mac] as const),
  );
  return new Map(owners.filter(([address, mac]) => addresses.includes(address) && /[^0:]/.test(mac)));
}
