import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { acquireLock } from '../safety/lock.js';
import { type ExitCode, InputError, LagrunError, messageOf, TestbedError } from '../util/errors.js';
import { printable } from '../util/format.js';
import { dryRun, runLocked } from './execute.js';
import { makePlan, type RunRequest } from './plan.js';
import { connectTo, loadCheckedTestbed } from './preflight.js';
import { progress, summaryLines } from './progress.js';
import { RunResults } from './run-results.js';

/** One run on one testbed, from reading its file to writing the reports. `interrupt` ends it early, in order. */
export async function runTestbed(request: RunRequest, interrupt: AbortSignal): Promise<ExitCode> {
  // Each update of the report is garbage a moment later, and this process has time to collect it.
  for (const flag of ['--semi-space-growth-factor=1', '--heap-growing-percent=20']) setFlagsFromString(flag);
  const { report } = request;
  const testbed = loadCheckedTestbed(request.testbedFile);
  const connections = connectTo(testbed);
  const results = new RunResults(testbed, request);
  const scratchFolder = mkdtempSync(join(tmpdir(), 'lagrun-'));
  const lockLost = new AbortController();
  const signal = AbortSignal.any([interrupt, lockLost.signal]);
  try {
    if (!request.dryRun) report.update(() => results.soFar('Reaching the devices'));
    const plan = await makePlan(request, connections, scratchFolder, results);
    if (request.dryRun) return await dryRun(plan, request, signal);
    report.update(() => results.soFar('Waiting for the testbed to be free and ready'));
    signal.throwIfAborted();
    const onLost = (error: Error) => lockLost.abort(error);
    const lock = await acquireLock(connections.store, { waitSeconds: request.waitSeconds, signal, progress, onLost });
    await runLocked(plan, request, connections, results, signal).finally(() => lock.release());
  } catch (error) {
    const touched = results.cases.length > 0 || results.leftChanged;
    if (request.dryRun || (error instanceof InputError && !touched)) throw error;
    // A pipeline needs a report of an unusable testbed as much as of a failure.
    results.announce(error instanceof LagrunError ? error : new TestbedError(messageOf(error)));
  } finally {
    await connections.close();
    rmSync(scratchFolder, { recursive: true, force: true });
  }
  const finished = results.finish();
  report.finish(finished);
  console.log(printable(summaryLines(finished, report.folder.path).join('\n')));
  return finished.exitCode;
}
