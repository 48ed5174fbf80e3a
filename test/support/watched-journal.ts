import assert from 'node:assert/strict';
import { Journal } from '../../src/safety/journal.js';

/** A real journal for one device, and what another process would conclude from its stored copy at any moment. */
export function watchedJournal(create) {
  let stored = '[]';
  const storage = {
    load: async () => JSON.parse(stored),
    async save(entries) {
      stored = JSON.stringify(entries);
    },
  };
  const journal = new Journal(storage, () => watched.device);
  journal.open();
  const watched = {
    journal,
    device: create(journal.guardFor('device')),
    before: [],
    cuts: 0,
    /** With `released`, from the fields that the first release wrote. */
    foreign({ released = false } = {}) {
      const steps = JSON.parse(stored).map(({ trail, ...step }) => (released ? step : { ...step, trail }));
      return create({}, true).foreignChanges(steps, watched.before);
    },
    async assertRestorable(when) {
      assert.deepEqual(await watched.foreign(), [], when);
      assert.deepEqual(await watched.foreign({ released: true }), [], `${when}, from a released journal`);
      watched.cuts++;
    },
    /** Makes a change, and lets the journal learn that it has ended. */
    async complete(change) {
      await change(watched.device);
      await journal.close();
      journal.open();
    },
    /** Compares before and after every single command that the shell writes. */
    cutEachCommandOf(shell) {
      const write = shell.write.bind(shell);
      shell.write = async (commands) => {
        if (watched.cuts === 0) await watched.assertRestorable('before the first command');
        for (const command of commands) {
          await write([command]);
          await watched.assertRestorable(`after ${command.join(' ')}`);
        }
      };
    },
  };
  return watched;
}

/** Makes the changes one after another and then undoes them, comparing at each cut. */
export async function neverRefused(watched, changes) {
  for (const change of changes) {
    await watched.complete(change);
    await watched.assertRestorable(`after ${change}`);
  }
  await watched.journal.undo();
  assert.ok(watched.cuts > 2 * changes.length, `only ${watched.cuts} cuts`);
}
