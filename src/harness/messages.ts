import type { CaseOutcome } from '../checks/record.js';
import type { CaseResult } from '../report/results.js';

/** Names that start with an underscore stay out of Playwright's report. */
export const CASE_ANNOTATION = '_lagrun';
export const OUTCOME_ATTACHMENT = '_lagrun-outcome';

/** Playwright's project of the shipped suites. Each folder of --suites has one of its own. */
export const SHIPPED_PROJECT = 'lagrun';

/** The steps outside a case's body that the progress shows. */
export const SETTINGS_STEP = 'changing the LAG settings';
export const UNDO_STEP = 'undoing the changes';

/** What is known of a case before it runs. */
export type CaseHeading = Pick<CaseResult, 'id' | 'title' | 'file' | 'line' | 'lags' | 'rerun'> & {
  /** Why it will not run. */
  skip?: string;
  /** Names the wave, if the case has settings that another case on that wave may take over. */
  sharing?: string;
};

/** From Playwright's process to the command that started it. */
export type RunnerMessage =
  | { type: 'listed'; cases: (CaseHeading & { playwrightId: string })[] }
  | { type: 'began'; playwrightId: string }
  | { type: 'step'; title: string }
  | { type: 'ended'; playwrightId: string; startedAt: string; durationMs: number; outcome: CaseOutcome }
  | { type: 'problem'; message: string };
