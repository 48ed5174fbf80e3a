import { modesOf } from '../../../src/modes/list.js';
import { lagsOf } from '../../../src/runner/lags.js';
import { shipped } from '../topology/fixtures.js';

export const topology = shipped('mini');
export const lags = lagsOf(topology);

export const teamd = (entry) => modesOf('teamd', [entry])[0];
export const bonding = (entry) => modesOf('bonding', [entry])[0];

export const failures = (findings) =>
  findings.filter(({ ok }) => !ok).map(({ name, member }) => [name, member].join(' ').trim());
