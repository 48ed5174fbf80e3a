import { LacpFlag, type LacpRate, type LagSettings, type LagState, type MemberState } from '../devices/lag-model.js';
import { PARTNER_SYSTEM } from '../traffic/partner.js';
import type { CheckName, Finding } from './checks.js';
import { allBut, allMembers, type Lag, type MemberChoice } from './lags.js';

export const periodMs: Record<LacpRate, number> = { fast: 1000, slow: 30_000 };
export const timeoutMs: Record<LacpRate, number> = { fast: 3000, slow: 90_000 };
const untilDefaulted = (state: LagState) => timeoutMs[state.rate] + timeoutMs.fast;
/** Long enough to see a second member follow the first into fallback. */
const SETTLE_MS = 400;

/** A state that each LAG of the wave should reach. */
export interface Expectation {
  /** Completes "PortChannel01: ...". */
  subject: string;
  judge(lag: Lag, state: LagState): Finding[];
  /** How long LACP's own timers must run before the state can come. */
  timerMs?(state: LagState): number;
  /** Added to the deadline for a partner that may be slow to speak. */
  patienceMs?: number;
  /** How long the state must last to count. */
  holdMs?: number;
}

function describeMember(member: MemberState | undefined): string {
  if (!member) return 'not a member';
  return `${member.link ? member.receive : 'without link'} and ${member.forwarding ? '' : 'not '}forwarding`;
}

const describeMembers = (members: readonly MemberState[]) =>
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
const forwards = (name: CheckName, chosen: MemberChoice) => eachMember(name, chosen, 'current and forwarding', healthy);

function carrier(name: CheckName, state: LagState, up: boolean, why = ''): Finding {
  const word = (isUp: boolean) => `the LAG ${isUp ? 'up' : 'down'}`;
  const seen = `${word(state.carrier)}, with ${describeMembers(state.members)}`;
  return { name, lag: state.name, ok: state.carrier === up, expected: word(up) + why, seen };
}

function allForward(name: CheckName, subject: string): Expectation {
  return {
    subject,
    patienceMs: periodMs.slow,
    judge(lag, state) {
      const members = forwards(name, allMembers)(lag, state);
      return members.ok ? [members, carrier('lag-carrier', state, true)] : [members];
    },
  };
}

/** Every member forwards, and the LAG is up. */
export const bundled = allForward('member-forwards', 'all members forward');
export const outOfFallback = allForward('fallback-exits', 'out of fallback, all members forward');

/** Bundled, with exactly these members and settings. */
export function configuredAs(settingsOf: (lag: Lag) => Partial<LagSettings>): Expectation {
  return {
    ...bundled,
    subject: 'members and settings',
    judge(lag, state) {
      const same = (name: CheckName, expected: string, seen: string) => ({
        name,
        lag: lag.name,
        expected,
        seen,
        ok: expected === seen,
      });
      const ports = (members: readonly { port: string }[]) => `members ${members.map(({ port }) => port).join(', ')}`;
      const settings = ({ minLinks, fallback, rate }: LagSettings) =>
        `min-links ${minLinks}, fallback ${fallback ? 'on' : 'off'}, ${rate} rate`;
      return [
        same('lag-members', ports(lag.members), ports(state.members)),
        same('lag-settings', settings({ ...state, ...settingsOf(lag) }), settings(state)),
        ...bundled.judge(lag, state),
      ];
    },
  };
}

/** No member hears a partner, and exactly one of those with link forwards. */
export const inFallback: Expectation = {
  subject: 'in fallback on one member',
  timerMs: untilDefaulted,
  holdMs: SETTLE_MS,
  judge(lag, state) {
    const forwarding = state.members.filter((member) => member.forwarding);
    const odd = state.members.find((member) => (member.link ? member.receive !== 'defaulted' : member.forwarding));
    const enters: Finding = {
      ...carrier('fallback-enters', state, true, ' in fallback, on a defaulted member with link'),
      member: (odd ?? forwarding[0] ?? state.members.find((member) => member.link))?.port,
    };
    enters.ok &&= odd === undefined && forwarding.length > 0;
    if (!enters.ok) return [enters];
    const seen = `${forwarding.map((member) => member.port).join(' and ')} forwarding`;
    const expected = 'exactly one member forwarding';
    const member = forwarding[1]?.port;
    return [enters, { name: 'fallback-one-member', lag: lag.name, member, ok: member === undefined, expected, seen }];
  },
};

/** In fallback on the member where an unbundled peer keeps its address. */
export const inFallbackOnFirstMember: Expectation = {
  ...inFallback,
  judge(lag, state) {
    const findings = inFallback.judge(lag, state);
    if (findings.some((finding) => !finding.ok)) return findings;
    const onFirst = eachMember(
      'fallback-first-member',
      ({ members }) => members.slice(0, 1),
      'the one that forwards',
      (member) => member?.forwarding === true,
    );
    return [...findings, onFirst(lag, state)];
  },
};

/** In fallback after the member that forwarded has lost its link. */
export function failedOverFrom(lost: MemberChoice): Expectation {
  return {
    ...inFallback,
    timerMs: undefined,
    judge: (lag, state) => [linkLost(lost)(lag, state), ...inFallback.judge(lag, state)],
  };
}

/** No member hears a partner, and with fallback off none forwards. */
export const downWithoutFallback: Expectation = {
  subject: 'down without fallback',
  timerMs: untilDefaulted,
  holdMs: SETTLE_MS,
  judge: (lag, state) => [
    eachMember('fallback-off', allMembers, 'defaulted and not forwarding', (member) => {
      return member?.receive === 'defaulted' && !member.forwarding;
    })(lag, state),
    carrier('fallback-off', state, false),
  ],
};

/** Fallback is on, but stays out of use while any member hears its partner. */
export function healthyBeside(silent: MemberChoice): Expectation {
  const name = 'healthy-member-forwards';
  return {
    subject: 'the healthy members forward, the silent one does not',
    timerMs: untilDefaulted,
    holdMs: SETTLE_MS,
    judge: (lag, state) => [
      eachMember(name, silent, 'defaulted and not forwarding', (member) => {
        return member?.receive === 'defaulted' && !member.forwarding;
      })(lag, state),
      forwards(name, allBut(silent))(lag, state),
      carrier(name, state, true),
    ],
  };
}

const linkLost = (lost: MemberChoice) =>
  eachMember(
    'member-stops',
    lost,
    'without link and not forwarding',
    (member) => !!member && !member.link && !member.forwarding,
  );

const stops = {
  link: linkLost,
  silence: (lost: MemberChoice) =>
    eachMember('member-stops', lost, 'timed out and not forwarding', (member) => {
      return !!member && member.receive !== 'current' && !member.forwarding;
    }),
  removal: (lost: MemberChoice) => eachMember('member-stops', lost, 'not a member', (member) => member === undefined),
  mismatch: (lost: MemberChoice) =>
    eachMember('lacp-mismatch', lost, 'current and not forwarding', (member) => {
      return member?.receive === 'current' && !member.forwarding;
    }),
};

/** The lost members stop forwarding, and the LAG follows min-links. */
export function without(
  lost: MemberChoice,
  by: keyof typeof stops,
  minLinks = (lag: Lag) => lag.minLinks,
): Expectation {
  return {
    subject: 'the member stops, the LAG follows min-links',
    timerMs: by === 'silence' ? (state) => timeoutMs[state.rate] : undefined,
    // A member that comes back in the same step has to negotiate.
    patienceMs: timeoutMs.fast,
    judge(lag, state) {
      const left = allBut(lost)(lag).length;
      const up = left >= minLinks(lag);
      const follows = carrier('min-links', state, up, `, with ${left} left and min-links ${minLinks(lag)}`);
      return [
        stops[by](lost)(lag, state),
        // Below min-links a partner may take the others out of sync, so only the carrier is judged there.
        ...(up ? [forwards('member-forwards', allBut(lost))(lag, state)] : []),
        { ...follows, member: lost(lag)[0]?.port },
      ];
    },
  };
}

/** Bundled, and the DUT has recorded that its partner has (or lacks) a state flag. */
export function partnerFlag(flag: keyof typeof LacpFlag, set: boolean): Expectation {
  const describe = (isSet: boolean) => `a partner ${isSet ? 'with' : 'without'} the ${flag} flag`;
  const has = (member: MemberState | undefined) => ((member?.partner.state ?? 0) & LacpFlag[flag]) !== 0;
  const recorded = eachMember(
    'lacp-partner',
    allMembers,
    describe(set),
    (m) => has(m) === set,
    (m) => describe(has(m)),
  );
  return {
    ...bundled,
    subject: `bundled with ${describe(set)}`,
    judge: (lag, state) => [recorded(lag, state), ...bundled.judge(lag, state)],
  };
}

/** Bundled with the partner that lagrun plays, and no longer with the peer. */
export const playedPartner: Expectation = {
  ...bundled,
  subject: 'bundled with lagrun',
  judge: (lag, state) => [
    eachMember(
      'lacp-partner',
      allMembers,
      `partner ${PARTNER_SYSTEM}`,
      (member) => member?.partner.system === PARTNER_SYSTEM,
      (member) => `partner ${member?.partner.system}`,
    )(lag, state),
    ...bundled.judge(lag, state),
  ],
};

/** The chosen members have heard a partner, in sync or not. */
export function hearing(chosen: MemberChoice): Expectation {
  const current = eachMember('fallback-exits', chosen, 'current', (member) => member?.receive === 'current');
  return { subject: 'hears a partner', judge: (lag, state) => [current(lag, state)] };
}

/** While any member hears a partner, none forwards in fallback. */
export const noMemberInFallback: Expectation = {
  subject: 'out of fallback',
  judge: (lag, state) => [
    eachMember('healthy-member-forwards', allMembers, 'no fallback beside a member that hears a partner', (member) => {
      return !(
        member?.receive === 'defaulted' &&
        member.forwarding &&
        state.members.some((m) => m.receive === 'current')
      );
    })(lag, state),
  ],
};

export const neverItsOwnPartner: Expectation = {
  subject: 'not bundled with itself',
  judge: (lag, state) => [
    eachMember(
      'lacp-loopback',
      allMembers,
      'not forwarding while it hears only itself',
      (member) => !(member?.forwarding && member.partner.system === member.actor.system),
      () => 'it forwarding, with its own system as the partner',
    )(lag, state),
  ],
};

/** The same state, with every failure put down to one named check. */
export function under(name: CheckName, expectation: Expectation): Expectation {
  return {
    ...expectation,
    judge: (lag, state) => expectation.judge(lag, state).map((finding) => ({ ...finding, name })),
  };
}
