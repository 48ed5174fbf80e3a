import type { EgressRule, HashedField, Protocol } from '../../linux-modes/behaviour.js';
import type { Family } from '../../model/topology.js';
import { framesForBalance } from '../../traffic/balance.js';
import type { Flow } from '../../traffic/types.js';

/** With this many frames due on each member, one gets none less than once in 1e9. */
const FRAMES_PER_MEMBER = 24;
/** Enough that chance does not pass for a rotation. */
const TURNS = 128;
const FEWEST_ROUNDS = 8;
const MOST_FRAMES = 4096;
/** Reaches nearly all of the kernel's 256 buckets, so that no head start in load can starve a member. */
const FRAMES_BY_LOAD = 800;

const protocols: readonly Protocol[] = ['tcp', 'udp'];
const hashedFields: readonly HashedField[] = ['addresses', 'ports'];

type Want =
  | { want: 'nothing' | 'copies' }
  | { want: 'spread' | 'random'; evenly: boolean }
  | { want: 'together'; mayMove: boolean }
  | { want: 'turns'; framesPerTurn: number };

/** Frames to one neighbour, and how they should leave by the members that carry. */
export type Batch = Want & { count: number; varies: HashedField | 'everything' | 'nothing'; protocol?: Protocol };

interface Situation {
  family: Family;
  members: number;
  carriers: number;
  tolerance: number;
}

function hashBatches(rule: EgressRule & { kind: 'hash' }, family: Family, count: number, spread: Batch): Batch[] {
  const together = { want: 'together', mayMove: rule.byLoad, count } as const;
  const parted = protocols.filter((protocol) => rule.fields(family, protocol).length > 0);
  if (parted.length === 0) return [{ ...together, varies: 'everything' }];
  const oneFlow: Batch = { ...together, count: FRAMES_PER_MEMBER, varies: 'nothing' };
  // By load, a few flows may rightly share a member whatever their hash.
  if (rule.byLoad) return [{ want: 'spread', evenly: false, count: FRAMES_BY_LOAD, varies: 'everything' }, oneFlow];
  const byField = protocols.flatMap((protocol) =>
    hashedFields.map((varies): Batch => {
      const isHashed = rule.fields(family, protocol).includes(varies);
      return { ...(isHashed ? { want: 'spread', evenly: false, count } : together), varies, protocol };
    }),
  );
  return [{ ...spread, protocol: parted.length === 1 ? parted[0] : undefined }, ...byField, oneFlow];
}

/** The batches that tell this rule from every other. The first is the one that the report draws. */
export function batchesFor(rule: EgressRule, { family, members, carriers, tolerance }: Situation): Batch[] {
  const count = FRAMES_PER_MEMBER * members;
  if (carriers === 0) return [{ want: 'nothing', count, varies: 'everything' }];
  if (carriers === 1 || rule.kind === 'one') return [{ want: 'spread', evenly: false, count, varies: 'everything' }];
  // A lost member's share may all go to the next one.
  const evenly = carriers === members;
  const forShares = evenly ? framesForBalance(members, tolerance) : 0;
  switch (rule.kind) {
    case 'all':
      return [{ want: 'copies', count, varies: 'everything' }];
    case 'turns': {
      const { framesPerTurn } = rule;
      const frames = framesPerTurn * Math.max(TURNS, FEWEST_ROUNDS * members);
      return [{ want: 'turns', framesPerTurn, count: Math.min(frames, MOST_FRAMES), varies: 'nothing' }];
    }
    case 'random':
      return [{ want: 'random', evenly, count: Math.max(forShares, 2 * TURNS), varies: 'nothing' }];
    case 'hash': {
      const spread: Batch = { want: 'spread', evenly, count: Math.max(forShares, count), varies: 'everything' };
      return hashBatches(rule, family, count, spread);
    }
  }
}

/** Makes distinct flows alike in all that the batch does not vary. */
export function shapeFlows({ varies, protocol }: Batch, flows: readonly Flow[]): Flow[] {
  const [base] = flows;
  if (!base) return [];
  return flows.map((flow) => {
    const { source, sourcePort, destinationPort } = flow;
    // libteam 1.31 leaves the IPv6 source port out of its hash, so both ports vary at once.
    const own = { everything: flow, nothing: {}, addresses: { source }, ports: { sourcePort, destinationPort } };
    return { ...base, ...own[varies], ...(protocol && { protocol }) };
  });
}
