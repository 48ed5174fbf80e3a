import { LacpFlag, type LagState, type MemberState } from '../../model/lag-state.js';
import { allMembers } from '../../model/lags.js';
import { PARTNER_SYSTEM } from '../../traffic/partner.js';
import { bundled } from './bundling.js';
import { describeMembers, type Expectation, eachMember, SETTLE_MS, timeoutMs } from './expectation.js';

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
export const bundledWithLagrun: Expectation = {
  ...bundled,
  subject: 'bundled with lagrun',
  // Bonding records a new partner at once, and leaves its old bundle only at its next tick.
  holdMs: SETTLE_MS,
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

/** A DUT may drop looped LACPDUs instead of recording them, but they must not keep its old partner alive. */
export const idleOnLoop: Expectation = {
  subject: 'no longer bundled',
  timerMs: (state) => timeoutMs[state.rate],
  judge: (lag, state) => [
    eachMember(
      'lacp-loopback',
      allMembers,
      'not bundled once it has heard only itself for a timeout',
      (member) => !(member?.forwarding && member.receive === 'current'),
    )(lag, state),
  ],
};

/** Every member is as it was in `before`, whether or not that was right. */
export function unchangedFrom(before: readonly LagState[]): Expectation {
  return {
    subject: 'as before',
    judge(lag, { members }) {
      const earlier = before.find(({ name }) => name === lag.name)?.members ?? [];
      const member = members.find(
        (now, index) => describeMembers([now]) !== describeMembers(earlier.slice(index, index + 1)),
      )?.port;
      const [expected, seen] = [describeMembers(earlier), describeMembers(members)];
      return [{ name: 'lacp-malformed', lag: lag.name, member, ok: expected === seen, expected, seen }];
    },
  };
}
