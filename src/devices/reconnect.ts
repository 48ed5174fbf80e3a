import { Deadline, waitUntil } from '../util/deadline.js';
import { ConnectionLost } from '../util/errors.js';
import { pause } from '../util/timing.js';

const RECONNECTS = 3;
const RECONNECT_PAUSE_MS = 300;

/** For reads, and for changes that begin by reading: never for a command that is unsafe to repeat. */
export async function despiteLoss<T>(attempt: (afterLoss: boolean) => Promise<T>): Promise<T> {
  for (let losses = 0; ; losses++) {
    try {
      return await attempt(losses > 0);
    } catch (error) {
      if (!(error instanceof ConnectionLost) || losses === RECONNECTS) throw error;
      await pause(RECONNECT_PAUSE_MS);
    }
  }
}

/** Gives the first reading that is `done`, or the last one made before the time ran out. */
export function poll<T>(read: () => Promise<T>, done: (reading: T) => boolean, timeoutMs: number): Promise<T> {
  return waitUntil(read, done, new Deadline(timeoutMs));
}

/** Runs jobs one at a time, in the order given. */
export class Queue {
  private tail: Promise<unknown> = Promise.resolve();

  run<T>(job: () => Promise<T>): Promise<T> {
    const result = this.tail.then(job);
    this.tail = result.catch(() => {});
    return result;
  }
}
