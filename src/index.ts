// The public API, for cases that users write. Whatever is exported here has to keep working.

export type { Finding } from './checks/finding.js';
export { bundled, without } from './checks/state/bundling.js';
export type { Expectation } from './checks/state/expectation.js';
export { inFallback } from './checks/state/fallback.js';
export { type CaseOptions, lagCase } from './harness/case.js';
export type { CaseContext } from './harness/context.js';
export type { LacpRate, LagState, MemberState } from './model/lag-state.js';
export { allBut, allMembers, type Lag, type Member, type MemberChoice, memberAt, noMembers } from './model/lags.js';
