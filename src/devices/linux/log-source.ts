import { JOURNAL, type LogSource } from '../../logs/source.js';
import { TestbedError } from '../../util/errors.js';
import type { Shell } from './shell.js';

/** The journal comes first: it keeps each line's severity, which the usual syslog files do not. */
const places = [
  { path: JOURNAL, test: ['test', '-S', '/run/systemd/journal/socket'] },
  ...['/var/log/syslog', '/var/log/messages'].map((path) => ({ path, test: ['test', '-f', path] })),
];

/** Where a plain host logs. Each of these places has the kernel's messages too, which are all that bonding writes. */
export async function findLogs(shell: Shell): Promise<LogSource> {
  const answers = await shell.read(places.map(({ test }) => test));
  const found = places.find(({ test }) => answers.optional(test) !== undefined);
  if (found) return { host: shell.host, files: [{ path: found.path, markerTag: 'lagrun' }] };
  throw new TestbedError(
    `${shell.name} has no systemd journal, /var/log/syslog or /var/log/messages to check. Start journald or rsyslog.`,
  );
}
