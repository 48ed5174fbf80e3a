import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { knownIssuesOn } from '../checks/known-issues.js';
import { readyDeadline } from '../checks/readiness.js';
import { formatRouteInfo } from '../inputs/routes/route-info.js';
import { selectLags } from '../model/lags.js';
import type { Results } from '../report/results.js';
import { writeReports } from '../report/write.js';
import { JOURNAL_NAME } from '../safety/journal-file.js';
import { acquireLock } from '../safety/lock.js';
import { putBack, recoverDeadRun } from '../safety/restore.js';
import { storeSnapshots, takeSnapshots } from '../safety/snapshots.js';
import { type Connections, devicesFor } from '../testbed/connections.js';
import type { RunPlan } from '../testbed/run-plan.js';
import { ExitCode, InputError, LagrunError, messageOf, TestbedError } from '../util/errors.js';
import { printable } from '../util/format.js';
import { askNeighbours } from './ask-neighbours.js';
import { readLayout } from './layout.js';
import type { OutFolder } from './out-folder.js';
import { runCases, type Selection } from './playwright-process.js';
import { connectTo, fanoutLinks, loadCheckedTestbed, readDut, slowPeersOf, usableTrafficPorts } from './preflight.js';
import { dryRunListing, liveProgress, progress, summaryLines } from './progress.js';
import { RunResults } from './run-results.js';

type PlanChoices = Pick<
  RunPlan,
  'profile' | 'seed' | 'waveSize' | 'grep' | 'userSuites' | 'caseTimeoutMs' | 'dryRun' | 'rerun'
>;

export interface RunRequest extends PlanChoices, Selection {
  testbedFile: string;
  lagNames: string[];
  out: OutFolder;
  waitSeconds: number;
  failOnSkip: boolean;
  baseline: Results | undefined;
}

/** Reaches every device that the run needs, and settles all that the cases will expect. Changes nothing. */
async function makePlan(
  request: RunRequest,
  connections: Connections,
  scratchFolder: string,
  results: RunResults,
): Promise<RunPlan> {
  const { testbed, dut } = connections;
  await connections.checkAccess('dut');
  const [identity, layout] = await Promise.all([
    dut.identity(),
    readLayout(request.testbedFile, testbed, dut, request.lagNames),
  ]);
  testbed.knownIssues = knownIssuesOn(testbed.knownIssues, identity.release);
  results.describe(identity, layout.lags);
  for (const warning of layout.topology.warnings) progress(`Warning: ${warning}`);
  const selected = selectLags(layout.lags, request.lagNames);
  const [dutFacts, trafficPorts, cables, slowPeers] = await Promise.all([
    readDut(connections, layout, identity),
    usableTrafficPorts(connections, layout.lags),
    fanoutLinks(connections, selected),
    slowPeersOf(connections, selected),
    ...devicesFor(testbed, selected).map((name) => connections.checkAccess(name)),
  ]);
  const unknown = cables.find((cable) => cable.up === undefined);
  if (unknown) {
    throw new InputError(
      `${request.testbedFile}: ${unknown.fanout} has no port ${unknown.port}. Correct it under fanouts.`,
    );
  }
  const { profile, seed, waveSize, grep, userSuites, caseTimeoutMs, dryRun, rerun } = request;
  return {
    ...{ profile, seed, waveSize, grep, userSuites, caseTimeoutMs, dryRun, rerun },
    ...{ ...layout, ...connections.options, testbed, selected, trafficPorts, slowPeers, scratchFolder },
    ...dutFacts,
    bootedAt: Date.now() - identity.uptimeSeconds * 1000,
    outFolder: request.out.path,
  };
}

function writeRouteInfo({ routes }: RunPlan, ...folders: string[]): void {
  const text = formatRouteInfo(routes, 'plan');
  for (const folder of folders) writeFileSync(join(folder, 'route_info.txt'), text);
}

async function dryRun(plan: RunPlan, request: RunRequest, signal: AbortSignal): Promise<ExitCode> {
  writeRouteInfo(plan, plan.scratchFolder);
  const { cases, problems } = await runCases(plan, request, dryRunListing(), signal);
  if (problems.length > 0) throw new InputError(problems.join('\n'));
  if (cases.length === 0) throw noCaseChosen(request);
  return cases.every(({ status }) => status === 'passed' || status === 'skipped')
    ? ExitCode.passed
    : ExitCode.testbedUnusable;
}

function noCaseChosen({ grep, profile, shard }: RunRequest): InputError {
  const choice = [grep && `--grep ${grep.source}`, shard && `--shard ${shard}`].filter(Boolean).join(' and ');
  return new InputError(
    `No case of the ${profile} profile is left by ${choice}. --dry-run without it lists the cases.`,
  );
}

async function runLocked(
  plan: RunPlan,
  request: RunRequest,
  connections: Connections,
  results: RunResults,
  signal: AbortSignal,
) {
  if ((await connections.journal.load()).length > 0 && (await connections.store.read(JOURNAL_NAME)) === undefined) {
    throw new TestbedError(
      `${plan.localJournal} holds changes to undo, but the DUT has no journal, so it may have been reinstalled. ` +
        'Use "lagrun restore" to undo them, or "lagrun restore --discard" to drop them.',
    );
  }
  const dead = await recoverDeadRun(connections);
  if (dead) {
    progress(
      `An earlier run died on this testbed. Restored first: ${dead.undone.join(', ') || 'it had left nothing to undo'}.`,
    );
    results.recovered = dead.undone;
    if (dead.incomplete) return results.restored(dead);
    // People may have made changes of their own since, so these do not stop the run.
    for (const line of dead.differences) progress(`Warning: not as that run found it: ${line}`);
    // The first reading may have been of LAGs that the dead run had taken apart.
    Object.assign(plan, await readDut(connections, plan, await connections.dut.identity()));
  }
  // Only now are the neighbours as they should be: no other run is at work, and a dead one is undone.
  if (plan.asked) {
    progress('Asking the neighbours what they announce.');
    plan.routes = await askNeighbours(connections, plan.topology, readyDeadline(plan), signal);
  }
  writeRouteInfo(plan, plan.scratchFolder, plan.outFolder);
  plan.routeCheckFails = (await connections.dut.services?.awaitRoutes(signal)) === false;
  signal.throwIfAborted();
  const before = await takeSnapshots(devicesFor(plan.testbed, plan.selected), connections.device);
  await storeSnapshots(connections.store, before);
  try {
    const { cases, problems } = await runCases(plan, request, liveProgress(), signal);
    results.cases = cases;
    if (cases.length === 0 && !signal.aborted)
      throw problems.length > 0 ? new InputError(problems.join('\n')) : noCaseChosen(request);
    for (const problem of problems) results.problem(new TestbedError(problem));
    signal.throwIfAborted();
  } finally {
    results.restored({ status: 'unknown', differences: [], leftChanged: false });
    results.restored(await putBack(connections, before));
  }
}

/** One run on one testbed, from reading its file to writing the reports. `interrupt` ends it early, in order. */
export async function runTestbed(request: RunRequest, interrupt: AbortSignal): Promise<ExitCode> {
  const testbed = loadCheckedTestbed(request.testbedFile);
  const connections = connectTo(testbed);
  const results = new RunResults(testbed, request);
  const scratchFolder = mkdtempSync(join(tmpdir(), 'lagrun-'));
  const lockLost = new AbortController();
  const signal = AbortSignal.any([interrupt, lockLost.signal]);
  try {
    const plan = await makePlan(request, connections, scratchFolder, results);
    if (request.dryRun) return await dryRun(plan, request, signal);
    request.out.create();
    signal.throwIfAborted();
    const onLost = (error: Error) => lockLost.abort(error);
    const lock = await acquireLock(connections.store, { waitSeconds: request.waitSeconds, signal, progress, onLost });
    await runLocked(plan, request, connections, results, signal).finally(() => lock.release());
  } catch (error) {
    const touched = results.cases.length > 0 || results.leftChanged;
    if (request.dryRun || (error instanceof InputError && !touched)) throw error;
    // A pipeline needs a report of an unusable testbed as much as of a failure.
    const problem = error instanceof LagrunError ? error : new TestbedError(messageOf(error));
    results.problem(problem);
    progress(`lagrun: ${problem.message}`);
  } finally {
    await connections.close();
    rmSync(scratchFolder, { recursive: true, force: true });
  }
  const finished = results.finish();
  request.out.create();
  writeReports(request.out.path, finished, { baseline: request.baseline });
  console.log(printable(summaryLines(finished, request.out.path).join('\n')));
  return finished.exitCode;
}
