import type { Behaviour, Delay, LacpSettings } from '../../linux-modes/behaviour.js';
import type { ModeState } from '../../linux-modes/model.js';
import { type LacpEnd, LacpFlag } from '../../model/lag-state.js';
import type { Lag, Member } from '../../model/lags.js';
import { seconds } from '../../util/timing.js';
import type { CheckName, Finding } from '../finding.js';

/** A monitor's timers run in ticks, which may come a little early, and on a busy host much later. */
const EARLIEST_SHARE = 0.9;
const LATEST_SHARE = 1.25;
const LATE_SLACK_MS = 2000;

/** How a LAG should stand. */
export interface Standing {
  /** The members that have not failed. */
  live: readonly Member[];
  /** In a mode with one active member, those that may be it. */
  candidates: readonly Member[] | undefined;
}

export const hasEnough = ({ lacp }: Behaviour, live: readonly Member[]): boolean =>
  live.length >= (lacp?.minLinks ?? 1);

export function stateFindings(
  lag: Lag,
  state: ModeState | undefined,
  behaviour: Behaviour,
  standing: Standing,
): Finding[] {
  const finding = (name: CheckName, ok: boolean, expected: string, seen: string, member?: string): Finding => {
    return { name, lag: lag.name, member, ok, expected, seen };
  };
  if (!state) return [finding('lag-exists', false, 'a running LAG', 'no such LAG')];
  const { live, candidates } = standing;
  const isUp = hasEnough(behaviour, live);
  const eachOf = (name: CheckName, members: readonly Member[], up: boolean, inUse: boolean | undefined) => {
    const describe = (own: { up: boolean; inUse: boolean | undefined }) =>
      (own.up ? 'up' : 'down') + (inUse === undefined ? '' : own.inUse ? ' and in use' : ' and not in use');
    const expected = describe({ up, inUse });
    return members.map(({ port }) => {
      const own = state.members.find((member) => member.port === port);
      const seen = own ? describe(own) : 'not a member';
      return finding(name, seen === expected, expected, seen, port);
    });
  };
  const lost = lag.members.filter((member) => !live.includes(member));
  const isInMode = state.mode === behaviour.reported;
  const carrier = (up: boolean) => `the LAG ${up ? 'up' : 'down'}`;
  const findings = [
    finding('lag-settings', isInMode, `mode ${behaviour.reported}`, `mode ${state.mode}`),
    ...eachOf('member-stops', lost, false, false),
    // Below min-links the stacks differ on whether a member is in use, so only the carrier is judged there.
    ...eachOf('member-forwards', live, true, isInMode && isUp && !candidates ? true : undefined),
    finding(isUp ? 'lag-carrier' : 'min-links', state.carrier === isUp, carrier(isUp), carrier(state.carrier)),
  ];
  if (!candidates || !isInMode) return findings;
  const active = state.members.filter((member) => member.inUse).map((member) => member.port);
  const ok = active.length === 1 && candidates.some(({ port }) => port === active[0]);
  const expected = `${candidates.map(({ port }) => port).join(' or ')} alone active`;
  return [...findings, finding('active-member', ok, expected, `${active.join(' and ') || 'none'} active`, active[0])];
}

/** When a monitor reported a change. Neither moment is known exactly, so each is given as the bound that is sure. */
interface Reaction {
  /** From the start of the action to the answer that first showed the change. */
  atMostMs: number;
  /** From the end of the action to the last question that did not. */
  atLeastMs: number;
}

/** A link may take long to train, so a return is never late here. The wait's deadline bounds it. */
export function delayFinding(member: Member, way: 'down' | 'up', delay: Delay, reaction: Reaction): Finding {
  const isEarly = reaction.atMostMs < delay.leastMs * EARLIEST_SHARE;
  const isLate = way === 'down' && reaction.atLeastMs > delay.mostMs * LATEST_SHARE + LATE_SLACK_MS;
  const span = [...new Set([delay.leastMs, delay.mostMs].map(seconds))].join(' to ');
  return {
    name: 'link-delay',
    lag: member.lag,
    member: member.port,
    ok: !isEarly && !isLate,
    expected: `the monitor to report it ${way} after ${span}`,
    seen: isLate
      ? `it still up after ${seconds(reaction.atLeastMs)}`
      : `it ${way} within ${seconds(reaction.atMostMs)}`,
  };
}

/** Compares the last LACPDU of each member with the mode's settings. */
export function lacpduFindings(lag: Lag, settings: LacpSettings, actorOf: (member: Member) => LacpEnd | undefined) {
  return lag.members.map((member, position): Finding => {
    const { systemPriority } = settings;
    const portPriority = settings.portPriorities?.[position];
    const describe = (active: boolean, fast: boolean, priorities: Partial<LacpEnd>) =>
      [
        `${active ? 'active' : 'passive'} LACPDUs that ask for the ${fast ? 'fast' : 'slow'} rate`,
        ...(systemPriority === undefined ? [] : [`system priority ${priorities.systemPriority}`]),
        ...(portPriority === undefined ? [] : [`port priority ${priorities.portPriority}`]),
      ].join(', ');
    const actor = actorOf(member);
    const expected = describe(settings.active, settings.fast, { systemPriority, portPriority });
    const seen = actor
      ? describe((actor.state & LacpFlag.active) > 0, (actor.state & LacpFlag.shortTimeout) > 0, actor)
      : 'no LACPDU';
    return { name: 'lag-settings', lag: lag.name, member: member.port, ok: seen === expected, expected, seen };
  });
}
