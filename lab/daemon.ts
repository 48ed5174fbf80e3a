// The lab's one long-lived program. It runs as root in the lab's PID and mount namespaces, so its exit ends the lab,
// and in the host's network namespace, where it owns nothing but the SSH listeners on 127.0.0.1.
import { chmodSync, chownSync, renameSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { InputError, messageOf } from '../src/util/errors.js';
import { buildLab } from './build.js';
import { type LabSummary, onMessage, type Request, sendMessage } from './control.js';
import { labPlace } from './place.js';

const ABANDONED_MS = 30_000;

const place = labPlace(process.argv[2]);
const owner = Number(process.argv[3]);
let starter: Socket | undefined;
let summary: LabSummary | undefined;

async function start(socket: Socket, { plan, tied }: Request & { type: 'up' }): Promise<void> {
  starter = socket;
  socket.on('close', () => {
    if (tied || !summary) process.exit();
  });
  const progress = (line: string) => sendMessage(socket, { type: 'progress', line });
  summary = await buildLab(plan, { place, owner, progress });
  sendMessage(socket, { type: 'ready', summary });
}

function serve(socket: Socket): void {
  socket.on('error', () => socket.destroy());
  onMessage<Request>(socket, (request) => {
    if (request.type === 'down') process.exit();
    if (request.type === 'up' && !starter) void start(socket, request);
    else sendMessage(socket, summary ? { type: 'ready', summary } : { type: 'starting' });
  });
}

// A lab with a broken part would give wrong verdicts, so any failure ends it.
process.on('uncaughtException', (error) => {
  console.error(error);
  if (starter?.writable)
    sendMessage(starter, { type: 'failed', message: messageOf(error), badInput: error instanceof InputError });
  process.exit(1);
});

setTimeout(() => starter ?? process.exit(1), ABANDONED_MS);

// The socket takes its public name only once it belongs to the lab's owner.
const unpublished = `${place.controlSocket}.new`;
createServer(serve).listen(unpublished, () => {
  chmodSync(unpublished, 0o600);
  chownSync(unpublished, owner, -1);
  renameSync(unpublished, place.controlSocket);
});
