import { join } from 'node:path';
import { test as base, type TestInfo } from '@playwright/test';
import { Causes } from '../checks/causes.js';
import { Observer } from '../checks/observer.js';
import { CaseRecord } from '../checks/record.js';
import { Routing } from '../checks/routing.js';
import type { RunningCase, SharedLag } from '../checks/running-case.js';
import { type LogPatterns, loadPatterns } from '../logs/patterns.js';
import type { LacpRate } from '../model/lag-state.js';
import type { Lag } from '../model/lags.js';
import { Connections } from '../testbed/connections.js';
import { currentPlan, type RunPlan } from '../testbed/run-plan.js';
import { openTrafficHost } from '../traffic/traffic-host.js';
import type { TrafficHost } from '../traffic/types.js';
import { seconds } from '../util/timing.js';
import { attachEvidence } from './attachments.js';
import { type CaseContext, createContext } from './context.js';
import { handsOver } from './handovers.js';
import { LogWindows } from './log-windows.js';
import { requireReady, undoChanges } from './phases.js';
import type { WaveSettings } from './schedule.js';
import { applySettings } from './shared-settings.js';

interface Subject {
  id: string;
  name: string;
  wave: Lag[];
  rate: LacpRate;
  notes: string[];
  needsFrames?: boolean;
  /** It takes no LAG down. */
  harmless?: boolean;
  disruptive?: boolean;
  hasOwnWave?: boolean;
  settings?: WaveSettings;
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
  sharedLags: Map<string, SharedLag>;
}

interface CaseFixtures {
  subject: Subject;
  record: CaseRecord;
  testCase: RunningCase;
  logs: LogWindows;
  undo: undefined;
  lagContext: CaseContext;
}

/** The phases around a case have deadlines of their own, and must not be cut short by the case's timeout. */
const PHASE = { timeout: 0 };

const wasCutShort = ({ status }: TestInfo) => status === 'interrupted' || status === 'timedOut';

/** Set up in this order and torn down in reverse: ready, logs, shared settings, the case, undo, logs, report. */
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
        sharedLags: new Map(),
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
      // A server's case tests the LAG that the others leave out.
      const leftOut = plan.leftOut?.filter((note) => !lags.some((lag) => note.startsWith(`${lag} `))) ?? [];
      for (const note of [...subject.notes, ...leftOut]) record.notes.add(note);
      const busyBefore = connections.journal.busyMs;
      await use(record);
      record.endBody();
      record.switchMs += connections.journal.busyMs - busyBefore;
      for (const file of record.files) await testInfo.attach(file, { path: join(plan.outFolder, file) });
      await attachEvidence(testInfo, record, connections.transcript, worker.previews.splice(0));
    },
    { box: true, ...PHASE },
  ],

  testCase: [
    async ({ worker, subject: { name, wave, rate, harmless = false }, record }, use, testInfo) => {
      const { plan, connections, routing, sharedLags } = worker;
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
        sharedLags,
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
      const logs = new LogWindows(testCase, worker.patterns, testInfo);
      await record.guard(() => logs.open());
      await use(logs);
      try {
        await record.guard(() => logs.close({ cutShort: wasCutShort(testInfo) }));
      } finally {
        // The case went wrong only after its undo had left the shared settings in place.
        if (testCase.connections.journal.keepsChanges && !record.isClean && !record.halt) {
          await record.guard(() => logs.around(() => undoChanges(testCase, testCase.healthBefore)));
        }
      }
    },
    { title: 'log analyzer', ...PHASE },
  ],

  undo: [
    async ({ testCase, logs: _logs, record }, use, testInfo) => {
      testCase.connections.journal.open();
      await use(undefined);
      if (testInfo.status === 'timedOut') {
        record.stopped(`The case timed out after ${seconds(testInfo.timeout)}, ${record.step}.`, 'unfinished');
      }
      if (testInfo.status === 'interrupted') record.stopped(`The case was interrupted ${record.step}.`, 'unfinished');
      const before = wasCutShort(testInfo) ? undefined : testCase.healthBefore;
      const wantedNext = testInfo.status === 'passed' && handsOver(testCase.plan.scratchFolder, testInfo.testId);
      await record.guard(() => undoChanges(testCase, before, wantedNext));
    },
    { title: 'undo journal', ...PHASE },
  ],

  // This one has the case's timeout, as making the LAGs anew inside the case would have.
  lagContext: [
    async ({ testCase, subject, logs, undo: _undo, record }, use) => {
      const applying = record.guard(async () => {
        if (subject.settings && (await applySettings(testCase, subject.settings))) await logs.next();
      });
      // Playwright does not wait for a fixture that is cut short, and the undo must not run beside this one.
      testCase.cleanUps.push(() => applying);
      await applying;
      record.step = 'in the case';
      await use(createContext(testCase, subject, logs.own));
    },
    { title: 'LAG settings' },
  ],
});
