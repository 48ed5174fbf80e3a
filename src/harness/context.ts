import { test } from '@playwright/test';
import type { Finding } from '../checks/finding.js';
import { type ModeRun, modeRun } from '../checks/modes/mode-run.js';
import type { RunningCase } from '../checks/running-case.js';
import { judge } from '../checks/verdicts.js';
import type { LacpRate } from '../model/lag-state.js';
import type { Lag } from '../model/lags.js';
import type { Measurement } from '../report/results.js';
import {
  type DutActions,
  dutActions,
  type FanoutActions,
  fanoutActions,
  type PeerActions,
  peerActions,
} from './actions.js';
import type { CaseLogs } from './log-windows.js';
import { whileMoved } from './moved-lags.js';
import { type Circumstances, circumstancesOf } from './needs.js';
import { type OperatorActions, operatorActions, type ServiceActions, serviceActions } from './operator.js';
import { undoJournal } from './phases.js';
import { modeNamed, type TestedMode } from './selection.js';
import type { ServerSide } from './server-side.js';
import { restoreSettings } from './shared-settings.js';
import { type StateChecks, stateChecks } from './state-checks.js';
import { type LacpWire, type TrafficChecks, wireChecks } from './traffic-checks.js';

/** What a case works with. Every action and check covers all LAGs of the wave at once. */
export interface CaseContext extends Circumstances {
  /** The wave. */
  lags: readonly Lag[];
  /** Tells the report what the case leaves out, and why. */
  note(text: string): void;
  /** Names what the checks inside have in common, such as "with the peer silent". */
  step(title: string, body: () => Promise<void>): Promise<void>;
  dut: DutActions;
  /** Needs `SONiC`, as do the next two. */
  operator: OperatorActions;
  services: ServiceActions;
  server: ServerSide;
  peers: PeerActions;
  fanout: FanoutActions;
  state: StateChecks;
  traffic: TrafficChecks;
  lacp: LacpWire;
  logs: CaseLogs;
  /** Actions and checks for the wave's LAGs in another mode, on a DUT whose kind has modes. */
  inMode(mode: TestedMode): ModeRun;
  /** Moves each LAG's members and addresses to a new LAG, runs `body` on those, and moves them back. Needs `SONiC`. */
  onNewLags(body: (context: CaseContext) => Promise<void>): Promise<void>;
  /** Records verdicts of the case's own. */
  check(subject: string, findings: readonly Finding[]): Promise<void>;
  measure(measurement: Measurement): void;
  /** Undoes the case's changes now. They are undone at its end in any event. */
  undo(): Promise<void>;
  /** Undoes the case's `settings` too, and requires that the LAGs are as they were before any case had them. */
  restore(): Promise<void>;
}

export function createContext(
  testCase: RunningCase,
  subject: { rate: LacpRate; disruptive?: boolean },
  logs: CaseLogs,
): CaseContext {
  const { rate, disruptive = false } = subject;
  const { plan, wave, record } = testCase;
  return {
    lags: wave,
    ...circumstancesOf(plan, wave, rate),
    note: (text) => void record.notes.add(text),
    step(title, body) {
      record.signal.throwIfAborted();
      record.step = title;
      return test.step(title, body);
    },
    dut: dutActions(testCase),
    operator: operatorActions(testCase),
    services: serviceActions(testCase, disruptive),
    peers: peerActions(testCase),
    fanout: fanoutActions(testCase),
    state: stateChecks(testCase),
    ...wireChecks(testCase),
    logs,
    inMode: ({ name }) => modeRun(testCase, modeNamed(name)),
    onNewLags: (body) => whileMoved(testCase, (moved) => body(createContext(moved, subject, logs))),
    check: (title, findings) => judge(record, title, findings),
    measure: (measurement) => void record.measurements.push(measurement),
    async undo() {
      record.signal.throwIfAborted();
      await undoJournal(testCase, 'own changes');
    },
    restore: () => restoreSettings(testCase),
  };
}
