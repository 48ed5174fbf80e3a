import type { Topology } from '../../src/model/topology.js';
import { InputError } from '../../src/util/errors.js';
import { naturalCompare } from '../../src/util/natural-order.js';
import { healthyLags } from '../lag/behaviour.js';
import { healthyDaemons } from '../sonic/daemon-behaviour.js';
import { controlFaults } from './control.js';
import { fallbackFaults } from './fallback.js';
import type { Fault, SwitchBehaviour } from './fault.js';
import { forwardingFaults } from './forwarding.js';
import { frameFaults } from './frames.js';
import { operationFaults } from './operations.js';
import { partnerFaults } from './partner.js';
import { serverFaults } from './server.js';

export const faults: readonly Fault[] = [
  ...fallbackFaults,
  ...forwardingFaults,
  ...frameFaults,
  ...controlFaults,
  ...partnerFaults,
  ...operationFaults,
  ...serverFaults,
];

const healthy: SwitchBehaviour = {
  ...healthyLags,
  ...healthyDaemons,
  announcesRemoval: true,
  usesRoutesOf: () => true,
  count: (port) => port,
  afterLagChange: () => {},
};

export function findFault(name: string): Fault {
  const fault = faults.find((candidate) => candidate.name === name);
  if (fault) return fault;
  throw new InputError(`the lab has no fault "${name}": use one of ${faults.map((one) => one.name).join(', ')}`);
}

/** A fault with one victim takes the first of the largest LAGs, and its last member. */
export function switchBehaviour(
  faultName: string | undefined,
  { lags }: Pick<Topology, 'lags'>,
  { hashesPorts }: Pick<SwitchBehaviour, 'hashesPorts'> = healthy,
): SwitchBehaviour {
  const own = { ...healthy, hashesPorts };
  const [lag] = lags.toSorted((a, b) => b.members.length - a.members.length);
  const member = lag?.members.toSorted(naturalCompare).at(-1);
  if (faultName === undefined || !lag || !member) return own;
  return { ...own, ...findFault(faultName).replace(own, { lag, member }) };
}

export function partsReplacedBy(faultName: string, topology: Pick<Topology, 'lags'>): string[] {
  const broken = new Map(Object.entries(switchBehaviour(faultName, topology)));
  return Object.entries(healthy).flatMap(([part, value]) => (broken.get(part) === value ? [] : part));
}
