// The public API, for cases that users write. Whatever is exported here has to keep working.
export type { LacpRate, LagState, MemberState } from './devices/lag-model.js';
export { type CaseOptions, lagCase } from './runner/cases/case.js';
export type { CaseContext } from './runner/cases/context.js';
export type { Finding } from './runner/checks.js';
export { bundled, without } from './runner/expectations/bundling.js';
export type { Expectation } from './runner/expectations/expectation.js';
export { inFallback } from './runner/expectations/fallback.js';
export { allBut, allMembers, type Lag, type Member, type MemberChoice, memberAt, noMembers } from './runner/lags.js';
