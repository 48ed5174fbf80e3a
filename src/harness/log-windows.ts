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
  /** The testbed file's expected lines that came as the settings were changed. Once in a case is enough. */
  private readonly seenEarlier = new Set<string>();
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

  /** Ends the case's own window. One that was `cutShort` cannot be blamed for a line that it never got to cause. */
  async close({ cutShort = false } = {}): Promise<void> {
    const due = (pattern: string) => !this.seenEarlier.has(pattern);
    await this.end('in the logs', cutShort ? [] : this.added.expect, due);
  }

  /** Ends the window of the change of settings, so that what excuses its lines does not excuse the case's. */
  async next(): Promise<void> {
    const missing = await this.end('in the logs of its LAG settings');
    for (const { text } of this.patterns.expect) if (!missing.includes(text)) this.seenEarlier.add(text);
    await this.open();
  }

  /** One more window, for what is done after the case's own has ended. */
  async around(work: () => Promise<void>): Promise<void> {
    await this.open();
    await work().finally(() => this.end('in the logs'));
  }

  /** Judges the window, and of the expected lines those that are `due` in it. Gives all that it lacks. */
  private async end(step: string, expect: RegExp[] = [], due = (_pattern: string) => false): Promise<string[]> {
    const { current, testCase } = this;
    if (!current) return [];
    this.current = undefined;
    const { plan, connections, record, causes } = testCase;
    const patterns = withPatterns(forCase(this.patterns, causes, plan.routeCheckFails), { ...this.added, expect });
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
    const findings = logFindings(
      { ...analysis, missingExpected: analysis.missingExpected.filter(due) },
      plan.lags,
      mask,
    );
    await test.step('analyze the logs', () => judge(record, 'logs', findings));
    return analysis.missingExpected;
  }

  /** Without its markers no case's logs could be judged, so the first that goes missing ends the run. */
  private orHalt<T>(work: Promise<T>): Promise<T> {
    return work.catch((error: unknown) => {
      if (error instanceof MissingMarker) this.testCase.record.halt = true;
      throw error;
    });
  }
}
