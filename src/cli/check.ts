import { Command } from 'commander';
import { oneLine } from '../report/text.js';
import { worstExitCode } from '../report/verdict.js';
import { inspect } from '../runner/command/inspection.js';
import { loadCheckedTestbed, newRig } from '../runner/command/preflight.js';

export function checkCommand(): Command {
  return new Command('check')
    .description('Reach every device and compare it with the minigraph. Changes nothing.')
    .requiredOption('--testbed <file>', 'the testbed file')
    .addHelpText('after', '\nExample:\n  lagrun check --testbed testbed.yaml')
    .action(async ({ testbed }: { testbed: string }) => {
      const rig = newRig(loadCheckedTestbed(testbed));
      const codes: number[] = [];
      await inspect(testbed, rig, ({ device, subject, exitCode, detail }) => {
        codes.push(exitCode);
        console.log(oneLine(`${exitCode === 0 ? 'ok' : 'FAILED'} ${device}: ${subject}${detail ? `: ${detail}` : ''}`));
      }).finally(() => rig.close());
      process.exitCode = worstExitCode(codes);
    });
}
