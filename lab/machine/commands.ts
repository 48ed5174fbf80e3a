import type { Duplex } from 'node:stream';
import type { Channel, Channels } from './channels.js';
import type { Machine } from './machine.js';
import { fromCaller, onFrame, send, toCaller } from './relay-frames.js';

function serveCommand(caller: Duplex, channels: Channels): void {
  let command: Channel | undefined;
  caller.on('close', () => command?.destroy());
  onFrame(caller, (type, body) => {
    if (type === fromCaller.input) command?.write(body);
    if (type === fromCaller.inputEnd) command?.end();
    if (type !== fromCaller.call) return;
    let status = 1;
    command = channels
      .open('spawn', String(body).split('\0').slice(1))
      .on('data', (bytes) => send(caller, toCaller.stdout, bytes))
      .on('stderr', (bytes) => send(caller, toCaller.stderr, bytes))
      .on('exit', (code) => {
        status = code;
      })
      .on('end', () => send(caller, toCaller.exit, String(status)))
      .on('error', () => caller.destroy());
  });
}

/** Lets root on the local machine run commands in the guest, and gives the words that do so. */
export async function serveCommands(local: Machine, channels: Channels): Promise<string[]> {
  const path = `${local.scratch}/guest.sock`;
  await local.listen(path, 0o600, (caller) => serveCommand(caller, channels));
  return ['env', `RELAY_SOCKET=${path}`, 'perl', local.script('relay.pl')];
}
