import type { LogAnalysis, LogLine } from '../logs/analyzer.js';
import type { Lag } from '../model/lags.js';
import type { Finding } from './finding.js';

const MOST_SHOWN = 20;

/** The LAG and member that a line names, if any. */
export function subjectOf(line: string, lags: readonly Lag[]): Pick<Finding, 'lag' | 'member'> {
  const words = new Set(line.split(/[^A-Za-z0-9]+/));
  const member = lags.flatMap((lag) => lag.members).find(({ port }) => words.has(port));
  return { lag: lags.find(({ name }) => words.has(name))?.name ?? member?.lag, member: member?.port };
}

/** The first few, and the first of each LAG: a known issue may cover one LAG's lines and not the next. */
export function shownErrors({ errors }: LogAnalysis, lags: readonly Lag[]): LogLine[] {
  const subjects = errors.map(({ text }) => subjectOf(text, lags).lag);
  return errors.filter((_, index) => index < MOST_SHOWN || subjects.indexOf(subjects[index]) === index);
}

export function logFindings(analysis: LogAnalysis, lags: readonly Lag[], mask: (text: string) => string): Finding[] {
  const { errorCount, missingExpected } = analysis;
  const more = errorCount > MOST_SHOWN ? ` (one of ${errorCount})` : '';
  const findings = shownErrors(analysis, lags).map(
    ({ file, text }): Finding => ({
      ...{ name: 'logs', ...subjectOf(text, lags), ok: false },
      expected: `no error in ${file}`,
      seen: mask(text) + more,
    }),
  );
  if (errorCount === 0) findings.push({ name: 'logs', ok: true, expected: 'no error in the logs', seen: 'none' });
  for (const pattern of missingExpected) {
    findings.push({ name: 'logs-expected', ok: false, expected: `a line that matches ${pattern}`, seen: 'none' });
  }
  return findings;
}
