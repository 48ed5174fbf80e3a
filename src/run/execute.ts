import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readyDeadline } from '../checks/readiness.js';
import { formatRouteInfo } from '../inputs/routes/route-info.js';
import { JOURNAL_NAME } from '../safety/journal-file.js';
import { putBack, recoverDeadRun } from '../safety/restore.js';
import { storeSnapshots, takeSnapshots } from '../safety/snapshots.js';
import { type Connections, devicesFor } from '../testbed/connections.js';
import type { RunPlan } from '../testbed/run-plan.js';
import { ExitCode, InputError, TestbedError } from '../util/errors.js';
import { askNeighbours } from './ask-neighbours.js';
import type { RunRequest } from './plan.js';
import { type CaseEvents, runCases } from './playwright-process.js';
import { readDut } from './preflight.js';
import { dryRunListing, liveProgress, progress } from './progress.js';
import type { RunResults } from './run-results.js';

function writeRouteInfo({ routes }: RunPlan, folder: string): void {
  writeFileSync(join(folder, 'route_info.txt'), formatRouteInfo(routes, 'plan'));
}

export async function dryRun(plan: RunPlan, request: RunRequest, signal: AbortSignal): Promise<ExitCode> {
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

/** Tells the terminal and the report how the cases go. */
function reportingEvents({ report }: RunRequest, results: RunResults): CaseEvents {
  const terminal = liveProgress();
  return {
    ...terminal,
    listed(cases) {
      terminal.listed(cases);
      if (cases.length === 0) return;
      // The last input has proved good.
      results.cases = cases;
      report.folder.keep();
    },
    began(result, index) {
      terminal.began(result, index);
      report.update(() => results.soFar(`Case ${index + 1} of ${results.cases.length}: ${result.title}`));
    },
  };
}

/** With the lock held: undoes what a dead run left, runs the cases, and restores the testbed. */
export async function runLocked(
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
  writeRouteInfo(plan, plan.scratchFolder);
  plan.routeCheckFails = (await connections.dut.services?.awaitRoutes(signal)) === false;
  signal.throwIfAborted();
  const before = await takeSnapshots(devicesFor(plan.testbed, plan.selected), connections.device);
  await storeSnapshots(connections.store, before);
  try {
    const { cases, problems } = await runCases(plan, request, reportingEvents(request, results), signal);
    results.cases = cases;
    if (cases.length === 0 && !signal.aborted)
      throw problems.length > 0 ? new InputError(problems.join('\n')) : noCaseChosen(request);
    writeRouteInfo(plan, plan.outFolder);
    for (const problem of problems) results.problem(new TestbedError(problem));
    signal.throwIfAborted();
  } finally {
    request.report.update(() => results.soFar('Restoring the testbed, and comparing it with how it was found'));
    results.restored({ status: 'unknown', differences: [], leftChanged: false });
    results.restored(await putBack(connections, before));
  }
}
