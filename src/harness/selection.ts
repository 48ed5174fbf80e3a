import { stacks } from '../devices/registry.js';
import { behaviourOf } from '../linux-modes/behaviour.js';
import { modesOf } from '../linux-modes/list.js';
import type { LagMode } from '../linux-modes/model.js';
import type { Lag } from '../model/lags.js';
import { modesToTest, whyUntestable } from '../testbed/lag-modes.js';
import { currentPlan } from '../testbed/run-plan.js';
import { InputError } from '../util/errors.js';
import { declarations, sampleLags } from './catalog.js';

/** One way to run a LAG on a teamd or bonding DUT. */
export interface TestedMode {
  name: string;
  lacp: boolean;
  /** Its link monitor pings, and so notices silence. The others notice only carrier. */
  pings: boolean;
  /** Why the LAG cannot run in this mode, if it cannot. */
  whyUntestable(lag: Lag): string | undefined;
}

/** The LAGs that this run tests, for a suite whose cases depend on them. */
export function testedLags(): readonly Lag[] {
  return declarations ? sampleLags : currentPlan().selected;
}

const lagModes = () => (declarations ? stacks.flatMap((stack) => modesOf(stack)) : modesToTest(currentPlan().testbed));

/** The modes that this run tests. None on a DUT whose kind has no modes. */
export function testedModes(): TestedMode[] {
  return lagModes().map((mode) => {
    const { lacp, monitor } = behaviourOf(mode);
    return { name: mode.name, lacp: !!lacp, pings: monitor.pings, whyUntestable: (lag) => whyUntestable(mode, lag) };
  });
}

export function modeNamed(name: string): LagMode {
  const mode = lagModes().find((candidate) => candidate.name === name);
  if (!mode) throw new InputError(`This run has no mode ${name}. Give inMode one of testedModes().`);
  return mode;
}
