import type { RoleName } from '../inputs/testbed-schema.js';
import { InputError } from '../util/errors.js';
import { bonding } from './bonding/kind.js';
import { eos } from './eos/kind.js';
import type { Kind } from './kind.js';
import { linuxFanout } from './linux-fanout/kind.js';
import { sonic } from './sonic/kind.js';
import { teamd } from './teamd/kind.js';

/** The first kind that can play a role is the testbed file's default for it, so a new one goes last. */
export const kinds: readonly Kind[] = [eos, sonic, teamd, bonding, linuxFanout];

/** The stacks that have modes. */
export const stacks = kinds.flatMap(({ dut }) => dut?.stack ?? []);

/** What a device of the testbed file is in this role. */
export function roleOf<Role extends RoleName>(role: Role, { kind }: { kind: string }): NonNullable<Kind[Role]> {
  const found = kinds.find(({ name }) => name === kind)?.[role];
  if (found) return found;
  throw new InputError(`There is no ${role} of kind ${kind}.`);
}
