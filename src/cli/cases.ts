import { Command } from 'commander';
import { checkMeanings } from '../checks/check-list.js';
import { type CaseSummary, describeNeeds, listCases } from '../harness/catalog.js';

function describeCase(summary: CaseSummary): string {
  const rates = summary.slowRate ? '\n  The nightly profile also runs it at the slow rate.' : '';
  const only = { pr: '', nightly: '\n  Only in the nightly profile.', '--disruptive': '\n  Only with --disruptive.' };
  return `${summary.id}\n  ${summary.purpose}\n  Needs: ${describeNeeds(summary)}.${only[summary.runsIn]}${rates}`;
}

export function casesCommand(): Command {
  return new Command('cases')
    .description('List the cases, with what each needs of a testbed')
    .option('--checks', 'list the checks instead, with when each holds')
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExample:\n  lagrun cases --checks')
    .action(async ({ checks, json }: { checks?: boolean; json?: boolean }) => {
      const print = <Row>(rows: Row[], describe: (row: Row) => string) =>
        console.log(json ? JSON.stringify(rows, null, 2) : rows.map(describe).join('\n'));
      if (!checks) return print(await listCases(), describeCase);
      const rows = Object.entries(checkMeanings).map(([name, holds]) => ({ name, holds }));
      const width = Math.max(...rows.map(({ name }) => name.length));
      print(rows, ({ name, holds }) => `${name.padEnd(width)}  ${holds}`);
    });
}
