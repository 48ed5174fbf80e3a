import { roleOf } from '../devices/registry.js';
import type { Testbed } from '../inputs/testbed-schema.js';
import { modesOf, problemsOnLags, whyUnfit } from '../linux-modes/list.js';
import type { LagMode, ModeLag } from '../linux-modes/model.js';
import type { Lag } from '../model/lags.js';
import { InputError } from '../util/errors.js';
import { placeInTestbed } from './testbed-file.js';

export const modeLagOf = ({ name, members, addresses, neighbours }: Lag): ModeLag => ({
  name,
  members: members.map((member) => member.port),
  addresses,
  neighbours: neighbours.map((neighbour) => neighbour.address),
});

/** The modes that the testbed file lists, or else the shipped ones. None for a DUT whose kind has no modes. */
export function modesToTest({ dut }: Testbed): LagMode[] {
  const { stack } = roleOf('dut', dut);
  return stack ? modesOf(stack, dut.modes) : [];
}

/** Why the LAG is left out of the mode's case, if it is. */
export function whyUntestable(mode: LagMode, lag: Lag): string | undefined {
  if (lag.neighbours.length === 0) return 'the minigraph has no BGP neighbour on it, to which frames could be sent';
  return whyUnfit(mode, modeLagOf(lag));
}

/** Refuses listed modes that do not fit the minigraph. */
export function requireModesFit(file: string, testbed: Testbed, lags: readonly Lag[]): void {
  if (!testbed.dut.modes) return;
  const problems = problemsOnLags(modesToTest(testbed), lags.map(modeLagOf)).map(({ path, message }) => {
    const keys = ['dut', 'modes', ...path];
    return `${placeInTestbed(file, keys)}: ${keys.join('.')} ${message}.`;
  });
  if (problems.length > 0) throw new InputError(problems.join('\n'));
}
