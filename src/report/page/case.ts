import { formatQuantity, listSome, shorten } from '../../util/format.js';
import { groupBy } from '../../util/group.js';
import { median } from '../baseline.js';
import type { CaseResult } from '../results.js';
import { timeSplit } from '../time-split.js';
import { checksWith } from '../verdict.js';
import { barsView } from './bars.js';
import { timelineView } from './timeline.js';

const MESSAGE_LIMIT = 2000;

export function caseView(result: CaseResult): object {
  return {
    ...result,
    message: result.message && shorten(result.message, MESSAGE_LIMIT),
    lags: listSome(result.lags, 8),
    passedChecks: checksWith(result, 'passed').length,
    unexpectedPass: checksWith(result, 'unexpected-pass').length > 0,
    hasNote: result.status === 'passed' && Boolean(result.message),
    time: timeSplit([result]),
    playwright: playwrightLink(result),
    files: fileLinks(result),
    measurements: measurementRows(result),
    timeline: timelineView(result),
    traffic: result.traffic.map(barsView),
  };
}

export function playwrightLink({ playwrightId }: CaseResult): string {
  return playwrightId && `playwright/index.html#?testId=${encodeURIComponent(playwrightId)}`;
}

/** Encoded and relative, so that no file's name can become a scheme or a host. */
export function fileLinks({ files }: CaseResult): { name: string; href: string }[] {
  return files.map((file) => ({
    name: file.slice(file.lastIndexOf('/') + 1),
    href: `./${file.split('/').map(encodeURIComponent).join('/')}`,
  }));
}

function measurementRows({ measurements }: CaseResult): object[] {
  return groupBy(measurements, ({ name, unit }) => [name, unit]).map((group) => {
    const [{ name, unit }] = group;
    const sorted = group.toSorted((a, b) => a.value - b.value);
    const [lowest, highest] = [sorted.at(0), sorted.at(-1)].map(
      (end) => end && { value: formatQuantity(end.value, unit), lag: end.lag },
    );
    const middle = formatQuantity(median(group.map(({ value }) => value)), unit);
    return { name, count: group.length, lowest, median: middle, highest };
  });
}
