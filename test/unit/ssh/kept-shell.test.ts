import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { SonicShell } from '../../../src/devices/sonic/shell.js';
import { connectHost } from '../../../src/ssh/connection.js';
import { ROOT_SHELL } from '../../../src/ssh/host.js';
import { KeptShell } from '../../../src/ssh/kept-shell.js';
import { Transcript } from '../../../src/ssh/transcript.js';
import { ConnectionLost } from '../../../src/util/errors.js';
import { scratchFolder } from '../../support/cli.js';
import { eventually } from '../../support/lab-traces.js';
import { startSshServer } from '../../support/ssh-server.js';

describe('commands in a shell that stays open', () => {
  let folder;
  let server;
  let host;
  const install = (name, body) => writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  const exec = (command, options = {}) => host.exec(command, { inShell: ROOT_SHELL, ...options });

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

  it('take any text as their input', async () => {
    const stdin = `it's "$(x)" \\n %s é\n${'long '.repeat(100_000)}`;
    assert.equal((await exec('cat', { stdin })).stdout, stdin);
    assert.equal((await exec('echo unread', { stdin })).stdout, 'unread\n');
  });

  it('never hold all channels, however many kinds of shell have been used', async () => {
    for (let kind = 0; kind < 12; kind++) {
      assert.equal(await host.run('echo $KIND', { inShell: `KIND=${kind} exec sh` }), `${kind}\n`);
    }
  });

  it("enter each of SONiC's containers once, and again after it has been stopped", async () => {
    install(
      'docker',
      '[ ! -e stopped ] || { echo not running >&2; exit 1; }; echo $3 >>entered; shift 3; IN=$$ exec "$@"',
    );
    for (const name of ['teamdctl', 'vtysh']) install(name, `echo ${name} "$1"; [ "$1" != stop ] || kill -9 $IN`);
    const shell = new SonicShell(host);
    const commands = [
      ['teamdctl', 'a'],
      ['echo', 'host'],
      ['vtysh', 'b'],
      ['teamdctl', 'c'],
    ];
    const look = async () => {
      const answers = await shell.read(commands);
      return commands.map((command) => answers.optional(command)?.trim());
    };
    const all = ['teamdctl a', 'host', 'vtysh b', 'teamdctl c'];
    assert.deepEqual([await look(), await look()], [all, all]);
    writeFileSync(join(folder, 'stopped'), '');
    await shell.read([['teamdctl', 'stop']]);
    assert.deepEqual(await look(), [undefined, 'host', 'vtysh b', undefined]);
    await host.run('rm stopped');
    assert.deepEqual(await look(), all);
    assert.equal(await host.run('sort entered'), 'bgp\nteamd\nteamd\n');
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
    const result = new KeptShell('', { stdin, stdout, stderr, exited: new Promise(() => {}) }).run(
      'true',
      undefined,
      text,
    );
    const [mark] = /[\da-f-]{36}/.exec(String(stdin.read()));
    stderr.write(mark);
    for (const byte of Buffer.from(`é${mark.slice(0, 20)}${mark} 42`)) await nextTurn(stdout.write(Buffer.of(byte)));
    assert.deepEqual(await result, { stdout: `é${mark.slice(0, 20)}`, stderr: '', exitCode: 42 });
  });
});
