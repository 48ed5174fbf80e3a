import { once } from 'node:events';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { Channel, Channels } from './channels.js';
import type { Machine } from './machine.js';
import { failure } from './process.js';

/** Where the guest finds a copy of assets/lab. */
export const GUEST_SCRIPTS = '/opt/guest/lab';

/** Resolves when a channel has ended well. */
async function success(channel: Channel, what: string): Promise<void> {
  const errors: Buffer[] = [];
  channel.on('stderr', (bytes) => errors.push(bytes));
  const [status] = await once(channel, 'exit');
  if (status !== 0) throw failure(what, String(Buffer.concat(errors)));
}

async function outputOf(channel: Channel, what: string): Promise<string> {
  const [output] = await Promise.all([buffer(channel), success(channel, what)]);
  return String(output);
}

async function opened(channel: Channel, what: string): Promise<Channel> {
  await Promise.race([once(channel, 'ready'), success(channel, what)]);
  return channel;
}

/** A machine that is reached through its agent. */
export function guestMachine(channels: Channels, enter: string[]): Machine {
  return {
    scratch: '/run',
    layers: '/run/files',
    enter,
    script: (name) => `${GUEST_SCRIPTS}/${name}`,
    run: (argv, what, input = '') => outputOf(channels.open('spawn', argv).end(input), what),
    start(argv, onEnd) {
      const channel = channels.open('spawn', argv).end();
      for (const output of ['data', 'stderr']) channel.on(output, (bytes) => process.stderr.write(bytes));
      channel.on('exit', (status) => onEnd(`exit ${status}`));
      return undefined;
    },
    serve(argv, connection) {
      const channel = channels.open('spawn', argv);
      connection.on('error', () => connection.destroy()).on('close', () => channel.destroy());
      // Bytes can still arrive for a program that has ended.
      channel.on('error', () => connection.end());
      connection.pipe(channel).pipe(connection);
    },
    read: (path) => outputOf(channels.open('readFile', [path]), 'reading in the guest'),
    write(root, path, content, mode) {
      // A failure ends the lab.
      void outputOf(channels.open('writeFile', [mode, join(root, path), content]), 'writing in the guest');
    },
    connect: (path) => opened(channels.open('connect', [path]), 'connecting in the guest'),
    async listen(path, mode, serve) {
      await opened(channels.open('listen', [mode, path]).on('connection', serve), 'listening in the guest');
    },
  };
}
