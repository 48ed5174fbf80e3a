import { TestbedError } from '../util/errors.js';
import { sh } from '../util/shell-quote.js';
import { pause } from '../util/timing.js';
import { JOURNAL, type LogSource } from './source.js';

const LOOK_EVERY_MS = 2000;
/** A daemon that is being restarted is away for a moment. */
const LOOKS_TO_BE_SURE = 3;
const BLOCKED_SECONDS = 3;

/** The device's log no longer takes messages. */
export class MissingMarker extends TestbedError {}

interface DaemonTrouble {
  /** A hung daemon blocks every program that logs, sudo among them. */
  hung: boolean;
  text: string;
}

// Needs no root, since sudo logs. A container's daemon has a second pid, and is not the host's.
const LOOK = `
[ -r /proc/1/status ] || exit 0
found=dead
for status in $(grep -lsE "^Name:.($names)$" /proc/[0-9]*/status); do
  grep -qsE '^NSpid:.[0-9]+[[:space:]]+[0-9]|^State:.Z' "$status" && continue
  grep -qsE '^State:.[Tt]' "$status" && { echo stopped; exit; }
  found=running
done
echo 'is the log alive?' | timeout "$seconds" logger -p user.debug -t lagrun 2>/dev/null
[ $? = 124 ] && echo blocked || echo $found`;

/** What is wrong with the daemon that writes the log. Undefined if nothing is, or if the device does not say. */
export async function daemonTrouble({ host, files }: LogSource): Promise<DaemonTrouble | undefined> {
  const [daemon, names] = files.some(({ path }) => path === JOURNAL)
    ? ['journald', 'systemd-journal']
    : ['rsyslog', 'rsyslogd|syslog-ng|syslogd'];
  const command = sh`names=${names} seconds=${BLOCKED_SECONDS}` + LOOK;
  const answer = await host.exec(command, { quiet: true, timeoutMs: 15_000 }).catch(() => undefined);
  const found = answer?.stdout.trim();
  if (found === 'dead') return { hung: false, text: `${daemon} is not running. Start it` };
  if (found !== 'stopped' && found !== 'blocked') return undefined;
  const how = found === 'stopped' ? 'its process is stopped' : 'it takes no messages';
  return { hung: true, text: `${daemon} is hung (${how}), which also blocks sudo and new logins. Restart it` };
}

/** Waits for `work`, but no longer than it takes to be sure of a trouble that `look` names. */
export async function unlessTroubled<T>(
  failure: string,
  look: () => Promise<string | undefined>,
  work: Promise<T>,
): Promise<T> {
  const done = new AbortController();
  async function watch(): Promise<never> {
    for (let looks = 0; ; ) {
      await pause(LOOK_EVERY_MS, done.signal);
      const trouble = await look();
      looks = trouble ? looks + 1 : 0;
      if (looks === LOOKS_TO_BE_SURE) throw new MissingMarker(`${failure}: ${trouble}`);
    }
  }
  return Promise.race([work, watch()]).finally(() => done.abort());
}

export function unlessDaemonFails<T>(source: LogSource, failure: string, work: Promise<T>): Promise<T> {
  return unlessTroubled(failure, async () => (await daemonTrouble(source))?.text, work);
}
