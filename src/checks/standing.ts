import type { LagState } from '../model/lag-state.js';
import type { Lag, Member } from '../model/lags.js';
import type { CheckName } from './finding.js';

/** A LAG that fails one of these is up when it should be down, so it may well keep its BGP. */
const WRONGLY_UP: readonly CheckName[] = ['min-links', 'fallback-off', 'member-stops', 'lacp-mismatch'];

interface Standing {
  /** The members that must carry its frames. */
  carriers: readonly Member[];
  /** Whether BGP and the routes can be known from that. If not, only frames straight through its members are judged. */
  routed: boolean;
}

/**
 * What is still due from a LAG whose state failed only the `excused` checks, which are marked as known. The mark covers
 * the state that it reports and no more: it must forward as it says, and route if a wanted member is among those.
 */
export function standingDespite(
  excused: readonly CheckName[],
  lag: Lag,
  wanted: readonly Member[],
  state: LagState | undefined,
): Standing {
  if (excused.length === 0) return { carriers: wanted, routed: true };
  const forwarding = state?.carrier ? state.members.filter((member) => member.forwarding) : [];
  const reported = lag.members.filter(({ port }) => forwarding.some((member) => member.port === port));
  if (reported.length === 0 || reported.some((member) => wanted.includes(member))) {
    return { carriers: reported, routed: true };
  }
  if (wanted.length === 0 && !excused.some((name) => WRONGLY_UP.includes(name))) return { carriers: [], routed: true };
  return { carriers: reported, routed: false };
}
