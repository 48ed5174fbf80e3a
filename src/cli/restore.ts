import { Command } from 'commander';
import { ExitCode } from '../errors.js';
import { oneLine } from '../report/text.js';
import { newRig } from '../runner/command/preflight.js';
import { progress } from '../runner/command/progress.js';
import type { Rig } from '../runner/rig.js';
import { recoverDeadRun } from '../safety/custody.js';
import { acquireLock } from '../safety/lock.js';
import { loadTestbed } from '../topology/testbed.js';
import { catchInterrupts, wholeNumber } from './arguments.js';

async function restore(rig: Rig, waitSeconds: number): Promise<ExitCode> {
  await rig.dut.checkAccess();
  // A lost lock needs no handler here: the journal refuses its next write.
  const lock = await acquireLock(rig.store, { waitSeconds, signal: catchInterrupts(), progress, onLost() {} });
  progress('Undoing what the journal holds.');
  const restoration = await recoverDeadRun(rig).finally(() => lock.release());
  if (!restoration) {
    console.log('Nothing to restore: the last run ended in order.');
    return ExitCode.passed;
  }
  const { undone, differences, status, leftChanged } = restoration;
  if (!restoration.incomplete) for (const subject of undone) console.log(`Restored ${oneLine(subject)}`);
  for (const line of differences) console.log(`NOT RESTORED ${oneLine(line)}`);
  if (status === 'unchanged') console.log('The testbed is as the interrupted run found it.');
  return leftChanged ? ExitCode.testbedChanged : status === 'unknown' ? ExitCode.testbedUnusable : ExitCode.passed;
}

export function restoreCommand(): Command {
  return new Command('restore')
    .description('Undo what an interrupted run left. Works from any machine that has the testbed file.')
    .requiredOption('--testbed <file>', 'the testbed file')
    .option('--wait <seconds>', 'how long to queue behind a run that is still alive', wholeNumber(0), 0)
    .addHelpText('after', '\nExample:\n  lagrun restore --testbed testbed.yaml')
    .action(async ({ testbed, wait }: { testbed: string; wait: number }) => {
      const rig = newRig(loadTestbed(testbed, { loginsOnly: true }));
      process.exitCode = await restore(rig, wait).finally(() => rig.close());
    });
}
