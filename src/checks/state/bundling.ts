import type { LagSettings } from '../../model/lag-state.js';
import { allBut, allMembers, type Lag, type MemberChoice } from '../../model/lags.js';
import type { CheckName } from '../finding.js';
import {
  carrier,
  type Expectation,
  eachMember,
  forwards,
  linkLost,
  periodMs,
  SETTLE_MS,
  setAside,
  timeoutMs,
} from './expectation.js';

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

const stops = {
  link: linkLost,
  silence: (lost: MemberChoice) =>
    eachMember('member-stops', lost, 'timed out and not forwarding', (member) => {
      return !!member && member.receive !== 'current' && !member.forwarding;
    }),
  removal: (lost: MemberChoice) => eachMember('member-stops', lost, 'not a member', (member) => member === undefined),
  withdrawal: (lost: MemberChoice) =>
    eachMember('member-stops', lost, 'with link and not forwarding', (member) => !!member?.link && !member.forwarding),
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
    silent: by === 'silence' ? lost : undefined,
    // A last LACPDU of the peer's own may still be on its way.
    holdMs: by === 'withdrawal' ? SETTLE_MS : undefined,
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

/** As `without`, where another member is coming back and has to train its link and negotiate. */
export function backWithout(...loss: Parameters<typeof without>): Expectation {
  return { ...without(...loss), timerMs: undefined, silent: undefined, patienceMs: periodMs.slow };
}

/** All members have just said that they expired. The LAG must follow from that, and not from their defaulting 3 s on. */
export const downOnExpiry: Expectation = {
  ...without(allMembers, 'silence'),
  timerMs: undefined,
  silent: undefined,
  withinMs: periodMs.fast,
};

/** As `without`, once the silent members have gone from expired to defaulted, where a switch may wrongly use them again. */
export function withoutDefaulted(silent: MemberChoice): Expectation {
  const expired = without(silent, 'silence');
  return {
    subject: 'the member stays out of use',
    timerMs: () => timeoutMs.fast,
    holdMs: SETTLE_MS,
    judge: (lag, state) => [setAside('member-stops', silent)(lag, state), ...expired.judge(lag, state).slice(1)],
  };
}

/** The LAG has been shut down on the DUT. */
export const shutDown: Expectation = {
  subject: 'shut down',
  judge: (lag, state) => [
    carrier('admin-state', state, false),
    eachMember('admin-state', allMembers, 'not forwarding', (member) => !!member && !member.forwarding)(lag, state),
  ],
};
