import { InputError } from '../src/util/errors.js';
import { didYouMean } from '../src/util/nearest.js';

/** The habits of one kind of healthy testbed. */
export interface Likeness {
  /** `asic_type` and `release` in sonic_version.yml. */
  asic: string;
  release: string;
  hashesPorts: boolean;
  fastRate: boolean;
  retryCount: boolean;
  /** Otherwise a LAG's `oper_status` in STATE_DB stays as it was before the LAG had members. */
  operStatusInStateDb: boolean;
  countsFrames: boolean;
  fanout: 'linux' | 'sonic' | 'none';
  /** Neighbours of one role are VRFs of one cEOS host. */
  convergedPeers: boolean;
  /** Runs on a DUT that has a VLAN with an address. */
  dhcpRelay: boolean;
  dockerExecMs: number;
  /** How fast forwarding follows the routing table. Undefined is at once. */
  routesPerSecond: number | undefined;
  linkUpMs: number;
  /** Logs the errors that a healthy switch does. */
  noisyLogs: boolean;
}

export const plainLikeness: Likeness = {
  asic: 'lab',
  release: 'none',
  hashesPorts: true,
  fastRate: true,
  retryCount: true,
  operStatusInStateDb: true,
  countsFrames: true,
  fanout: 'linux',
  convergedPeers: false,
  dhcpRelay: false,
  dockerExecMs: 0,
  routesPerSecond: undefined,
  linkUpMs: 0,
  noisyLogs: false,
};

const kvm: Likeness = {
  ...plainLikeness,
  asic: 'vs',
  hashesPorts: false,
  fanout: 'none',
  convergedPeers: true,
  dhcpRelay: true,
  dockerExecMs: 150,
};

const likenesses = new Map<string, Likeness>([
  ['kvm', kvm],
  [
    'hardware',
    {
      ...plainLikeness,
      asic: 'broadcom',
      fanout: 'sonic',
      dhcpRelay: true,
      routesPerSecond: 250,
      linkUpMs: 2000,
      noisyLogs: true,
    },
  ],
  [
    '202205',
    { ...kvm, release: '202205', fastRate: false, retryCount: false, operStatusInStateDb: false, countsFrames: false },
  ],
]);

export function findLikeness(name: string | undefined): Likeness {
  const found = name === undefined ? plainLikeness : likenesses.get(name);
  if (found) return found;
  const names = [...likenesses.keys()];
  throw new InputError(`--like ${name}: choose from ${names.join(', ')}.${didYouMean(name ?? '', names)}`);
}
