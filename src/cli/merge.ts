import { join } from 'node:path';
import { Command } from 'commander';
import { describeTally } from '../report/findings.js';
import { mergeFolders } from '../report/merge/folders.js';
import { readResults } from '../report/read.js';
import { headlineOf } from '../report/verdict.js';

export function mergeCommand(): Command {
  return new Command('merge')
    .description('Merge the reports of several runs or shards into one, and exit with the worst of their exit codes.')
    .argument('<dir...>', 'the output folder of each run')
    .requiredOption('--out <dir>', 'where to write the merged report')
    .option('--baseline <results.json>', 'an earlier run to compare with')
    .addHelpText('after', '\nExample:\n  lagrun merge shard-1 shard-2 --out nightly --baseline yesterday/results.json')
    .action((folders: string[], options: { out: string; baseline?: string }) => {
      const { results, exitCode } = mergeFolders(folders, options.out, {
        baseline: options.baseline === undefined ? undefined : readResults(options.baseline),
        warn: (message) => console.error(`lagrun: ${message}`),
      });
      console.log(`${headlineOf(results)}: ${describeTally(results)}`);
      console.log(join(options.out, 'index.html'));
      process.exitCode = exitCode;
    });
}
