import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { buffer, text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { connectHost } from '../../../src/ssh/connection.js';
import type { Host } from '../../../src/ssh/host.js';
import { Transcript } from '../../../src/ssh/transcript.js';
import { ConnectionLost } from '../../../src/util/errors.js';
import { packagePath } from '../../../src/util/paths.js';
import { scratchFolder } from '../../support/cli.js';
import { startSshServer } from '../../support/ssh-server.js';

describe('an SSH host', () => {
  let server: Awaited<ReturnType<typeof startSshServer>>;
  let transcript: Transcript;
  let host: Host;
  beforeEach(async () => {
    server = await startSshServer({ cwd: scratchFolder() });
    transcript = new Transcript();
    host = connectHost('dut', server.login, transcript);
  });
  afterEach(async () => {
    await host.close();
    await server.close();
  });

  it('gives output, errors and status, and passes stdin', async () => {
    const result = await host.exec('cat; echo bad >&2; exit 3', { stdin: 'é\n' });
    assert.deepEqual(result, { stdout: 'é\n', stderr: 'bad\n', exitCode: 3 });
    assert.match(transcript.take(), /Z dut\$ cat; echo bad >&2; exit 3\n {4}é\n {4}bad\n {4}\[exit 3\]\n$/);
    assert.equal((await host.exec('kill -9 $$')).exitCode, 137);
  });

  it('names a failed command and its output, without secrets', async () => {
    transcript.addSecret('hunter2');
    await assert.rejects(host.run('echo no hunter2 >&2; false'), {
      name: 'TestbedError',
      message: 'dut: `echo no ******** >&2; false` exited with 1: no ********',
    });
  });

  it('connects on first use, once, and keeps to eight channels', async () => {
    assert.equal(server.seen.connections, 0);
    const programs = await Promise.all(Array.from({ length: 8 }, () => host.spawn('cat')));
    const queued = Promise.all(Array.from({ length: 20 }, (_, index) => host.run(`echo ${index}`)));
    await assert.rejects(host.exec('echo late', { timeoutMs: 100 }), /did not finish in 0.1 s/);
    for (const program of programs) program.stdin.end();
    assert.deepEqual((await queued).map(Number), [...Array(20).keys()]);
    await host.run('true');
    assert.deepEqual([server.seen.connections, server.seen.mostChannels], [1, 8]);
    assert.ok(!server.seen.commands.includes('echo late'));
  });

  it('lets the server free closed sessions before it opens more', async () => {
    const outputs = await Promise.all(Array.from({ length: 100 }, (_, index) => host.run(`echo ${index}`)));
    assert.deepEqual(outputs.map(Number), [...Array(100).keys()]);
  });

  it('frees the channels of programs that are closed unread', async () => {
    for (let round = 0; round < 10; round++) {
      const program = await host.spawn('head -c 300000 /dev/zero; cat');
      await once(program.stdout, 'readable');
      program.close();
      assert.equal(await program.exited, undefined);
    }
    assert.equal(await host.run('echo free'), 'free\n');
  });

  it('stops a command that runs out of time', async () => {
    await host.run('mkfifo stopped');
    const slow = "trap 'echo terminated > stopped' TERM; sleep 20 & wait";
    await assert.rejects(host.exec(slow, { timeoutMs: 700 }), /dut: `trap.*did not finish in 0.7 s/);
    assert.equal(await host.run('cat stopped', { timeoutMs: 5000 }), 'terminated\n');
  });

  it('reports a loss to running and queued commands, repeats none, and connects again', async () => {
    const program = await host.spawn('cat');
    const results = Promise.allSettled(Array.from({ length: 12 }, () => host.exec('sleep 20')));
    program.stdin.write('x');
    await once(program.stdout, 'data');
    server.dropConnections();
    for (const { reason } of await results) assert.ok(reason instanceof ConnectionLost, String(reason));
    assert.equal(await program.exited, undefined);
    program.stdin.write('after the loss');
    const started = server.seen.commands.length;
    assert.equal(await host.run('echo back'), 'back\n');
    assert.deepEqual([server.seen.connections, server.seen.commands.length], [2, started + 1]);
  });

  it('streams binary data both ways over AES-GCM', async () => {
    const data = randomBytes(6_000_000);
    const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');
    const program = await host.spawn('cat');
    program.stdin.end(data);
    assert.equal(digest(await buffer(program.stdout)), digest(data));
    assert.equal(await program.exited, 0);
    assert.match(server.seen.cipher, /^aes\d+-gcm/);
  });

  it('opens a shell', async () => {
    const shell = await host.shell();
    shell.stdin.write('echo $((6 * 7)); exit\n');
    assert.equal(await text(shell.stdout), '42\n');
  });

  it('is not opened again after close', async () => {
    const connecting = host.run('true');
    await host.close();
    await assert.rejects(connecting, /lagrun closed the connection/);
    await assert.rejects(host.run('true'), /after it had been closed/);
  });

  it('lets the process end after close, with programs running and through a jump host', async () => {
    const script = `
      import { connectHost } from ${JSON.stringify(packagePath('src/ssh/connection.ts'))};
      import { Transcript } from ${JSON.stringify(packagePath('src/ssh/transcript.ts'))};
      const login = JSON.parse(process.argv[1]);
      const host = connectHost('dut', { ...login, jump: login }, new Transcript());
      await host.spawn('yes');
      const running = host.exec('sleep 100').catch((error) => error.name);
      await host.run('true');
      await host.close();
      console.log(await running);
      setTimeout(() => console.log('held by', process.getActiveResourcesInfo()), 2000).unref();`;
    const args = ['--import=tsx', '--input-type=module', '-e', script, JSON.stringify(server.login)];
    const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: 25_000 });
    assert.equal(stdout, 'ConnectionLost\n');
  });
});
