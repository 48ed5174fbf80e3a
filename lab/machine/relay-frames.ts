// The frames of assets/lab/relay.pl.
import type { Duplex } from 'node:stream';

const HEADER_BYTES = 5;

export const fromCaller = { call: 'c', callOnTerminal: 't', input: 'i', inputEnd: 'z', file: 'f', noFile: 'n' };
export const toCaller = { stdout: 'o', stderr: 'e', readFile: 'r', takeInput: 's', runInContainer: 'd', exit: 'x' };

export function send(socket: Duplex, type: string, body: string | Buffer): void {
  const frame = Buffer.concat([Buffer.alloc(HEADER_BYTES, type), Buffer.from(body)]);
  frame.writeUInt32BE(frame.length - HEADER_BYTES, 1);
  if (socket.writable) socket.write(frame);
}

export function onFrame(socket: Duplex, listener: (type: string, body: Buffer) => void): void {
  let pending = Buffer.alloc(0);
  socket.on('error', () => socket.destroy());
  socket.on('data', (bytes) => {
    pending = Buffer.concat([pending, bytes]);
    while (pending.length >= HEADER_BYTES) {
      const end = HEADER_BYTES + pending.readUInt32BE(1);
      if (pending.length < end) return;
      const frame = pending.subarray(0, end);
      pending = pending.subarray(end);
      listener(frame.toString('latin1', 0, 1), frame.subarray(HEADER_BYTES));
    }
  });
}
