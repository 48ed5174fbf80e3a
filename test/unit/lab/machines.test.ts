// The two kinds of machine must behave alike. The guest's agent runs here as an ordinary process.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { Channels } from '../../../lab/machine/channels.js';
import { guestMachine } from '../../../lab/machine/guest.js';
import { localMachine } from '../../../lab/machine/local.js';
import { packagePath } from '../../../src/util/paths.js';
import { scratchFolder } from '../../support/cli.js';
import { eventually } from '../../support/lab-traces.js';

describe("the lab's machines", () => {
  const machines = { local: localMachine(scratchFolder(), '/'), guest: undefined };
  let agent;
  let channels;

  before(async () => {
    agent = spawn('perl', [packagePath('assets/lab/guest/agent.pl')], {
      stdio: ['ignore', 'inherit', 'inherit', 'pipe'],
    });
    channels = new Channels(agent.stdio[3]);
    await channels.ready;
    machines.guest = guestMachine(channels, []);
  });
  after(() => agent.kill());

  for (const kind of Object.keys(machines)) {
    describe(kind, () => {
      const run = (argv, input) => machines[kind].run(argv, 'the job', input);

      it('passes words as they are', async () => {
        assert.equal(await run(['printf', '[%s]', '', 'a b', '$é\n', '']), '[][a b][$é\n][]');
      });

      it('keeps large inputs and outputs of many programs apart', async () => {
        const inputs = Array.from({ length: 12 }, (_, index) => randomBytes(index * 100_000).toString('base64'));
        const outputs = await Promise.all(inputs.map((input) => run(['cat'], input)));
        assert.ok(outputs.every((output, index) => output === inputs[index]));
      });

      it('judges a program that reads none of its input by its exit code', async () => {
        assert.equal(await run(['true'], 'x'.repeat(1_000_000)), '');
      });

      it('fails for an exit code, a signal and a missing program', async () => {
        await assert.rejects(run(['sh', '-c', 'echo why >&2; exit 3']), /^Error: the job: why$/);
        await assert.rejects(run(['sh', '-c', 'kill -9 $$']), /the job/);
        await assert.rejects(run(['no-such-program']), /no-such-program/);
      });

      it('says when a service has ended', async () => {
        assert.equal(await new Promise((resolve) => machines[kind].start(['sh', '-c', 'exit 5'], resolve)), 'exit 5');
      });

      it('has written a file, and its folders, before the next request', async () => {
        const root = scratchFolder();
        machines[kind].write(root, '/a/b/c', 'old', 0o644);
        machines[kind].write(root, '/a/b/c', 'é\0\n', 0o440);
        assert.equal(await machines[kind].read(join(root, 'a/b/c')), 'é\0\n');
        assert.equal(statSync(join(root, 'a/b/c')).mode & 0o777, 0o440);
        machines[kind].write(root, '/empty', '', 0o644);
        assert.equal(await machines[kind].read(join(root, 'empty')), '');
        await assert.rejects(machines[kind].read(join(root, 'absent')), /absent/);
      });

      it('listens and connects', async () => {
        const path = join(scratchFolder(), 'socket');
        await assert.rejects(machines[kind].connect(path), /socket/);
        const answer = (connection) => connection.once('data', (bytes) => connection.end(`${bytes}!`));
        if (kind === 'guest') await machines.guest.listen(path, 0o600, answer);
        else await once(createServer(answer).listen(path).unref(), 'listening');
        const connection = await machines[kind].connect(path);
        connection.write('hello');
        assert.equal(String(await buffer(connection)), 'hello!');
      });

      it('gives a connection to a program, and ends it with that program', async () => {
        const server = createServer({ pauseOnConnect: true }, (socket) => machines[kind].serve(['head', '-1'], socket));
        await once(server.listen(0, '127.0.0.1').unref(), 'listening');
        const client = connect(server.address().port, '127.0.0.1');
        client.write('one\n');
        assert.equal(String(await buffer(client)), 'one\n');
      });
    });
  }

  it("hangs up on a guest's program whose caller has gone", async () => {
    const channel = channels.open('spawn', ['sh', '-c', 'echo $$; exec sleep 60']);
    const [pid] = await once(channel, 'data');
    channel.destroy();
    await eventually(() => existsSync(`/proc/${Number(pid)}`), false);
  });
});
