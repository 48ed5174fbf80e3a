import { Command } from 'commander';
import { PART_CHARS } from '../logs/lines.js';
import { readLogFile } from '../logs/log-file.js';
import { loadPatterns } from '../logs/patterns.js';
import { LogScanner } from '../logs/scanner.js';
import { ExitCode } from '../util/errors.js';
import { repeated } from './arguments.js';

type Options = Partial<Record<'match' | 'ignore' | 'expect', string[]>>;

export function logsCommand(): Command {
  return new Command('logs')
    .description('Print the offending lines of a log file; exit 1 if there are any, or an expected line is missing')
    .argument('<logfile>', 'a text or gzip file')
    .option('--match <file>', "patterns of errors; without this option, lagrun's own patterns apply", repeated)
    .option('--ignore <file>', 'patterns that excuse a matching line', repeated)
    .option('--expect <file>', 'patterns that must each be seen, and are never errors', repeated)
    .addHelpText('after', '\nEach option can be repeated.\n\nExample:\n  lagrun logs syslog.2.gz --ignore noise.txt')
    .action(checkLog);
}

async function checkLog(path: string, { match = [], ignore = [], expect = [] }: Options): Promise<void> {
  const patterns = loadPatterns({ defaults: match.length === 0, match, ignore, expect });
  if (patterns.match.length === 0) console.error('warning: the --match files hold no pattern, so no line can offend');
  let offending = 0;
  let output = '';
  const scanner = new LogScanner(patterns, (text, verdict) => {
    if (verdict !== 'offending') return;
    offending++;
    output += `${text}\n`;
  });
  // Waiting for each write keeps memory flat behind a slow reader.
  const flush = async () => {
    if (output !== '') await new Promise((resolve) => process.stdout.write(output, resolve));
    output = '';
  };
  for await (const text of readLogFile(path)) {
    scanner.push(text);
    await flush();
  }
  scanner.end();
  await flush();

  if (scanner.longLines > 0) {
    console.error(`warning: ${scanner.longLines} line(s) over ${PART_CHARS} characters were searched in parts`);
  }
  const missing = scanner.missingExpected();
  for (const pattern of missing) console.error(`expected but never seen: ${pattern}`);
  if (offending > 0 || missing.length > 0) process.exitCode = ExitCode.switchFailed;
}
