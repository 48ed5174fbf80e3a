import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Journal } from '../../../src/safety/journal.js';
import { JournalFile } from '../../../src/safety/journal-file.js';
import { acquireLock } from '../../../src/safety/lock.js';
import { discardDeadRun, putBack, recoverDeadRun } from '../../../src/safety/restore.js';
import { storeSnapshots, takeSnapshots } from '../../../src/safety/snapshots.js';
import { InputError } from '../../../src/util/errors.js';
import { scratchFolder } from '../../support/cli.js';
import { startDutDisk } from '../../support/dut-store.js';

/** A device whose whole configuration is a few named values. */
function settingsDevice(values) {
  return {
    values,
    snapshot: async () => Object.entries(values).map((entry) => entry.join(' ')),
    foreignChanges: async () => [],
    discardLeftovers: async () => {},
    async undo(steps) {
      for (const { subject, saved } of steps) values[subject] = saved;
    },
  };
}

describe('the undo journal', () => {
  let disk;
  let devices;
  let lock;

  async function startRun() {
    await lock?.release();
    const store = disk.newRun();
    lock = await acquireLock(store, {
      waitSeconds: 0,
      signal: new AbortController().signal,
      progress() {},
      onLost() {},
    });
    const localPath = join(scratchFolder(), 'journal.json');
    const device = (name) => devices[name];
    const journal = new Journal(new JournalFile(store, localPath), device);
    journal.open();
    const set = (name, subject, value, before = () => {}) =>
      journal.guardFor(name).change([{ subject, saved: devices[name].values[subject] }], async () => {
        await before();
        devices[name].values[subject] = value;
      });
    return { store, journal, device, localPath, set };
  }
  const onDut = () => JSON.parse(readFileSync(join(disk.folder, 'journal.json'), 'utf8'));

  beforeEach(async () => {
    disk = await startDutDisk();
    devices = { dut: settingsDevice({ minLinks: 2 }), 'peer A': settingsDevice({ rate: 'fast' }) };
  });
  afterEach(async () => {
    await lock.release();
    lock = undefined;
    await disk.close();
  });

  it('has both copies on disk before the change is made', async () => {
    const run = await startRun();
    const expected = { version: 1, entries: [{ device: 'dut', subject: 'minLinks', saved: 2 }] };
    await run.set('dut', 'minLinks', 1, () => {
      assert.deepEqual(onDut(), expected);
      assert.deepEqual(JSON.parse(readFileSync(run.localPath, 'utf8')), expected);
    });
    assert.equal(devices.dut.values.minLinks, 1);
  });

  it('restores what was first read, however often it was changed since', async () => {
    const run = await startRun();
    await run.set('peer A', 'rate', 'slow');
    await run.set('peer A', 'rate', 'other');
    await run.journal.undo();
    assert.equal(devices['peer A'].values.rate, 'fast');
    assert.deepEqual(onDut().entries, []);
    assert.ok(!existsSync(run.localPath));
  });

  it("keeps shared settings over a case's undo, with what was first found on disk throughout", async () => {
    const run = await startRun();
    const first = { device: 'dut', subject: 'minLinks', saved: 2 };
    await run.set('dut', 'minLinks', 1);
    run.journal.keep();
    for (const round of [3, 4]) {
      assert.deepEqual(run.journal.devicesSinceKept, []);
      await run.set('dut', 'minLinks', round);
      await run.set('dut', 'minLinks', 9);
      await run.set('peer A', 'rate', 'slow');
      assert.deepEqual([run.journal.devicesSinceKept, onDut().entries[0]], [['dut', 'peer A'], first]);
      await run.journal.undoSinceKept();
      assert.deepEqual([devices.dut.values, devices['peer A'].values], [{ minLinks: 1 }, { rate: 'fast' }]);
      assert.deepEqual(onDut().entries, [first]);
    }
    await run.set('dut', 'minLinks', 5);
    await run.journal.undo();
    assert.deepEqual([devices.dut.values, onDut().entries, run.journal.keepsChanges], [{ minLinks: 2 }, [], false]);
  });

  it('tells a later comparison that a case has gone back to the shared settings', async () => {
    const { journal } = await startRun();
    const change = (saved, wanted) =>
      journal.guardFor('dut').change([{ subject: 'minLinks', saved, wanted }], async () => {});
    await change(2, 1);
    journal.keep();
    await change(1, 3);
    await journal.undoSinceKept();
    assert.deepEqual(onDut().entries[0].trail, { states: [3, 1], midway: false });
  });

  it('refuses a change after the case has ended, and waits for one that is under way', async () => {
    const run = await startRun();
    const underWay = run.set('dut', 'minLinks', 1);
    await run.journal.close();
    assert.equal(devices.dut.values.minLinks, 1);
    await underWay;
    await assert.rejects(run.set('peer A', 'rate', 'slow'), /after its case had ended/);
    assert.equal(devices['peer A'].values.rate, 'fast');
  });

  it('makes no change and no undo once the lock is lost', async () => {
    const run = await startRun();
    await run.set('dut', 'minLinks', 1);
    writeFileSync(join(disk.folder, 'lock.json'), '{"runId":"another"}');
    await assert.rejects(run.set('dut', 'minLinks', 3), /taken over/);
    await assert.rejects(run.journal.undo(), /taken over/);
    assert.equal(devices.dut.values.minLinks, 1);
  });

  it('restores the other devices when one fails, and keeps that one in the journal', async () => {
    const run = await startRun();
    await Promise.all([run.set('dut', 'minLinks', 1), run.set('peer A', 'rate', 'slow')]);
    devices.dut.undo = () => Promise.reject(new InputError('refused'));
    await assert.rejects(run.journal.undo(), /dut was not restored: refused/);
    assert.equal(devices['peer A'].values.rate, 'fast');
    assert.deepEqual(onDut().entries, [{ device: 'dut', subject: 'minLinks', saved: 2 }]);
  });

  it("lets another machine restore a dead run from the DUT's copy alone", async () => {
    const dead = await startRun();
    await storeSnapshots(dead.store, await takeSnapshots(['dut', 'peer A'], dead.device));
    await dead.set('peer A', 'rate', 'slow');
    const next = await startRun();
    const { status, undone } = await recoverDeadRun(next);
    assert.deepEqual({ status, undone }, { status: 'unchanged', undone: ['peer A: rate'] });
    assert.equal(devices['peer A'].values.rate, 'fast');
    assert.equal(await recoverDeadRun(next), undefined);
  });

  async function deadRunWithMeddledPeer() {
    const dead = await startRun();
    await storeSnapshots(dead.store, await takeSnapshots(['dut', 'peer A'], dead.device));
    await Promise.all([dead.set('dut', 'minLinks', 1), dead.set('peer A', 'rate', 'slow')]);
    devices['peer A'].foreignChanges = async () => ['+ theirs'];
    return dead;
  }

  it('restores no device when one was changed since, unless forced', async () => {
    await deadRunWithMeddledPeer();
    const [next, journal] = [await startRun(), onDut()];
    await assert.rejects(recoverDeadRun(next), { exitCode: 3, message: /peer A: \+ theirs\n.*--force.*--discard/ });
    assert.deepEqual([devices.dut.values.minLinks, onDut()], [1, journal]);
    assert.equal((await recoverDeadRun(next, { force: true })).status, 'unchanged');
  });

  it('does not touch a device that it could not compare', async () => {
    await deadRunWithMeddledPeer();
    devices['peer A'].foreignChanges = () => Promise.reject(new InputError('no login'));
    const { incomplete, differences } = await recoverDeadRun(await startRun());
    assert.deepEqual([incomplete, differences[0]], [true, 'peer A was not restored: no login']);
    assert.deepEqual([devices.dut.values.minLinks, devices['peer A'].values.rate], [2, 'slow']);
  });

  it('discards both copies and the first reading, even of a damaged journal', async () => {
    const dead = await deadRunWithMeddledPeer();
    writeFileSync(join(disk.folder, 'journal.json'), '{"version":1,"entr');
    await discardDeadRun(dead);
    assert.ok(!existsSync(dead.localPath));
    assert.equal(await recoverDeadRun(dead), undefined);
    assert.equal(devices.dut.values.minLinks, 1);
  });

  it('says that a stalled DUT could not be read, and not that it was left changed', async () => {
    const run = await startRun();
    const before = await takeSnapshots(['dut', 'peer A'], run.device);
    devices.dut.snapshot = () => assert.fail('it would hang');
    const { status, differences, leftChanged } = await putBack({ ...run, stalled: async () => 'hung' }, before);
    assert.deepEqual([status, differences, leftChanged], ['unknown', ['dut could not be read: hung'], false]);
  });

  it('uses the local copy only when the DUT has lost its own', async () => {
    const run = await startRun();
    await run.set('dut', 'minLinks', 1);
    writeFileSync(join(disk.folder, 'journal.json'), '{"version":1,"entries":[]}');
    assert.deepEqual(await run.journal.load(), []);
    rmSync(join(disk.folder, 'journal.json'));
    assert.deepEqual(await run.journal.load(), ['dut: minLinks']);
  });

  it('shows a change that the journal never knew of', async () => {
    const run = await startRun();
    const before = await takeSnapshots(['dut'], run.device);
    devices.dut.values.minLinks = 7;
    const { leftChanged, differences } = await putBack(run, before);
    assert.deepEqual(
      { leftChanged, differences },
      { leftChanged: true, differences: ['dut: - minLinks 2', 'dut: + minLinks 7'] },
    );
  });

  it('refuses a damaged or newer journal rather than forgetting it', async () => {
    const run = await startRun();
    writeFileSync(join(disk.folder, 'journal.json'), '{"version":1,"entr');
    await assert.rejects(run.journal.load(), /journal.json on the DUT is damaged/);
    writeFileSync(join(disk.folder, 'journal.json'), '{"version":2}');
    await assert.rejects(run.journal.load(), /has format 2. Upgrade lagrun/);
  });
});
