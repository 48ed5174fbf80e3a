import type { Deadlines } from '../../inputs/testbed-schema.js';
import { Deadline, waitUntil } from '../../util/deadline.js';
import { seconds } from '../../util/timing.js';
import type { AsicReader } from './asic.js';
import type { SonicShell } from './shell.js';
import { puttingBack, type Stage } from './stages.js';
import { lagNames, type Running, type SwitchState, type Target } from './targets.js';

interface Parts {
  shell: SonicShell;
  asic: AsicReader;
  deadlines: Deadlines;
  readState(lags: readonly string[]): Promise<SwitchState>;
  readRunning(lags: readonly string[], withoutTeamd?: boolean): Promise<Running>;
  /** The error for a change that the switch has not carried out. */
  failure(text: string): Error;
}

/** Sends the stages of a change, each once the daemons and the ASIC have carried out the last. */
export class StageRunner {
  constructor(private readonly parts: Parts) {}

  async run(stages: readonly Stage[], targets: readonly Target[], before: SwitchState): Promise<void> {
    const { shell, failure } = this.parts;
    for (const stage of stages) {
      if (stage.commands.length > 0) await shell.write(stage.commands);
      // A stage without commands may still have to wait for what a killed run began.
      const isDue = stage.commands.length > 0 || stage.awaited?.(before).length;
      const stuck = isDue ? await this.awaitDaemons(lagNames(targets), stage) : undefined;
      if (stuck && stage.beforeDeletion) await this.abandon(targets, stuck);
      // With its rows in place, a LAG whose teamd will not start comes back whole once the switch is mended.
      if (stuck && stage.startsLags) await shell.write(stages.at(-1)?.commands ?? []);
      if (stuck) throw failure(stuck);
      const held = await this.awaitAsic(stage);
      // A LAG that is deleted already is made anew in any event, and orchagent logs what it could not do.
      if (held && stage.beforeDeletion) await this.abandon(targets, held);
    }
  }

  /** Puts back on the LAGs what was taken off them, so that they go on working with the settings that they have. */
  private async abandon(targets: readonly Target[], why: string): Promise<never> {
    const { shell, readState, failure } = this.parts;
    const names = lagNames(targets);
    for (const stage of puttingBack(await readState(names), targets)) {
      await shell.write(stage.commands);
      // Whatever is stuck now, `why` is the cause to name, and the undo looks at the LAGs again.
      await this.awaitDaemons(names, stage);
    }
    throw failure(`${why} No LAG was deleted.`);
  }

  /** Says what the daemons have left undone, if anything. */
  private async awaitDaemons(lags: readonly string[], { awaited, withoutTeamd }: Stage): Promise<string | undefined> {
    if (!awaited) return undefined;
    const { deadlines, readRunning } = this.parts;
    const deadline = new Deadline(deadlines.change * 1000, deadlines.limit * 1000);
    const read = async () => {
      const left = awaited(await readRunning(lags, withoutTeamd));
      deadline.track('rows', left.length);
      return left;
    };
    const left = await waitUntil(read, ({ length }) => length === 0, deadline);
    if (left.length === 0) return undefined;
    return `after ${seconds(deadline.waitedMs)}, ${left.join('; ')}. Check the swss and teamd containers, or raise deadlines.change.`;
  }

  /** orchagent keeps a router interface until the last route has left its next hops. Says what stayed, if anything. */
  private async awaitAsic({ asic }: Stage): Promise<string | undefined> {
    if (!asic?.lags.length) return undefined;
    const { deadlines } = this.parts;
    const deadline = new Deadline(deadlines.asic * 1000, deadlines.limit * 1000);
    const read = async () => {
      const reading = await this.parts.asic.read(asic.lags);
      if (reading.atWork) deadline.extend();
      deadline.track('objects', reading[asic.noLonger].length);
      return reading[asic.noLonger];
    };
    const [left] = await waitUntil(read, ({ length }) => length === 0, deadline);
    return (
      left &&
      `after ${seconds(deadline.waitedMs)} the ASIC still holds ${left}. If it is only slow, raise deadlines.asic.`
    );
  }
}
