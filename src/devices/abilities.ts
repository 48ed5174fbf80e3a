import type { PeerSettings } from '../inputs/testbed-schema.js';
import type { Stack } from '../linux-modes/model.js';

/** What a LAG does when no member hears a partner: as a setting says, always keep one member, or always go down. */
export type FallbackSupport = 'switch' | 'always' | 'none';

/** What is known of a device from its kind alone. */
interface KindAbilities {
  /** As a peer, it can wait for the DUT to open LACP. */
  passive: boolean;
  /** A change of settings re-creates its LAG, which ends its BGP sessions without a word to the other end. */
  recreatesLags: boolean;
  /** Fallback is part of the product, so a DUT without it has failed. Any other is only left out of those cases. */
  promisesFallback: boolean;
  /** The stack whose modes it can run. */
  stack?: Stack;
}

export const kinds: Record<PeerSettings['kind'], KindAbilities> = {
  eos: { passive: true, recreatesLags: false, promisesFallback: false },
  // SONiC's teammgrd always starts teamd as active.
  sonic: { passive: false, recreatesLags: true, promisesFallback: true },
  teamd: { passive: true, recreatesLags: true, promisesFallback: false, stack: 'teamd' },
  bonding: { passive: true, recreatesLags: true, promisesFallback: false, stack: 'bonding' },
};

/** What depends on the software that one DUT runs, and so is read from it. */
export interface DutAbilities {
  fallback: FallbackSupport;
  /** It runs a routing daemon that lagrun can ask. */
  bgp: boolean;
}
