import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { followLogWindow, MissingMarker, startLogWindow } from '../../../src/logs/analyzer.js';
import { loadPatterns, withPatterns } from '../../../src/logs/patterns.js';
import { connectHost } from '../../../src/ssh/connection.js';
import { Transcript } from '../../../src/ssh/transcript.js';
import { scratchFolder } from '../../support/cli.js';
import { startSshServer } from '../../support/ssh-server.js';

const STAMP = '2026 Mar  4 09:15:02.000000 sw1';
const PROGRAMS = {
  id: 'echo 1000',
  sudo: `shift; echo "${STAMP} NOTICE sudo: admin : COMMAND=$*" >> "$LOGS/syslog"; exec "$@"`,
  logger: `[ "$4" = teamd_lagrun ] && file=teamd.log || file=syslog; echo "${STAMP} INFO $4: $(cat)" >> "$LOGS/$file"`,
  rotate: `cd "$LOGS"; for n in $(seq 12 -1 2); do [ -e syslog.$n.gz ] && mv syslog.$n.gz syslog.$((n + 1)).gz; done
    [ -e syslog.1 ] && /bin/gzip syslog.1 && mv syslog.1.gz syslog.2.gz; mv syslog syslog.1; : > syslog`,
};

describe('the log analyzer', () => {
  const patterns = loadPatterns({ defaults: true, match: [], ignore: [], expect: [] });
  const cleanups = [];
  afterEach(() => Promise.all(cleanups.splice(0).map((cleanup) => cleanup())));

  async function startDevice() {
    const folder = join(scratchFolder(), "it's logs");
    const bin = scratchFolder();
    mkdirSync(folder);
    const install = (name, body) => writeFileSync(join(bin, name), `#!/bin/bash\n${body}\n`, { mode: 0o755 });
    for (const [name, body] of Object.entries(PROGRAMS)) install(name, body);
    const env = { LOGS: folder, PATH: `${bin}:${process.env.PATH}` };
    const server = await startSshServer({ env });
    const host = connectHost('dut', server.login, new Transcript());
    cleanups.push(() => host.close(), server.close);
    const path = (name) => join(folder, name);
    const files = [
      { path: path('syslog'), markerTag: 'lagrun' },
      { path: path('teamd.log'), markerTag: 'teamd_lagrun' },
    ];
    return {
      server,
      install,
      path,
      start: (id = 'flap/link', timeoutS = 10) => startLogWindow({ host, files }, id, timeoutS),
      follow: (window) => followLogWindow({ host, files }, window.id, 'next'),
      log: (text, name = 'syslog') => appendFileSync(path(name), `2026 Mar  4 09:15:03.250000 sw1 ${text}\n`),
      rotate: () => execFileSync(join(bin, 'rotate'), { env }),
    };
  }
  const messages = ({ errors }) => errors.map(({ text }) => text.replace(/.* sw1 /, ''));

  it('names a full partition at either edge, even when the marker would still fit', async () => {
    const device = await startDevice();
    const window = await device.start();
    device.install('stat', 'echo 1000 0 4096');
    for (const phase of [() => window.analyze(patterns), () => device.start()]) {
      await assert.rejects(phase, (error) => error instanceof MissingMarker && /syslog is full/.test(error.message));
    }
  });

  it('reports the errors of both files in its own window, with two commands', async () => {
    const device = await startDevice();
    device.log('ERR before');
    const window = await device.start("a'b $(c) /.*");
    device.log('ERR during');
    device.log('INFO carrier changed to UP', 'teamd.log');
    device.log('DEBUG usock: calling method', 'teamd.log');
    device.log('ERR in teamd', 'teamd.log');
    const result = await window.analyze(withPatterns(patterns, { expect: [/changed to UP/, /before/] }));
    assert.deepEqual(result.errors, [
      { file: device.path('syslog'), text: '2026 Mar  4 09:15:03.250000 sw1 ERR during', atMs: 1250 },
      { file: device.path('teamd.log'), text: '2026 Mar  4 09:15:03.250000 sw1 ERR in teamd', atMs: 1250 },
    ]);
    assert.deepEqual(result.missingExpected, ['before']);
    assert.match(result.excerpt, /syslog <==.*>> [^\n]*ERR during.*teamd.log <==.*changed to UP/s);
    assert.doesNotMatch(result.excerpt, /before|usock/);
    assert.equal(device.server.seen.commands.length, 2);
    assert.equal((await (await device.start()).analyze(patterns)).errorCount, 0);
  });

  it('gives each line to just one of the windows that follow one another, over a rotation too', async () => {
    const device = await startDevice();
    let window = await device.start();
    const seen = [];
    for (const name of ['one', 'two', 'three']) {
      device.log(`ERR in ${name}`);
      seen.push(messages(await window.analyze(patterns)));
      device.log(`ERR after ${name}`, 'teamd.log');
      device.rotate();
      window = device.follow(window);
    }
    assert.deepEqual(seen, [['ERR in one'], ['ERR in two', 'ERR after one'], ['ERR in three', 'ERR after two']]);
  });

  it('follows eleven rotations into gzip, in order, passing over a half-written archive', async () => {
    const device = await startDevice();
    device.log('ERR old');
    device.rotate();
    const window = await device.start();
    const logged = Array.from({ length: 11 }, (_, index) => `ERR number ${index}`);
    for (const line of logged) {
      device.log(line);
      device.rotate();
    }
    writeFileSync(device.path('syslog.1.gz'), Buffer.from([0x1f, 0x8b]));
    assert.deepEqual(messages(await window.analyze(patterns)), logged);
  });

  // gzip's calls: two for the end markers, three to find the start marker, then three to print.
  for (const call of [1, 3, 4, 5, 6, 7]) {
    it(`reads each line once when the log rotates at step ${call} of the read`, async () => {
      const device = await startDevice();
      const window = await device.start();
      for (const line of ['ERR a', 'ERR b']) {
        device.log(line);
        device.rotate();
      }
      device.log('ERR c');
      const rotateOnce = `[ $(wc -l < "$LOGS/calls") = ${call} ] && rotate </dev/null`;
      device.install('gzip', `echo >> "$LOGS/calls"; ${rotateOnce}; exec /bin/gzip "$@"`);
      assert.deepEqual(messages(await window.analyze(patterns)), ['ERR a', 'ERR b', 'ERR c']);
      assert.ok(existsSync(device.path('syslog.3.gz')));
    });
  }

  it('waits for a marker that is slow to arrive', async () => {
    const device = await startDevice();
    const window = await device.start();
    const late = `sleep 0.2; echo "${STAMP} ERR late" >> "$LOGS/syslog"; { ${PROGRAMS.logger}; } <<< "$text"`;
    device.install(
      'logger',
      `text=$(cat); if [ $4 = lagrun ]; then (${late}) &>/dev/null & exit; fi
      { ${PROGRAMS.logger}; } <<< "$text"`,
    );
    assert.deepEqual(messages(await window.analyze(patterns)), ['ERR late']);
  });

  it('fails when only a record of the command reaches the log, at either end', async () => {
    const device = await startDevice();
    const window = await device.start('case', 0);
    device.install('logger', `echo "${STAMP} INFO audit: logger $* $(cat)" >> "$LOGS/syslog"`);
    await Promise.all([
      assert.rejects(window.analyze(patterns), { name: 'TestbedError', message: /end marker did not reach .*syslog/ }),
      assert.rejects(device.start('case', 0), { name: 'TestbedError', message: /start marker did not reach/ }),
    ]);
  });

  it('fails when the start marker has gone', async () => {
    const device = await startDevice();
    const window = await device.start();
    writeFileSync(device.path('teamd.log'), '');
    await assert.rejects(window.analyze(patterns), { name: 'TestbedError', message: /no longer in .*teamd.log/ });
  });

  it('fails when an archive in the window is cut short', async () => {
    const device = await startDevice();
    const window = await device.start();
    device.rotate();
    device.log(`INFO ${randomBytes(2000).toString('hex')}`);
    device.rotate();
    device.rotate();
    writeFileSync(device.path('syslog.2.gz'), readFileSync(device.path('syslog.2.gz')).subarray(0, 500));
    await assert.rejects(window.analyze(patterns), { name: 'TestbedError', message: /syslog breaks off/ });
  });

  it('fails when sudo is refused', async () => {
    const device = await startDevice();
    const window = await device.start();
    device.install('sudo', 'echo "sudo: a password is required" >&2; exit 1');
    await assert.rejects(window.analyze(patterns), /dut: cannot check the logs: sudo: a password is required/);
  });

  it('reports lost messages whatever is ignored, and keeps an open span to its own file', async () => {
    const device = await startDevice();
    const window = await device.start();
    device.log('INFO swss#rsyslogd: imuxsock: 12 messages lost due to rate-limiting');
    device.log('INFO start-ignore-LogAnalyzer-x');
    device.log('ERR skipped');
    device.log('ERR in teamd', 'teamd.log');
    const found = messages(await window.analyze(withPatterns(patterns, { ignore: [/rsyslogd/] })));
    assert.match(found.join('\n'), /^.*messages lost.*\n.*no end-ignore marker.*\nERR in teamd$/);
  });

  it('counts a flood of errors, binary bytes included, but keeps few', async () => {
    const device = await startDevice();
    const window = await device.start();
    appendFileSync(device.path('syslog'), `${STAMP} ERR flood \0\xff\n`.repeat(30_000), 'latin1');
    const { errors, errorCount, excerpt } = await window.analyze(patterns);
    assert.deepEqual([errors.length, errorCount], [100, 30_000]);
    assert.ok(excerpt.length < 100_000 && /\[\d+ lines left out\]/.test(excerpt));
  });
});
