// The public API, for the shipped suites and users' own. Whatever is exported here has to keep working.

export type { Finding } from './checks/finding.js';
export { evenlyIfSeveral } from './checks/frames/routed-traffic.js';
export {
  backWithout,
  bundled,
  configuredAs,
  downOnExpiry,
  outOfFallback,
  shutDown,
  without,
  withoutDefaulted,
} from './checks/state/bundling.js';
export type { Expectation } from './checks/state/expectation.js';
export {
  downWithoutFallback,
  failedOverFrom,
  healthyBeside,
  hearsPartner,
  inFallback,
  inFallbackOnFirstMember,
} from './checks/state/fallback.js';
export {
  bundledWithLagrun,
  idleOnLoop,
  neverItsOwnPartner,
  partnerFlag,
  unchangedFrom,
} from './checks/state/partner.js';
export { type CaseOptions, lagCase } from './harness/case.js';
export type { CaseContext } from './harness/context.js';
export type { Need, Needs } from './harness/needs.js';
export { type TestedMode, testedLags, testedModes } from './harness/selection.js';
export type { LacpRate, LagState, MemberState } from './model/lag-state.js';
export {
  allBut,
  allMembers,
  firstMember,
  type Lag,
  lastMember,
  type Member,
  type MemberChoice,
  memberAt,
  noMembers,
  survivors,
} from './model/lags.js';
