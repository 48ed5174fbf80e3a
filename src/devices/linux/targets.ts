import { z } from 'zod';
import { interfaceName } from './interfaces.js';

/** Arguments of `ip`, joined by spaces. */
const words = z.string().regex(/^[\w.:/-]+( [\w.:/-]+)*$/, 'is not a list of arguments for ip');

/** What an interface has that makes it a routed one. */
const addressing = {
  name: interfaceName,
  mac: z.string().regex(/^([0-9a-f]{2}:){5}[0-9a-f]{2}$/, 'is not a MAC address'),
  mtu: z.int().positive(),
  /** In the order to add them in. */
  addresses: z.array(words),
  /** Those that no daemon would put back. Each starts with -4 or -6. */
  routes: z.array(words.regex(/^-[46] /, 'has no family')),
  neighbours: z.array(words),
};

const lagFields = z.strictObject({
  kind: z.literal('lag'),
  ...addressing,
  up: z.boolean(),
  master: interfaceName.optional(),
  queueLength: z.int().min(0),
  alias: z.string(),
  /** Those that differ from a new interface's, such as `ipv4/rp_filter`. */
  sysctls: z.record(z.string().regex(/^ipv[46]\/\w+$/), z.string().regex(/^-?\d+$/)),
  members: z.array(interfaceName),
});

const adminState = z.strictObject({ kind: z.literal('interface'), name: interfaceName, up: z.boolean() });

/** A port while it is in no LAG. Inside one, its MAC address and MTU are the LAG's. */
const freePort = z.strictObject({ kind: z.literal('free port'), ...addressing });

export type FreePort = z.output<typeof freePort>;
export type Addressing = Omit<FreePort, 'kind'>;
export type LagTarget<Setup> = z.output<typeof lagFields> & { setup: Setup };

/** The state to bring something to. It is also what is read from the host, and the journal's format. */
export type Target<Setup> = LagTarget<Setup> | z.output<typeof adminState> | FreePort;

export function targetSchema<Setup>(setup: z.ZodType<Setup>): z.ZodType<Target<Setup>> {
  return z.discriminatedUnion('kind', [lagFields.extend({ setup }), adminState, freePort]) as z.ZodType<Target<Setup>>;
}

export const noAddressing = { addresses: [], routes: [], neighbours: [] } satisfies Partial<Addressing>;
