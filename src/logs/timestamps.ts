const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const SYSLOG_TIME = /^(?:(\d{4}) )?([A-Z][a-z]{2}) +(\d\d?) (\d\d):(\d\d):(\d\d(?:\.\d+)?) /;
const ISO_TIME = /^\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)?(?= )/;
const HALF_YEAR_MS = 183 * 86_400_000;

/** The time from one log line to another, by their own timestamps. */
export function millisecondsBetween(startLine: string, line: string): number | undefined {
  const year = new Date().getUTCFullYear();
  const start = timeOf(startLine, year);
  // Older releases log no year, and a window can span New Year.
  const elapsed = [year, year + 1].map((guess) => timeOf(line, guess) - start).find((ms) => ms > -HALF_YEAR_MS);
  return elapsed === undefined ? undefined : Math.round(elapsed);
}

function timeOf(line: string, assumedYear: number): number {
  const [, year = assumedYear, monthName = '', day, hours, minutes, seconds] = SYSLOG_TIME.exec(line) ?? [];
  const month = MONTHS.indexOf(monthName);
  if (month < 0) return Date.parse(ISO_TIME.exec(line)?.[0] ?? '');
  return Date.UTC(Number(year), month, Number(day), Number(hours), Number(minutes)) + Number(seconds) * 1000;
}
