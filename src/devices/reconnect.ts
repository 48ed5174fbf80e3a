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
