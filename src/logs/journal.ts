import { z } from 'zod';

const SEVERITIES = ['EMERG', 'ALERT', 'CRIT', 'ERR', 'WARNING', 'NOTICE', 'INFO', 'DEBUG'];

/** journalctl gives a field with unprintable characters as a list of bytes. */
const field = z
  .union([z.string(), z.array(z.number()).transform((bytes) => Buffer.from(bytes).toString())])
  .optional()
  .catch(undefined);

const entrySchema = z.object({
  __REALTIME_TIMESTAMP: z.coerce.number(),
  _HOSTNAME: field,
  PRIORITY: field,
  SYSLOG_IDENTIFIER: field,
  _COMM: field,
  MESSAGE: field,
});

/** Text that is no entry is passed on, so that the patterns still see it. */
function asSyslogLine(json: string): string {
  try {
    const entry = entrySchema.parse(JSON.parse(json));
    const time = new Date(entry.__REALTIME_TIMESTAMP / 1000).toISOString();
    const severity = SEVERITIES[Number(entry.PRIORITY)] ?? 'INFO';
    const message = (entry.MESSAGE ?? '').trimEnd().replaceAll('\n', '#012');
    return `${time} ${entry._HOSTNAME} ${severity} ${entry.SYSLOG_IDENTIFIER ?? entry._COMM}: ${message}`;
  } catch {
    return json;
  }
}

/** Turns `journalctl -o json` into lines of SONiC's form, which has the severity that the patterns look for. */
export async function* journalLines(chunks: AsyncIterable<string>): AsyncIterable<string> {
  let unfinished = '';
  for await (const chunk of chunks) {
    const lines = (unfinished + chunk).split('\n');
    unfinished = lines.pop() ?? '';
    yield lines.map((line) => `${asSyslogLine(line)}\n`).join('');
  }
}
