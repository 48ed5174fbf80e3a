import { knownIssuesOn } from '../checks/known-issues.js';
import { selectLags } from '../model/lags.js';
import { type Connections, devicesFor } from '../testbed/connections.js';
import type { RunPlan } from '../testbed/run-plan.js';
import { InputError } from '../util/errors.js';
import { readLayout } from './layout.js';
import type { LiveReport } from './live-report.js';
import type { Selection } from './playwright-process.js';
import { fanoutLinks, readDut, slowPeersOf, usableTrafficPorts } from './preflight.js';
import { progress } from './progress.js';
import type { RunResults } from './run-results.js';

type PlanChoices = Pick<
  RunPlan,
  'profile' | 'disruptive' | 'seed' | 'waveSize' | 'grep' | 'userSuites' | 'caseTimeoutMs' | 'dryRun' | 'rerun'
>;

export interface RunRequest extends PlanChoices, Selection {
  testbedFile: string;
  lagNames: string[];
  report: LiveReport;
  waitSeconds: number;
  failOnSkip: boolean;
}

/** Reaches every device that the run needs, and settles all that the cases will expect. Changes nothing. */
export async function makePlan(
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
  const { profile, disruptive, seed, waveSize, grep, userSuites, caseTimeoutMs, dryRun, rerun } = request;
  return {
    ...{ profile, disruptive, seed, waveSize, grep, userSuites, caseTimeoutMs, dryRun, rerun },
    ...{ ...layout, ...connections.options, testbed, selected, trafficPorts, slowPeers, scratchFolder },
    ...dutFacts,
    bootedAt: Date.now() - identity.uptimeSeconds * 1000,
    outFolder: request.report.folder.path,
  };
}
