import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type TestInfo, test } from '@playwright/test';
import { logFindings, shownErrors, subjectOf } from '../checks/log-findings.js';
import type { RunningCase } from '../checks/running-case.js';
import { judge } from '../checks/verdicts.js';
import { followLogWindow, type LogWindow, MissingMarker, startLogWindow } from '../logs/analyzer.js';
import { forCase, type LogPatterns, withPatterns } from '../logs/patterns.js';

/** Log patterns for one case, on top of the testbed's. */
export interface CaseLogs {
  ignore(pattern: RegExp): void;
  /** The case fails unless a line matches. */
  expect(pattern: RegExp): void;
}

/** The log windows that one case answers for. Each opens where the run's last one ended, so no line goes unjudged. */
export class LogWindows {
  private readonly added = { ignore: [] as RegExp[], expect: [] as RegExp[] };
  readonly own: CaseLogs = {
    ignore: (pattern) => void this.added.ignore.push(pattern),
    expect: (pattern) => void this.added.expect.push(pattern),
  };
  private current: { window: LogWindow; openedAtMs: number } | undefined;
  /** Names the last window and when it ended, for the next worker too. Absent if that one could not be read. */
  private readonly lastFile: string;

  constructor(
    private readonly testCase: RunningCase,
    private readonly patterns: LogPatterns,
    private readonly testInfo: Pick<TestInfo, 'attach'>,
  ) {
    this.lastFile = join(testCase.plan.scratchFolder, 'last-log-window');
  }

  async open(): Promise<void> {
    const { plan, connections, record } = this.testCase;
    if (plan.dryRun) return;
    const [after, endedAt] = existsSync(this.lastFile) ? readFileSync(this.lastFile, 'utf8').split(' ') : [];
    rmSync(this.lastFile, { force: true });
    const openedAtMs = after ? Number(endedAt) - record.startedAt : record.elapsedMs;
    const id = `lagrun-${randomUUID().slice(0, 8)}`;
    const source = await connections.dut.logSource();
    const window = after ? followLogWindow(source, after, id) : await this.orHalt(startLogWindow(source, id));
    this.current = { window, openedAtMs };
  }

  /** A case that was `cutShort` cannot be blamed for a line that it never got to cause. */
  async close({ cutShort = false, step = 'in the logs' } = {}): Promise<void> {
    const { current, testCase } = this;
    if (!current) return;
    this.current = undefined;
    const { plan, connections, record, causes } = testCase;
    const added = { ignore: this.added.ignore, expect: this.added.expect.splice(0).filter(() => !cutShort) };
    const patterns = withPatterns(forCase(this.patterns, causes, plan.routeCheckFails), added);
    causes.nextWindow();
    record.step = step;
    const endedAt = Date.now();
    const analysis = await this.orHalt(current.window.analyze(patterns, (line) => subjectOf(line, plan.lags).lag));
    writeFileSync(this.lastFile, `${current.window.id} ${endedAt}`);
    const mask = (text: string) => connections.transcript.mask(text);
    await this.testInfo.attach('log excerpt', { body: mask(analysis.excerpt), contentType: 'text/plain' });
    for (const { text, atMs = 0 } of shownErrors(analysis, plan.lags)) {
      record.timeline.push({ type: 'log', atMs: Math.max(0, current.openedAtMs + atMs), text: mask(text) });
    }
    await test.step('analyze the logs', () => judge(record, 'logs', logFindings(analysis, plan.lags, mask)));
  }

  /** Ends the window of the change of settings, so that what excuses its lines does not excuse the case's. */
  async next(): Promise<void> {
    await this.close({ step: 'in the logs of its LAG settings' });
    await this.open();
  }

  async around(work: () => Promise<void>): Promise<void> {
    await this.open();
    await work().finally(() => this.close());
  }

  /** Without its markers no case's logs could be judged, so the first that goes missing ends the run. */
  private orHalt<T>(work: Promise<T>): Promise<T> {
    return work.catch((error: unknown) => {
      if (error instanceof MissingMarker) this.testCase.record.halt = true;
      throw error;
    });
  }
}
