import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { connectHost } from '../../../src/ssh/connection.js';
import { RootShell } from '../../../src/ssh/root-shell.js';
import { Transcript } from '../../../src/ssh/transcript.js';
import { ConnectionLost } from '../../../src/util/errors.js';
import { scratchFolder } from '../../support/cli.js';
import { eventually } from '../../support/lab-traces.js';
import { startSshServer } from '../../support/ssh-server.js';

describe('commands in a root shell', () => {
  let folder;
  let server;
  let host;
  const install = (name, body) => writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  const exec = (command, options = {}) => host.exec(command, { inRootShell: true, ...options });

  beforeEach(async () => {
    folder = scratchFolder();
    install('id', 'echo 1000');
    install('sudo', 'shift; THROUGH=sudo exec "$@"');
    server = await startSshServer({ cwd: folder, env: { PATH: `${folder}:${process.env.PATH}` } });
    host = connectHost('dut', server.login, new Transcript());
  });
  afterEach(async () => {
    await host.close();
    await server.close();
  });

  it('share one sudo, and nothing else', async () => {
    const first = await exec(`cd /; set -e; X="it's é"; printf %s "$THROUGH $X"; echo bad >&2; cat; exit 255`);
    assert.deepEqual(first, { stdout: "sudo it's é", stderr: 'bad\n', exitCode: 255 });
    assert.equal((await exec('echo "unclosed')).exitCode, 2);
    assert.deepEqual(await exec('false; echo "$X$PWD"'), { stdout: `${folder}\n`, stderr: '', exitCode: 0 });
    assert.equal((await exec('head -c 3000000 /dev/zero')).stdout.length, 3_000_000);
    assert.equal(server.seen.commands.length, 1);
  });

  it('run side by side, and leave channels for others', async () => {
    await Promise.all([exec('until [ -e go ]; do sleep 0.01; done'), exec(': >go')]);
    const results = await Promise.all(Array.from({ length: 30 }, (_, index) => exec(`echo ${index}`)));
    assert.deepEqual(
      results.map(({ stdout }) => Number(stdout)),
      [...Array(30).keys()],
    );
    assert.equal(await host.run('echo free'), 'free\n');
  });

  it('fail with the words of a sudo that refuses', async () => {
    install('sudo', 'echo a password is required >&2; exit 1');
    assert.deepEqual(await exec('true'), { stdout: '', stderr: 'a password is required\n', exitCode: 1 });
  });

  it('get a new shell after a timeout or a lost connection', async () => {
    await assert.rejects(exec('sleep 1; echo late', { timeoutMs: 100 }), /did not finish in 0.1 s/);
    assert.equal((await exec('echo next')).stdout, 'next\n');
    const cutOff = assert.rejects(exec(': >began; sleep 5'), ConnectionLost);
    await eventually(() => existsSync(join(folder, 'began')), true);
    server.dropConnections();
    await cutOff;
    assert.equal((await exec('echo again')).stdout, 'again\n');
  });

  it('end at their mark, however the bytes are split', async () => {
    const [stdin, stdout, stderr] = [new PassThrough(), new PassThrough(), new PassThrough()];
    const result = new RootShell({ stdin, stdout, stderr, exited: new Promise(() => {}) }).run('true', text);
    const [mark] = /[\da-f-]{36}/.exec(String(stdin.read()));
    stderr.write(mark);
    for (const byte of Buffer.from(`é${mark.slice(0, 20)}${mark} 42`)) await nextTurn(stdout.write(Buffer.of(byte)));
    assert.deepEqual(await result, { stdout: `é${mark.slice(0, 20)}`, stderr: '', exitCode: 42 });
  });
});
