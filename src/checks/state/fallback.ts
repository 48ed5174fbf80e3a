import { allBut, allMembers, type MemberChoice } from '../../model/lags.js';
import type { Finding } from '../finding.js';
import {
  carrier,
  type Expectation,
  eachMember,
  forwards,
  linkLost,
  SETTLE_MS,
  setAside,
  untilDefaulted,
} from './expectation.js';

/** No member hears a partner, and exactly one of those with link forwards. */
export const inFallback: Expectation = {
  subject: 'in fallback on one member',
  timerMs: untilDefaulted,
  silent: allMembers,
  holdMs: SETTLE_MS,
  awaits: 'fallback-enters',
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
    silent: undefined,
    awaits: undefined,
    judge: (lag, state) => [linkLost(lost)(lag, state), ...inFallback.judge(lag, state)],
  };
}

/** No member hears a partner, and with fallback off none forwards. */
export const downWithoutFallback: Expectation = {
  subject: 'down without fallback',
  timerMs: untilDefaulted,
  silent: allMembers,
  holdMs: SETTLE_MS,
  judge: (lag, state) => [setAside('fallback-off', allMembers)(lag, state), carrier('fallback-off', state, false)],
};

/** Fallback is on, but stays out of use while any member hears its partner. */
export function healthyBeside(silent: MemberChoice): Expectation {
  const name = 'healthy-member-forwards';
  return {
    subject: 'the healthy members forward, the silent one does not',
    timerMs: untilDefaulted,
    silent,
    holdMs: SETTLE_MS,
    judge: (lag, state) => [
      setAside(name, silent)(lag, state),
      forwards(name, allBut(silent))(lag, state),
      carrier('lag-carrier', state, true),
    ],
  };
}

/** The chosen members have heard a partner, in sync or not, and so no member is in fallback any longer. */
export function hearsPartner(chosen: MemberChoice): Expectation {
  const current = eachMember('fallback-exits', chosen, 'current', (member) => member?.receive === 'current');
  return {
    subject: 'hears a partner and leaves fallback',
    // Bonding records an LACPDU at once, and acts on it at its next tick.
    holdMs: SETTLE_MS,
    awaits: 'fallback-exits',
    judge(lag, state) {
      const heard = current(lag, state);
      return heard.ok ? [heard, setAside('healthy-member-forwards', allBut(chosen))(lag, state)] : [heard];
    },
  };
}
