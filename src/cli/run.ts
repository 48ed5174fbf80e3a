import { randomInt } from 'node:crypto';
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Command, Option } from 'commander';
import { readResults } from '../report/read.js';
import { LiveReport } from '../run/live-report.js';
import { OutFolder } from '../run/out-folder.js';
import type { RunRequest } from '../run/plan.js';
import { progress } from '../run/progress.js';
import { RunResults } from '../run/run-results.js';
import { runTestbed } from '../run/session.js';
import type { Profile } from '../testbed/run-plan.js';
import { type ExitCode, InputError, TestbedError } from '../util/errors.js';
import { quote } from '../util/shell-quote.js';
import { catchInterrupts, pattern, repeated, shard, wholeNumber } from './arguments.js';

const LARGEST_SEED = 2 ** 32 - 1;

type Request = Omit<RunRequest, 'testbedFile'>;

interface RunOptions {
  testbed?: string;
  lab?: string;
  like?: string;
  profile: Profile;
  disruptive?: boolean;
  grep?: RegExp;
  lag?: string[];
  wave?: number;
  seed?: number;
  out?: string;
  dryRun?: boolean;
  wait: number;
  bail?: boolean;
  failOnSkip?: boolean;
  shard?: string;
  suites?: string[];
  baseline?: string;
  caseTimeout: number;
}

function requestFrom(options: RunOptions, source: string[]): Request {
  const { profile, disruptive, grep, seed = randomInt(LARGEST_SEED), suites = [] } = options;
  const missing = suites.find((folder) => !statSync(folder, { throwIfNoEntry: false })?.isDirectory());
  if (missing !== undefined)
    throw new InputError(`--suites ${missing}: no such folder. Name the one that holds your *.spec files.`);
  const baseline = options.baseline === undefined ? undefined : readResults(options.baseline);
  const rerun = [
    ...['lagrun', 'run', ...source, '--profile', profile, '--seed', String(seed)],
    ...suites.flatMap((folder) => ['--suites', folder]),
    ...(disruptive ? ['--disruptive'] : []),
    ...(options.wave ? ['--wave', String(options.wave)] : []),
  ];
  return {
    ...{ profile, disruptive, grep, seed },
    lagNames: options.lag ?? [],
    waveSize: options.wave,
    userSuites: suites.map((folder) => resolve(folder)),
    caseTimeoutMs: options.caseTimeout * 1000,
    dryRun: options.dryRun ?? false,
    rerun: rerun.map(quote).join(' '),
    report: new LiveReport(new OutFolder(options.out), baseline),
    waitSeconds: options.wait,
    shard: options.shard,
    bail: options.bail ?? false,
    failOnSkip: options.failOnSkip ?? false,
  };
}

async function runOnLab(request: Request, topology: string, like: string | undefined): Promise<ExitCode> {
  const { labUp, labDown } = await import('../../lab/index.js');
  const { report } = request;
  const building = new RunResults({ name: 'lab', topology, dut: { host: '' }, knownIssues: [] }, request);
  const accepted = () => {
    if (!request.dryRun)
      report.update(() => building.soFar('Building the lab. The first time, this installs its packages'));
  };
  const { testbedFile } = await labUp({ topology, like, tiedToProcess: true, accepted, progress }).catch((error) => {
    if (report.begun && error instanceof TestbedError) {
      building.problem(error);
      report.finish(building.finish());
    }
    throw error;
  });
  try {
    return await runTestbed({ ...request, testbedFile }, catchInterrupts());
  } finally {
    await labDown();
  }
}

async function run(options: RunOptions): Promise<ExitCode> {
  const { testbed, lab, like } = options;
  const name = testbed ?? lab;
  if (name === undefined)
    throw new InputError('Name a testbed with --testbed FILE, or use the built-in one with --lab t1-lag.');
  const source = [testbed === undefined ? '--lab' : '--testbed', name, ...(like === undefined ? [] : ['--like', like])];
  const request = requestFrom(options, source);
  try {
    if (testbed === undefined) return await runOnLab(request, name, like);
    return await runTestbed({ ...request, testbedFile: testbed }, catchInterrupts());
  } catch (error) {
    request.report.withdraw();
    throw error;
  }
}

export function runCommand(): Command {
  return new Command('run')
    .description('Run the cases on a testbed, and write the reports.')
    .addOption(new Option('--testbed <file>', 'the testbed file').conflicts('lab'))
    .option('--lab <topology>', 'bring the built-in lab up for this run: t0, t1-lag or mini')
    .addOption(
      new Option('--like <name>', "with --lab, a real testbed's habits: kvm, hardware or 202205").conflicts('testbed'),
    )
    .addOption(
      new Option('--profile <name>', 'nightly adds the longer cases, and those at the slow LACP rate')
        .choices(['pr', 'nightly'])
        .default('pr'),
    )
    .addOption(new Option('--disruptive', "add the cases that restart the DUT's services").conflicts('lag'))
    .option('--grep <regex>', 'only the cases whose id or title matches', pattern)
    .option('--lag <name>', 'only this LAG; may be repeated', repeated)
    .option('--wave <n>', 'LAGs in each wave (default: half of them)', wholeNumber(1))
    .option('--seed <n>', "replay an earlier run's flows", wholeNumber(0, LARGEST_SEED))
    .option('--out <dir>', 'where the reports go (default: a dated folder in reports/)')
    .option('--dry-run', 'print the cases, waves and commands, and change nothing')
    .option('--wait <seconds>', 'how long to queue for a locked testbed', wholeNumber(0), 0)
    .option('--bail', 'stop at the first case that does not pass')
    .option('--fail-on-skip', 'exit 3 if a case is skipped, or leaves out a LAG or a check')
    .option('--shard <i/n>', "run only this share of the cases; see 'lagrun merge'", shard)
    .option('--suites <dir>', 'also run your own cases from this folder; may be repeated', repeated)
    .option('--baseline <results>', 'an earlier results.json to compare with')
    .option('--case-timeout <seconds>', 'end a case that takes longer', wholeNumber(1, 86_400), 1800)
    .addHelpText('after', '\nExample:\n  lagrun run --testbed testbed.yaml --grep fallback/ --lag PortChannel101')
    .action(async (options: RunOptions) => {
      process.exitCode = await run(options);
    });
}
