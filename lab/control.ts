import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { deserialize, serialize } from 'node:v8';
import type { LabPlan } from './plan.js';

export interface DeviceSummary {
  name: string;
  /** Its login shell is EOS's command line. */
  hasCli: boolean;
  user: string;
  port: number;
  /** From inside the lab's mount and PID namespaces, this runs the command that follows it on the device. */
  enter: string[];
}

export interface LabSummary {
  topology: string;
  devices: DeviceSummary[];
}

/** A connection to the lab's daemon carries one request. */
export type Request = { type: 'up'; plan: LabPlan; tied: boolean } | { type: 'status' } | { type: 'down' };

export type Reply =
  | { type: 'progress'; line: string }
  | { type: 'starting' }
  | { type: 'ready'; summary: LabSummary }
  | { type: 'failed'; message: string; badInput: boolean };

/** A message is a line. V8's format keeps the Maps in a topology, and both ends run the same Node. */
export function sendMessage(socket: Socket, message: Request | Reply): void {
  socket.write(`${serialize(message).toString('base64')}\n`);
}

export function onMessage<Message extends Request | Reply>(socket: Socket, listener: (message: Message) => void): void {
  createInterface({ input: socket })
    .on('line', (line) => listener(deserialize(Buffer.from(line, 'base64'))))
    .on('error', () => socket.destroy());
}
