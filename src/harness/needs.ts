import type { Finding } from '../checks/finding.js';
import { roleOf } from '../devices/registry.js';
import type { LacpRate } from '../model/lag-state.js';
import type { Lag } from '../model/lags.js';
import { fanoutPort, peerKey } from '../testbed/connections.js';
import type { RunPlan } from '../testbed/run-plan.js';

/**
 * `fallback`: the DUT can keep a member forwarding when none hears a partner. `fallback off`: it can keep none.
 * `fallback switch`: a setting chooses between the two. `SONiC`: it has SONiC's commands, databases and services.
 */
export type Need =
  | 'peer'
  | 'fast peer'
  | 'passive peer'
  | 'fanout'
  | 'traffic'
  | 'counters'
  | 'SONiC'
  | 'retry count'
  | 'fallback'
  | 'fallback off'
  | 'fallback switch';

/** The same for every LAG, or worked out from each and from what the testbed has for it. */
export type Needs = readonly Need[] | ((lag: Lag, has: (need: Need) => boolean) => readonly Need[]);

type Means = Pick<RunPlan, 'testbed' | 'abilities' | 'platform' | 'slowPeers'>;

const NO_FALLBACK = "the DUT's teamd has no LACP fallback, which only SONiC's patches to libteam add";
const NO_SWITCH = 'the DUT has no fallback switch: where one member is enough, one always keeps forwarding';

function reasons(
  lag: Lag,
  { testbed, platform, slowPeers, abilities: { fallback, operations, retryCount } }: Means,
): Record<Need, string | false> {
  const peer = testbed.peers[peerKey(testbed, lag) ?? ''];
  const lacksFallback = fallback === 'none' && !roleOf('dut', testbed.dut).promisesFallback && NO_FALLBACK;
  return {
    peer: !peer && 'the testbed file has no peer for it',
    'fast peer': slowPeers?.has(lag.name)
      ? `its peer cannot ask for the fast rate, as ${slowPeers.get(lag.name)}`
      : false,
    'passive peer':
      !(peer && roleOf('peer', peer).passive) && 'the testbed file has no peer for it that can be passive',
    fanout: !lag.members.every(({ port }) => fanoutPort(testbed, port)) && 'the testbed file has no fanout port for it',
    traffic: !testbed.traffic && 'the testbed file has no traffic host',
    counters: platform.counters ?? false,
    SONiC: !operations && 'the DUT is no SONiC switch',
    'retry count': platform.retryCount ?? (!retryCount && "the DUT's teamd lacks SONiC's retry count, or has it off"),
    fallback: lacksFallback,
    'fallback off': fallback === 'always' && NO_SWITCH,
    'fallback switch': lacksFallback || (fallback === 'always' && NO_SWITCH),
  };
}

function needsOf(lag: Lag, needs: Needs, means: Means): readonly Need[] {
  return typeof needs === 'function' ? needs(lag, (need) => !reasons(lag, means)[need]) : needs;
}

/** Why the LAG is left out of a case with these needs, if it is. */
export function unmetNeed(lag: Lag, needs: Needs, means: Means): string | undefined {
  const all = reasons(lag, means);
  return needsOf(lag, needs, means)
    .map((need) => all[need])
    .find((reason) => reason !== false);
}

/** A DUT whose kind promises fallback is not left out for lacking it. It fails, without waiting for what cannot come. */
export function brokenPromises(lags: readonly Lag[], needs: Needs, means: Means): Finding[] {
  if (means.abilities.fallback !== 'none') return [];
  return lags
    .filter((lag) => needsOf(lag, needs, means).some((need) => need === 'fallback' || need === 'fallback switch'))
    .map(({ name }) => ({
      ...{ name: 'fallback-support', lag: name, ok: false },
      expected: 'a teamd with LACP fallback',
      seen: 'a teamd that has none: its state has no runner.fallback',
    }));
}

/** What a case may adapt itself to. */
export interface Circumstances {
  /** The LACP rate at which to wait for timeouts. Always slow on a DUT that has no other. */
  rate: LacpRate;
  /** The rate is slow only for that reason, so the case should still be quick. */
  lacksFastRate: boolean;
  /** Whether every member of the wave has a fanout port. */
  hasFanout: boolean;
  /** Whether the DUT can keep a member forwarding when none hears a partner. */
  hasFallback: boolean;
}

export function circumstancesOf(means: Means, wave: readonly Lag[], rate: LacpRate): Circumstances {
  const lacksFastRate = rate === 'fast' && means.platform.fastRate !== undefined;
  return {
    rate: lacksFastRate ? 'slow' : rate,
    lacksFastRate,
    hasFanout: wave.every((lag) => !reasons(lag, means).fanout),
    hasFallback: means.abilities.fallback !== 'none',
  };
}
