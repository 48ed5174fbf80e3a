import { type Deadline, waitUntil } from '../util/deadline.js';
import { messageOf, TestbedError } from '../util/errors.js';
import { oneLine } from '../util/format.js';
import type { Journal } from './journal.js';
import type { Snapshots } from './snapshots.js';

const MOST_SHOWN = 40;

/** Replaying a dead run's journal would overwrite someone else's work. */
class ChangedSince extends TestbedError {
  constructor(differences: readonly string[]) {
    const more = differences.length - MOST_SHOWN;
    super(
      [
        'An earlier run died on this testbed, which has been changed or redeployed since. Undoing that run would ' +
          'overwrite this (- as the run left it, + as it is now), so nothing was changed:',
        ...differences.slice(0, MOST_SHOWN).map((line) => `  ${oneLine(line)}`),
        ...(more > 0 ? [`  and ${more} more`] : []),
        'Use "lagrun restore --force" to restore anyway, or "lagrun restore --discard" to drop the journal and ' +
          'keep the testbed as it is.',
      ].join('\n'),
    );
  }
}

/** Throws if a device has been changed. Gives the error of each device that could not be compared. */
async function compareAll(journal: Journal, before: Snapshots): Promise<Map<string, unknown>> {
  const unread = new Map<string, unknown>();
  const compare = (name: string) =>
    journal.foreignChanges(name, before[name] ?? []).then(
      (lines) => lines.map((line) => `${name}: ${line}`),
      (error: unknown) => {
        unread.set(name, error);
        return [];
      },
    );
  const differences = (await Promise.all(journal.devices.map(compare))).flat();
  if (differences.length > 0) throw new ChangedSince([...new Set(differences)]);
  return unread;
}

/**
 * Throws if a device is not as the journal's run could have left it. Changes nothing.
 * Gives why each device that could not be compared could not, after trying until the deadline.
 */
export async function requireAsLeft(
  journal: Journal,
  before: Snapshots,
  deadline: Deadline,
  retryMs: number,
): Promise<Map<string, string>> {
  const isFinal = (errors: Map<string, unknown>) =>
    deadline.expired || ![...errors.values()].some((error) => error instanceof TestbedError);
  const unread = await waitUntil(() => compareAll(journal, before), isFinal, deadline, undefined, retryMs);
  return new Map([...unread].map(([name, error]) => [name, messageOf(error)]));
}
