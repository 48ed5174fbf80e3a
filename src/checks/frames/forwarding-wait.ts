import { Deadline, waitUntil } from '../../util/deadline.js';
import { SwitchError } from '../../util/errors.js';
import { pause, seconds } from '../../util/timing.js';
import { POLL_MS } from '../observer.js';
import type { RunningCase } from '../running-case.js';

/** Once a case has failed, a fault is the likelier cause, so there is only just time to show progress. */
const AFTER_FAILURE_MS = 1000;
/** A sample cannot see the last few routes, so a switch that was behind gets this much longer. */
const MARGIN_SHARE = 0.25;
const LONGEST_MARGIN_MS = 5000;
/** About a second's work for an ASIC, which is as well waited for. */
const SMALL_BACKLOG = 250;

/** A switch's hardware follows its control plane some time later. No frame is judged until it has. */
export class ForwardingWait {
  /** A backlog that has stood still once is not waited for again. */
  private stuckAt = 0;
  /** As `isFarBehind` found it, which spares the wait that follows its first look. */
  private wasEmpty = false;

  constructor(private readonly testCase: Pick<RunningCase, 'plan' | 'connections' | 'record'>) {}

  /** Whether the ASIC has many routes still to program. */
  async isFarBehind(): Promise<boolean> {
    const backlog = await this.backlog();
    this.wasEmpty = backlog === 0;
    return backlog > Math.max(SMALL_BACKLOG, this.stuckAt);
  }

  /**
   * `sample` sends a small batch and counts what is amiss. The wait lasts while that count, or the switch's own backlog
   * of routes, keeps falling. Once neither does, the judged batch says what is wrong. Only with `wholeTable` does the
   * wait go on for the backlog after the sample is right.
   */
  async until(sample: () => Promise<number>, { wholeTable = true } = {}): Promise<void> {
    const { plan, record } = this.testCase;
    const { forwarding, limit } = plan.testbed.deadlines;
    const deadline = new Deadline(record.hasFailure() ? AFTER_FAILURE_MS : forwarding * 1000, limit * 1000);
    let [wasSlow, wasAmiss] = [false, false];
    for (;;) {
      const { wasEmpty } = this;
      this.wasEmpty = false;
      if (wholeTable && !wasEmpty && (await this.drainBacklog())) {
        wasSlow = true;
        deadline.extend();
      }
      const [delayMs, last] = [deadline.waitedMs, deadline.expired];
      const amiss = await sample();
      if (amiss === 0) {
        if (wasSlow || wasAmiss) record.switchMs += delayMs;
        if (wasSlow || wasAmiss) {
          record.measurements.push({ name: `forwarding delay ${record.step}`, value: delayMs, unit: 'ms' });
        }
        if (wasAmiss) await pause(Math.min(LONGEST_MARGIN_MS, delayMs * MARGIN_SHARE), record.signal);
        return;
      }
      wasAmiss = true;
      deadline.track('frames', amiss);
      if (!wholeTable) deadline.track('backlog', await this.backlog());
      if (last && deadline.stalled) {
        record.switchMs += delayMs;
        return;
      }
      if (last && deadline.expired) throw this.stillChanging();
      await deadline.pause(record.signal, POLL_MS);
    }
  }

  private async backlog(): Promise<number> {
    return (await this.testCase.connections.dut.routeBacklog?.()) ?? 0;
  }

  /** Says whether the backlog was seen to fall. */
  private async drainBacklog(): Promise<boolean> {
    const { plan, record } = this.testCase;
    const { forwarding, limit } = plan.testbed.deadlines;
    const deadline = new Deadline(forwarding * 1000, limit * 1000);
    let [last, fell] = [0, false];
    const read = async () => {
      const backlog = await this.backlog();
      if (backlog < last) {
        fell = true;
        deadline.extend();
      }
      last = backlog;
      return backlog;
    };
    const left = await waitUntil(read, (backlog) => backlog <= this.stuckAt, deadline, record.signal);
    if (left > this.stuckAt && !deadline.stalled) throw this.stillChanging();
    this.stuckAt = left;
    return fell;
  }

  private stillChanging(): SwitchError {
    const limit = seconds(this.testCase.plan.testbed.deadlines.limit * 1000);
    return new SwitchError(
      `Forwarding was still catching up with the routes after ${limit}, so no frame was judged. ` +
        'If the switch is only slow, raise deadlines.limit in the testbed file.',
    );
  }
}
