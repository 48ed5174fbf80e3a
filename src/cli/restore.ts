import { Command, Option } from 'commander';
import { connectTo } from '../run/preflight.js';
import { progress, restoreLines } from '../run/progress.js';
import { acquireLock } from '../safety/lock.js';
import { discardDeadRun, recoverDeadRun } from '../safety/restore.js';
import type { Connections } from '../testbed/connections.js';
import { loadTestbed } from '../testbed/testbed-file.js';
import { ExitCode } from '../util/errors.js';
import { oneLine } from '../util/format.js';
import { catchInterrupts, wholeNumber } from './arguments.js';

interface RestoreOptions {
  testbed: string;
  wait: number;
  force?: boolean;
  discard?: boolean;
}

async function restore(
  connections: Connections,
  { wait: waitSeconds, force, discard }: RestoreOptions,
): Promise<ExitCode> {
  await connections.checkAccess('dut');
  // A lost lock needs no handler here: the journal refuses its next write.
  const lock = await acquireLock(connections.store, { waitSeconds, signal: catchInterrupts(), progress, onLost() {} });
  if (discard) {
    const kept = await discardDeadRun(connections).finally(() => lock.release());
    for (const subject of kept) console.log(`Left as it is: ${oneLine(subject)}`);
    console.log(kept.length > 0 ? 'The journal was discarded.' : 'The journal held nothing to discard.');
    return ExitCode.passed;
  }
  progress('Undoing what the journal holds.');
  const restoration = await recoverDeadRun(connections, { force }).finally(() => lock.release());
  if (!restoration) {
    console.log('Nothing to restore: the last run ended in order.');
    return ExitCode.passed;
  }
  const { undone, status, leftChanged } = restoration;
  if (!restoration.incomplete) for (const subject of undone) console.log(`Restored ${oneLine(subject)}`);
  for (const line of restoreLines(restoration)) console.log(line);
  if (status === 'unchanged') console.log('The testbed is as the interrupted run found it.');
  return leftChanged ? ExitCode.testbedChanged : status === 'unknown' ? ExitCode.testbedUnusable : ExitCode.passed;
}

export function restoreCommand(): Command {
  return new Command('restore')
    .description('Undo what an interrupted run left. Works from any machine that has the testbed file.')
    .requiredOption('--testbed <file>', 'the testbed file')
    .option('--wait <seconds>', 'how long to queue behind a run that is still alive', wholeNumber(0), 0)
    .option('--force', 'restore even what someone has changed since the run died')
    .addOption(new Option('--discard', 'drop the journal, and keep the testbed as it is').conflicts('force'))
    .addHelpText('after', '\nExample:\n  lagrun restore --testbed testbed.yaml')
    .action(async (options: RestoreOptions) => {
      const connections = connectTo(loadTestbed(options.testbed, { loginsOnly: true }));
      process.exitCode = await restore(connections, options).finally(() => connections.close());
    });
}
