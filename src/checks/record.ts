import type { KnownIssue } from '../inputs/testbed-schema.js';
import type { CaseResult, CheckResult, Measurement, TimelineEvent, TrafficCounts } from '../report/results.js';
import { describeCheck } from '../report/verdict.js';
import { ConnectionLost, messageOf, SwitchError, TestbedError } from '../util/errors.js';
import { quote } from '../util/shell-quote.js';
import { type Finding, frameChecks, hints } from './finding.js';
import { knownIssueFor } from './known-issues.js';

export type CaseOutcome = Pick<
  CaseResult,
  | 'status'
  | 'message'
  | 'leftOut'
  | 'lacpTimerMs'
  | 'switchMs'
  | 'files'
  | 'checks'
  | 'measurements'
  | 'timeline'
  | 'traffic'
> & {
  /** No later case can run either. */
  halt: boolean;
  /** In a dry run, what would have been sent. */
  commands?: string[];
};

export function blankOutcome(status: CaseResult['status'], message?: string): CaseOutcome {
  const nothing = { files: [], checks: [], measurements: [], timeline: [], traffic: [] };
  return { status, message, lacpTimerMs: 0, halt: false, ...nothing };
}

export function rerunCommand(base: string, caseName: string, lags: readonly string[]): string {
  const pattern = `^${caseName.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')} on `;
  return [base, '--grep', quote(pattern), ...lags.flatMap((lag) => ['--lag', quote(lag)])].join(' ');
}

interface Subject {
  id: string;
  name: string;
  lags: readonly string[];
  needsFrames?: boolean;
  /** `--lag` cannot choose its LAGs. */
  hasOwnWave?: boolean;
}

function statusFor(error: unknown): CaseResult['status'] {
  if (error instanceof ConnectionLost) return 'unfinished';
  const failedAssertion = error instanceof Error && ('matcherResult' in error || error.name === 'AssertionError');
  return error instanceof SwitchError || failedAssertion ? 'failed' : 'error';
}

/** What one case did and found. */
export class CaseRecord {
  readonly startedAt = Date.now();
  readonly measurements: Measurement[] = [];
  readonly timeline: TimelineEvent[] = [];
  readonly traffic: TrafficCounts[] = [];
  readonly files: string[] = [];
  /** What was left out, and why. */
  readonly notes = new Set<string>();
  step = 'before the case';
  lacpTimerMs = 0;
  /** Spent on devices that were making a change, or had yet to reach a state with no timer left to run. */
  switchMs = 0;
  halt = false;
  private readonly checks: CheckResult[] = [];
  private readonly passed = new Set<string>();
  private readonly problems: { status: CaseResult['status']; message: string }[] = [];
  private readonly ending = new AbortController();

  constructor(
    private readonly subject: Subject,
    private readonly knownIssues: readonly KnownIssue[],
    private readonly rerunBase: string,
  ) {}

  /** Aborted when the case's body ends or is cut short, so that nothing of it outlives the undo. */
  get signal(): AbortSignal {
    return this.ending.signal;
  }

  endBody(): void {
    this.ending.abort(new TestbedError('The case has ended.'));
  }

  get elapsedMs(): number {
    return Date.now() - this.startedAt;
  }

  /** Puts an action on the timeline. */
  mark(text: string): void {
    this.timeline.push({ type: 'action', atMs: this.elapsedMs, text });
  }

  get lastActionAt(): number {
    return this.startedAt + (this.timeline.findLast((event) => event.type === 'action')?.atMs ?? 0);
  }

  /** Only the first pass of each check on each LAG, family and field is kept. */
  add({ ok, ...finding }: Finding): CheckResult {
    const check: CheckResult = { ...finding, step: this.step, status: 'passed' };
    if (ok) {
      const key = [check.name, check.lag, check.family, check.field].join(' ');
      if (!this.passed.has(key)) this.checks.push(check);
      this.passed.add(key);
      return check;
    }
    const { name, hasOwnWave } = this.subject;
    const lags = hasOwnWave ? [] : this.subject.lags;
    const issue = this.issueFor(check);
    const rerun = rerunCommand(this.rerunBase, name, check.lag && lags.includes(check.lag) ? [check.lag] : lags);
    if (issue) Object.assign(check, { status: 'known-failure', reason: issue.reason });
    else Object.assign(check, { status: 'failed', hint: hints[finding.name] ?? this.afterKnownIssue(check), rerun });
    this.checks.push(check);
    return check;
  }

  /** Whether a known issue excuses this finding. */
  isKnown(finding: Omit<Finding, 'ok'>): boolean {
    return this.issueFor(finding) !== undefined;
  }

  private issueFor(check: Pick<CheckResult, 'name' | 'lag' | 'family' | 'field'>): KnownIssue | undefined {
    const { id, name, lags } = this.subject;
    return knownIssueFor(this.knownIssues, { id, title: `${name} on ${lags}` }, check);
  }

  private afterKnownIssue({ name, lag }: CheckResult): string | undefined {
    const known = this.checks.find(
      (one) => one.status === 'known-failure' && one.lag === lag && one.step === this.step,
    );
    if (!known || known.name === name) return undefined;
    return (
      `The mark on ${known.name} excuses that check alone. If this follows from the same bug, mark it too: ` +
      `knownIssues: [{ check: ${name}, case: ${this.subject.id}, reason: ${JSON.stringify(known.reason)} }]`
    );
  }

  /** A case that is about frames, and has said why it sent none, has not passed. */
  private get judgedNoFrame(): boolean {
    const judged = this.checks.some(({ name }) => frameChecks.has(name) || name.includes('/'));
    return this.subject.needsFrames === true && this.notes.size > 0 && !judged;
  }

  /** Something other than a check ended the case, or a part of it. */
  stopped(error: unknown, status = statusFor(error)): void {
    this.problems.push({ status, message: messageOf(error) });
  }

  /** Notes why `work` failed, before Playwright turns the error into text. */
  async guard<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (error !== this.signal.reason) this.stopped(error);
      throw error;
    }
  }

  hasFailure(): boolean {
    return this.checks.some((check) => check.status === 'failed');
  }

  /** Nothing has gone wrong but what a known issue excuses. */
  get isClean(): boolean {
    return this.problems.length === 0 && !this.hasFailure();
  }

  hasKnownFailure(): boolean {
    return this.checks.some((check) => check.status === 'known-failure');
  }

  outcome(): CaseOutcome {
    const failed = this.checks.filter((check) => check.status === 'failed');
    const known = this.checks.filter((check) => check.status === 'known-failure');
    const statuses = [
      ...failed.map(() => 'failed' as const),
      ...this.problems.map((problem) => problem.status),
      ...known.map(() => 'known-failure' as const),
    ];
    const lines = [
      ...failed
        .slice(0, 1)
        .map((first) => describeCheck(first) + (failed.length > 1 ? ` (and ${failed.length - 1} more)` : '')),
      ...this.problems.map((problem) => problem.message),
      ...new Set(known.map((check) => `Known issue ${check.name}: ${check.reason}`)),
      ...this.notes,
    ];
    const { lacpTimerMs, files, checks, measurements, timeline, traffic, halt } = this;
    const status = statuses.includes('failed')
      ? 'failed'
      : (statuses[0] ?? (this.judgedNoFrame ? 'skipped' : 'passed'));
    const message = lines.join('\n') || undefined;
    const leftOut = this.notes.size > 0 ? [...this.notes] : undefined;
    const times = { lacpTimerMs, switchMs: Math.round(this.switchMs) };
    return { status, message, leftOut, ...times, files, checks, measurements, timeline, traffic, halt };
  }
}
