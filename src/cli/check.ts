import { Command } from 'commander';
import { worstExitCode } from '../report/verdict.js';
import { inspect } from '../run/inspection.js';
import { connectTo, loadCheckedTestbed } from '../run/preflight.js';
import { oneLine } from '../util/format.js';

export function checkCommand(): Command {
  return new Command('check')
    .description('Reach every device and compare it with the minigraph. Changes nothing.')
    .requiredOption('--testbed <file>', 'the testbed file')
    .addHelpText('after', '\nExample:\n  lagrun check --testbed testbed.yaml')
    .action(async ({ testbed }: { testbed: string }) => {
      const connections = connectTo(loadCheckedTestbed(testbed));
      const codes: number[] = [];
      await inspect(testbed, connections, ({ device, subject, exitCode, detail }) => {
        codes.push(exitCode);
        console.log(oneLine(`${exitCode === 0 ? 'ok' : 'FAILED'} ${device}: ${subject}${detail ? `: ${detail}` : ''}`));
      }).finally(() => connections.close());
      process.exitCode = worstExitCode(codes);
    });
}
