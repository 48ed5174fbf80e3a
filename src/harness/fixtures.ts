import { join } from 'node:path';
import { test as base, type TestInfo } from '@playwright/test';
import { Causes } from '../checks/causes.js';
import { Observer } from '../checks/observer.js';
import { CaseRecord } from '../checks/record.js';
import { Routing } from '../checks/routing.js';
import type { RunningCase } from '../checks/running-case.js';
import { forCase, type LogPatterns, loadPatterns, withPatterns } from '../logs/patterns.js';
import type { LacpRate } from '../model/lag-state.js';
import type { Lag } from '../model/lags.js';
import { Connections } from '../testbed/connections.js';
import { currentPlan, type RunPlan } from '../testbed/run-plan.js';
import { openTrafficHost } from '../traffic/traffic-host.js';
import type { TrafficHost } from '../traffic/types.js';
import { seconds } from '../util/timing.js';
import { attachEvidence } from './attachments.js';
import { type CaseContext, type CaseLogs, createContext } from './context.js';
import { analyzeLogs, initLogs, requireReady, undoChanges } from './phases.js';

interface Subject {
  id: string;
  name: string;
  wave: Lag[];
  rate: LacpRate;
  notes: string[];
  needsFrames?: boolean;
  /** It takes no LAG down. */
  harmless?: boolean;
}

interface Worker {
  plan: RunPlan;
  connections: Connections;
  routing: Routing;
  patterns: LogPatterns;
  /** Starts the pump on first use, and again after it has been lost. */
  traffic(): Promise<TrafficHost | undefined>;
  /** In a dry run, the commands that the current case would have sent. */
  previews: string[];
}

interface CaseFixtures {
  subject: Subject;
  record: CaseRecord;
  testCase: RunningCase;
  logs: CaseLogs;
  lagContext: CaseContext;
}

/** The phases around a case have deadlines of their own, and must not be cut short by the case's timeout. */
const PHASE = { timeout: 0 };

const wasCutShort = ({ status }: TestInfo) => status === 'interrupted' || status === 'timedOut';

/** Set up in this order and torn down in reverse: ready, logs init, the case, undo, logs analyze, report. */
export const test = base.extend<CaseFixtures, { worker: Worker }>({
  subject: [{ id: '', name: '', wave: [], rate: 'fast', notes: [] }, { option: true }],

  worker: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
    async ({}, use) => {
      const plan = currentPlan();
      const { testbed, routerMac, portMacs, topology, dryRun } = plan;
      const previews: string[] = [];
      const preview = (device: string, commands: readonly string[]) =>
        void previews.push(...commands.map((command) => `${device}: ${command}`));
      const connections = new Connections(testbed, { ...plan, preview: dryRun ? preview : undefined });
      let pump: TrafficHost | undefined;
      const traffic = async () => {
        if (!connections.trafficHost || dryRun || pump?.running) return pump;
        const ports = topology.ports.map((port) => port.ptfIndex).filter((index) => plan.trafficPorts.has(index));
        pump = await openTrafficHost(connections.trafficHost, {
          ports,
          routerMac,
          portMacs,
          maxRate: testbed.traffic?.maxRate,
        });
        return pump;
      };
      await use({
        plan,
        connections,
        routing: new Routing(plan, plan.abilities.bgp),
        patterns: loadPatterns(testbed.logs),
        traffic,
        previews,
      });
      await pump?.close();
      await connections.close();
    },
    { scope: 'worker', box: true, ...PHASE },
  ],

  record: [
    async ({ worker, subject }, use, testInfo) => {
      const { plan, connections } = worker;
      const lags = subject.wave.map((lag) => lag.name);
      const record = new CaseRecord({ ...subject, lags }, plan.testbed.knownIssues, plan.rerun);
      for (const note of [...subject.notes, ...(plan.leftOut ?? [])]) record.notes.add(note);
      await use(record);
      record.endBody();
      for (const file of record.files) await testInfo.attach(file, { path: join(plan.outFolder, file) });
      await attachEvidence(testInfo, record, connections.transcript, worker.previews.splice(0));
    },
    { box: true, ...PHASE },
  ],

  testCase: [
    async ({ worker, subject: { name, wave, rate, harmless = false }, record }, use, testInfo) => {
      const { plan, connections, routing } = worker;
      const observer = new Observer(connections.dut, plan.lags, wave, record, plan.testbed.deadlines.lacp * 1000);
      const traffic = await record.guard(worker.traffic);
      traffic?.forgetCapture();
      const testCase: RunningCase = {
        plan,
        connections,
        routing,
        name,
        wave,
        record,
        observer,
        causes: new Causes(plan.scratchFolder),
        lacksFastRate: rate === 'fast' && plan.platform.fastRate !== undefined,
        traffic,
        bgpInDoubt: new Set(),
        cleanUps: [],
      };
      if (!plan.abilities.bgp) record.notes.add('Neither FRR nor BIRD answers on the DUT, so its BGP was not checked.');
      if (plan.routeCheckFails)
        record.notes.add("The DUT's route_check.py failed before the run, so its alarm is not excused.");
      if (!plan.dryRun) testCase.healthBefore = await record.guard(() => requireReady(testCase, harmless));
      await testInfo.attach('route_info.txt', { path: join(plan.scratchFolder, 'route_info.txt') });
      await use(testCase);
    },
    { title: 'ready', ...PHASE },
  ],

  logs: [
    async ({ worker, testCase, record }, use, testInfo) => {
      const own = { ignore: [] as RegExp[], expect: [] as RegExp[] };
      const open = testCase.plan.dryRun ? undefined : await record.guard(() => initLogs(testCase));
      await use({
        ignore: (pattern) => void own.ignore.push(pattern),
        expect: (pattern) => void own.expect.push(pattern),
      });
      if (!open) return;
      // A case that was cut short cannot be blamed for a line that it never got to cause.
      const patterns = withPatterns(
        forCase(worker.patterns, testCase.causes, testCase.plan.routeCheckFails),
        wasCutShort(testInfo) ? { ignore: own.ignore } : own,
      );
      await record.guard(() => analyzeLogs(testCase, open, patterns, testInfo));
    },
    { title: 'log analyzer', ...PHASE },
  ],

  lagContext: [
    async ({ testCase, subject, logs, record }, use, testInfo) => {
      testCase.connections.journal.open();
      record.step = 'in the case';
      await use(createContext(testCase, subject.rate, logs));
      if (testInfo.status === 'timedOut') {
        record.stopped(`The case timed out after ${seconds(testInfo.timeout)}, ${record.step}.`, 'unfinished');
      }
      if (testInfo.status === 'interrupted') record.stopped(`The case was interrupted ${record.step}.`, 'unfinished');
      await record.guard(() => undoChanges(testCase, wasCutShort(testInfo) ? undefined : testCase.healthBefore));
    },
    { title: 'undo journal', ...PHASE },
  ],
});
