import { test } from '@playwright/test';
import type { Finding } from '../checks/finding.js';
import { type ModeRun, modeRun } from '../checks/modes/mode-run.js';
import type { RunningCase } from '../checks/running-case.js';
import { judge } from '../checks/verdicts.js';
import type { LacpRate } from '../model/lag-state.js';
import type { Lag } from '../model/lags.js';
import type { Measurement } from '../report/results.js';
import { fanoutPort } from '../testbed/connections.js';
import {
  type DutActions,
  dutActions,
  type FanoutActions,
  fanoutActions,
  type PeerActions,
  peerActions,
} from './actions.js';
import { undoJournal } from './phases.js';
import { modeNamed, type TestedMode } from './selection.js';
import { type StateChecks, stateChecks } from './state-checks.js';
import { type LacpWire, type TrafficChecks, wireChecks } from './traffic-checks.js';

/** Log patterns for one case, on top of the testbed's. */
export interface CaseLogs {
  ignore(pattern: RegExp): void;
  /** The case fails unless a line matches. */
  expect(pattern: RegExp): void;
}

/** What a case works with. Every action and check covers all LAGs of the wave at once. */
export interface CaseContext {
  /** The wave. */
  lags: readonly Lag[];
  /** The LACP rate at which to wait for timeouts. Always slow on a DUT that has no other. */
  rate: LacpRate;
  /** The rate is slow only for that reason, so the case should still be quick. */
  lacksFastRate: boolean;
  /** Whether every member of the wave has a fanout port. */
  hasFanout: boolean;
  /** Whether the DUT can keep a member forwarding when none hears a partner. */
  hasFallback: boolean;
  /** Tells the report what the case leaves out, and why. */
  note(text: string): void;
  /** Names what the checks inside have in common, such as "with the peer silent". */
  step(title: string, body: () => Promise<void>): Promise<void>;
  dut: DutActions;
  peers: PeerActions;
  fanout: FanoutActions;
  state: StateChecks;
  traffic: TrafficChecks;
  lacp: LacpWire;
  logs: CaseLogs;
  /** Actions and checks for the wave's LAGs in another mode, on a DUT whose kind has modes. */
  inMode(mode: TestedMode): ModeRun;
  /** Records verdicts of the case's own. */
  check(subject: string, findings: readonly Finding[]): Promise<void>;
  measure(measurement: Measurement): void;
  /** Undoes the case's changes now. They are undone at its end in any event. */
  undo(): Promise<void>;
}

export function createContext(testCase: RunningCase, rate: LacpRate, logs: CaseLogs): CaseContext {
  const { plan, wave, record } = testCase;
  return {
    lags: wave,
    rate: testCase.lacksFastRate ? 'slow' : rate,
    lacksFastRate: testCase.lacksFastRate,
    hasFanout: wave.every((lag) => lag.members.every(({ port }) => fanoutPort(plan.testbed, port))),
    hasFallback: plan.abilities.fallback !== 'none',
    note: (text) => void record.notes.add(text),
    step(title, body) {
      record.signal.throwIfAborted();
      record.step = title;
      return test.step(title, body);
    },
    dut: dutActions(testCase),
    peers: peerActions(testCase),
    fanout: fanoutActions(testCase),
    state: stateChecks(testCase),
    ...wireChecks(testCase),
    logs,
    inMode: ({ name }) => modeRun(testCase, modeNamed(name)),
    check: (subject, findings) => judge(record, subject, findings),
    measure: (measurement) => void record.measurements.push(measurement),
    async undo() {
      record.signal.throwIfAborted();
      record.mark('Undo');
      testCase.causes.undo(wave.length);
      await undoJournal(testCase);
    },
  };
}
