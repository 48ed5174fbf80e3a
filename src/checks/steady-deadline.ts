import { Deadline } from '../util/deadline.js';
import { pause } from '../util/timing.js';

/** A deadline whose looks do not slow down, for a wait whose end is itself measured or judged. */
export class SteadyDeadline extends Deadline {
  constructor(
    durationMs: number,
    private readonly gapMs: number,
  ) {
    super(durationMs);
  }

  override pause(signal?: AbortSignal): Promise<void> {
    return pause(this.gapMs, signal);
  }
}
