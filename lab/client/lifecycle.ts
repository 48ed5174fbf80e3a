import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { InputError, TestbedError } from '../../src/util/errors.js';
import { packagePath } from '../../src/util/paths.js';
import { type LabSummary, onMessage, type Reply, type Request, sendMessage } from '../control.js';
import { labPlace, type Place } from '../place.js';
import type { LabChoice } from '../plan.js';
import { missingRights } from './rights.js';
import { runAsRoot } from './root.js';

const ALREADY_UP = 75;
const ANSWER_SECONDS = 10;

interface LabUpOptions extends LabChoice {
  /** The lab ends by itself when this process does. */
  tiedToProcess?: boolean;
  /** Called once the input and the rights have proved good, before anything starts. */
  accepted?(): void;
  progress(line: string): void;
}

/** Gives undefined when no daemon listens. */
async function send(place: Place, request: Request): Promise<Socket | undefined> {
  const socket = connect(place.controlSocket);
  try {
    await once(socket, 'connect');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EACCES') return undefined;
    throw new TestbedError(`the lab "${place.name}" is another user's: set LAGRUN_LAB to another name`);
  }
  socket.on('error', () => socket.destroy());
  sendMessage(socket, request);
  return socket;
}

/** Gives undefined when the lab is still starting. */
function summaryFrom(socket: Socket, place: Place, progress?: (line: string) => void): Promise<LabSummary | undefined> {
  return new Promise((resolve, reject) => {
    const fail = (message: string) => reject(new TestbedError(`the lab failed: ${message} (log: ${place.logFile})`));
    onMessage<Reply>(socket, (reply) => {
      if (reply.type === 'progress') progress?.(reply.line);
      else if (reply.type === 'failed' && reply.badInput) reject(new InputError(reply.message));
      else if (reply.type === 'failed') fail(reply.message);
      else resolve(reply.type === 'ready' ? reply.summary : undefined);
    });
    socket.on('close', () => fail('its daemon has ended or does not answer'));
  });
}

function untilGone(place: Place): Promise<boolean> {
  const args = ['--shared', '--wait', String(ANSWER_SECONDS), place.lockFile, 'true'];
  return new Promise((resolve) => execFile('flock', args, (error) => resolve(error === null)));
}

/** Returns once LACP, BGP and the routes have converged. */
export async function labUp(options: LabUpOptions): Promise<{ testbedFile: string }> {
  const place = labPlace();
  // Loaded here, so that `lab exec` does not pay for the parsers and templates.
  const plan = (await import('../planner.js')).planLab(options);
  const refusal = missingRights(process.stderr.isTTY);
  if (refusal) throw new TestbedError(refusal);
  options.accepted?.();
  for (const warning of plan.topology.warnings) options.progress(`warning: ${warning}`);

  const daemon = [process.execPath, packagePath('dist/lab/daemon.js'), place.name, String(process.getuid?.())];
  const script = ['bash', packagePath('assets/lab/start.sh'), place.folder, ...daemon];
  const { exitCode, stderr } = await runAsRoot(script, ['ignore', 'ignore', 'pipe']);
  if (exitCode === ALREADY_UP) {
    throw new TestbedError(
      `the lab "${place.name}" is already up: end it with "lagrun lab down", or set LAGRUN_LAB to another name`,
    );
  }
  const tied = options.tiedToProcess ?? false;
  const socket = exitCode === 0 ? await send(place, { type: 'up', plan, tied }) : undefined;
  if (!socket) throw new TestbedError(`the lab could not start in namespaces of its own: ${stderr}`);
  try {
    await summaryFrom(socket, place, options.progress);
  } catch (error) {
    socket.destroy();
    await untilGone(place);
    throw error;
  }
  if (tied) socket.unref();
  else socket.destroy();
  return { testbedFile: place.testbedFile };
}

export async function labStatus(): Promise<LabSummary & { place: Place }> {
  const place = labPlace();
  const socket = await send(place, { type: 'status' });
  if (!socket) throw new TestbedError(`the lab "${place.name}" is not up: start it with "lagrun lab up TOPOLOGY"`);
  socket.setTimeout(ANSWER_SECONDS * 1000, () => socket.destroy());
  const summary = await summaryFrom(socket, place).finally(() => socket.destroy());
  if (!summary) throw new TestbedError(`the lab "${place.name}" is still starting`);
  return { ...summary, place };
}

/** Returns once nothing of the lab is left, and says whether it was up. */
export async function labDown(): Promise<boolean> {
  const place = labPlace();
  const socket = await send(place, { type: 'down' });
  const lingers = socket && !(await untilGone(place).finally(() => socket.destroy()));
  if (lingers || existsSync(place.folder)) {
    const script = ['bash', packagePath('assets/lab/stop.sh'), place.folder];
    const { exitCode, stderr } = await runAsRoot(script, ['ignore', 'ignore', 'pipe']);
    if (exitCode !== 0) throw new TestbedError(`the lab "${place.name}" could not be ended: ${stderr}`);
  }
  return socket !== undefined;
}
