import type { LacpRate, LagState, MemberState } from '../../model/lag-state.js';
import type { Lag, MemberChoice } from '../../model/lags.js';
import type { CheckName, Finding } from '../finding.js';

export const periodMs: Record<LacpRate, number> = { fast: 1000, slow: 30_000 };
export const timeoutMs: Record<LacpRate, number> = { fast: 3000, slow: 90_000 };
export const untilDefaulted = (state: LagState) => timeoutMs[state.rate] + timeoutMs.fast;
/** Long enough to see what a switch does about a member that has just defaulted. */
export const SETTLE_MS = 300;

/** A state that each LAG of the wave should reach. */
export interface Expectation {
  /** Completes "PortChannel01: ...". */
  subject: string;
  judge(lag: Lag, state: LagState): Finding[];
  /** How long LACP's own timers must run before the state can come. */
  timerMs?(state: LagState): number;
  /** @internal The members whose partner has fallen silent, where only the state after their timeout matters. */
  silent?: MemberChoice;
  /** Added to the deadline for a partner that may be slow to speak. */
  graceMs?: number;
  /** Another name for `graceMs`, which wins. The shipped expectations set this one, so that either overrides them. */
  patienceMs?: number;
  /** @internal The whole deadline, for a state that must not wait for a timer that is about to run out. */
  withinMs?: number;
  /** How long the state must last to count. */
  holdMs?: number;
  /** Only this check is waited for. The others are judged at the moment that it holds. */
  awaits?: CheckName;
}

function describeMember(member: MemberState | undefined): string {
  if (!member) return 'not a member';
  return `${member.link ? member.receive : 'without link'} and ${member.forwarding ? '' : 'not '}forwarding`;
}

export const describeMembers = (members: readonly MemberState[]) =>
  members.map((member) => `${member.port} ${describeMember(member)}`).join(', ') || 'no members';

/** One finding for the LAG, naming the first chosen member that does not pass. */
export function eachMember(
  name: CheckName,
  chosen: MemberChoice,
  expected: string,
  passes: (member: MemberState | undefined) => boolean,
  describe = describeMember,
): (lag: Lag, state: LagState) => Finding {
  return (lag, state) => {
    const stateOf = (port: string) => state.members.find((member) => member.port === port);
    const member = chosen(lag).find(({ port }) => !passes(stateOf(port)))?.port;
    const seen = member === undefined ? expected : describe(stateOf(member));
    return { name, lag: lag.name, member, ok: member === undefined, expected, seen };
  };
}

const healthy = (member: MemberState | undefined) => member?.receive === 'current' && member.forwarding;
export const forwards = (name: CheckName, chosen: MemberChoice) =>
  eachMember(name, chosen, 'current and forwarding', healthy);

export function carrier(name: CheckName, state: LagState, up: boolean, why = ''): Finding {
  const word = (isUp: boolean) => `the LAG ${isUp ? 'up' : 'down'}`;
  const seen = `${word(state.carrier)}, with ${describeMembers(state.members)}`;
  return { name, lag: state.name, ok: state.carrier === up, expected: word(up) + why, seen };
}

export const setAside = (name: CheckName, chosen: MemberChoice) =>
  eachMember(
    name,
    chosen,
    'defaulted and not forwarding',
    (member) => member?.receive === 'defaulted' && !member.forwarding,
  );

export const linkLost = (lost: MemberChoice) =>
  eachMember(
    'member-stops',
    lost,
    'without link and not forwarding',
    (member) => !!member && !member.link && !member.forwarding,
  );
