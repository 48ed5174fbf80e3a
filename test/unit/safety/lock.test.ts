import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { acquireLock, lockHolder } from '../../../src/safety/lock.js';
import { startDutDisk } from '../../support/dut-store.js';

describe('the lock on the DUT', () => {
  let disk;
  let lockFile;
  const lock = (store, options = {}) =>
    acquireLock(store, {
      waitSeconds: 0,
      signal: new AbortController().signal,
      progress() {},
      onLost() {},
      ...options,
    });

  async function leaveLock(changes) {
    const held = await lock(disk.newRun());
    const holder = JSON.parse(readFileSync(lockFile, 'utf8'));
    await held.release();
    writeFileSync(lockFile, JSON.stringify({ ...holder, ...changes }));
  }

  beforeEach(async () => {
    disk = await startDutDisk();
    lockFile = join(disk.folder, 'lock.json');
  });
  afterEach(() => disk.close());

  it('refuses a second run, naming the holder, and is free after its release', async () => {
    const first = await lock(disk.newRun());
    await assert.rejects(lock(disk.newRun()), {
      exitCode: 3,
      message: new RegExp(`@${hostname()} \\(pid ${process.pid}`),
    });
    await first.release();
    assert.equal(await lockHolder(disk.newRun()), undefined);
  });

  it('lets a run that asks to wait go on once the holder has ended', async () => {
    const first = await lock(disk.newRun());
    const second = disk.newRun();
    const held = await lock(second, { waitSeconds: 20, progress: () => first.release() });
    assert.match(readFileSync(lockFile, 'utf8'), new RegExp(second.runId));
    await held.release();
  });

  it('gives the lock to exactly one of several runs that start together', async () => {
    const outcomes = await Promise.allSettled([1, 2, 3, 4].map(() => lock(disk.newRun())));
    const winners = outcomes.filter(({ status }) => status === 'fulfilled');
    assert.equal(winners.length, 1);
    await winners[0].value.release();
  });

  it("waits out a dead holder on another machine, and not a moment's silence", async () => {
    await leaveLock({ machine: 'elsewhere' });
    const lastBeat = new Date(Math.floor(Date.now() / 1000) * 1000);
    utimesSync(lockFile, lastBeat, lastBeat);
    const held = await lock(disk.newRun(), { expirySeconds: 2 });
    assert.ok(Date.now() - lastBeat.getTime() >= 1900, 'took the lock before it had expired');
    await held.release();
  });

  it('takes over from a process of this machine that has died, without waiting for expiry', async () => {
    await leaveLock({ pid: spawnSync('true').pid });
    const store = disk.newRun();
    const held = await lock(store, { expirySeconds: 3600 });
    assert.match(readFileSync(lockFile, 'utf8'), new RegExp(store.runId));
    await held.release();
  });

  it("stops a holder that was taken over from writing, or from removing the new holder's lock", async () => {
    const store = disk.newRun();
    let onLost;
    const lost = new Promise((resolve) => {
      onLost = resolve;
    });
    const held = await lock(store, { onLost });
    writeFileSync(lockFile, '{"runId":"another"}');
    await assert.rejects(store.write('journal.json', '{}'), /taken over/);
    assert.match((await lost).message, /taken over/);
    await held.release();
    assert.ok(existsSync(lockFile));
    assert.ok(!existsSync(join(disk.folder, 'journal.json')));
  });

  it('creates nothing when it only looks', async () => {
    assert.equal(await lockHolder(disk.newRun()), undefined);
    assert.ok(!existsSync(disk.folder));
  });
});
