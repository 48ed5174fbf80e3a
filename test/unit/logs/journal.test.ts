// A real journald, in namespaces of its own.
import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findLogs } from '../../../src/devices/linux/log-source.js';
import { Shell } from '../../../src/devices/linux/shell.js';
import { followLogWindow, startLogWindow } from '../../../src/logs/analyzer.js';
import { loadPatterns, withPatterns } from '../../../src/logs/patterns.js';
import { scratchFolder } from '../../support/cli.js';
import { describeIfUnshare } from '../../support/rights.js';

const JOURNALD = '/lib/systemd/systemd-journald';
const PRIVATE = ['--user', '--map-root-user', '--mount', '--net'];
const START = `set -e; mount -t tmpfs none /run; mount -t tmpfs none /var/log; mkdir -p /run/systemd/journal
[ ! -e /dev/kmsg ] || mount --bind /dev/null /dev/kmsg
echo 0123456789abcdef0123456789abcdef >/run/id; mount --bind /run/id /etc/machine-id
${JOURNALD} >/dev/null 2>&1 </dev/null & trap "kill $!; wait" EXIT; echo $! >/run/pid
for try in $(seq 100); do [ -S /run/systemd/journal/dev-log ] || sleep 0.05; done; echo; cat`;

const hasJournald = [JOURNALD, '/etc/machine-id'].every(existsSync);
const describeJournal = hasJournald ? describeIfUnshare([...PRIVATE, 'true']) : describe.skip;

describeJournal("the log analyzer on systemd's journal", () => {
  const patterns = loadPatterns({ defaults: true, match: [], ignore: [], expect: [] });
  let holder;
  let run;
  let source;

  before(async () => {
    holder = spawn('unshare', [...PRIVATE, 'sh', '-c', START]);
    await once(holder.stdout, 'data');
    const bin = scratchFolder();
    writeFileSync(join(bin, 'logger'), '#!/bin/sh\nexec /usr/bin/logger -u /run/systemd/journal/dev-log "$@"\n', {
      mode: 0o755,
    });
    const env = { PATH: `${bin}:${process.env.PATH}` };
    const enter = (command) => [
      '-t',
      `${holder.pid}`,
      '--user',
      '--mount',
      '--preserve-credentials',
      'sh',
      '-c',
      command,
    ];
    run = (command) => execFileSync('nsenter', enter(command), { env });
    const host = {
      name: 'dut',
      async exec(command, { stdin }) {
        const { status, ...output } = spawnSync('nsenter', enter(command), { env, input: stdin, encoding: 'utf8' });
        return { ...output, exitCode: status };
      },
      async spawn(command) {
        const child = spawn('nsenter', enter(command), { env });
        const { stdin, stdout, stderr } = child;
        return { stdin, stdout, stderr, exited: once(child, 'exit').then(([code]) => code), close() {} };
      },
    };
    source = await findLogs(new Shell(host));
  });
  after(() => holder.stdin.end());

  it('finds errors by their priority, in its own window alone', async () => {
    run('logger -p daemon.err -t teamd_team0 before');
    const window = await startLogWindow(source, 'case', 10);
    run('logger -p daemon.info -t teamd_team0 "carrier changed to UP"');
    run(String.raw`logger -p daemon.err -t teamd_team0 "$(printf 'two\nlines \001"')"`);
    const { errors, missingExpected } = await window.analyze(withPatterns(patterns, { expect: [/to UP/, /before/] }));
    assert.deepEqual(
      errors.map(({ file, text, atMs }) => [file, text.replace(/^\S+ \S+ /, ''), atMs >= 0]),
      [['the journal', 'ERR teamd_team0: two#012lines \x01"', true]],
    );
    assert.deepEqual(missingExpected, ['before']);
    assert.equal((await (await startLogWindow(source, 'next', 10)).analyze(patterns)).errorCount, 0);
  });

  it('opens a window where the last one ended', async () => {
    const first = await startLogWindow(source, 'case', 10);
    run('logger -p daemon.err -t teamd_team0 during');
    await first.analyze(patterns);
    run('logger -p daemon.err -t teamd_team0 between');
    const { errors } = await followLogWindow(source, first.id, 'next').analyze(patterns);
    assert.deepEqual(
      errors.map(({ text }) => text.split(' ').at(-1)),
      ['between'],
    );
  });

  it('does not pass when the start of the window is lost', async () => {
    const window = await startLogWindow(source, 'case', 10);
    run('kill -USR2 $(cat /run/pid); sleep 0.5; rm /run/log/journal/*/system@*');
    await assert.rejects(window.analyze(patterns), /start marker is no longer in the journal/);
  });
});
