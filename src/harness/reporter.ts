import { stripVTControlCharacters } from 'node:util';
import type {
  FullConfig,
  Reporter,
  Suite,
  TestCase,
  TestError,
  TestResult,
  TestRun,
  TestStep,
} from '@playwright/test/reporter';
import { blankOutcome, type CaseOutcome } from '../checks/record.js';
import { currentPlan } from '../testbed/run-plan.js';
import { writeHandovers } from './handovers.js';
import {
  CASE_ANNOTATION,
  type CaseHeading,
  OUTCOME_ATTACHMENT,
  type RunnerMessage,
  SETTINGS_STEP,
  SHIPPED_PROJECT,
  UNDO_STEP,
} from './messages.js';

const textOf = (error: TestError) => stripVTControlCharacters(error.message ?? error.value ?? 'Unknown error');

function headingOf(test: TestCase): CaseHeading {
  const description = test.annotations.find(({ type }) => type === CASE_ANNOTATION)?.description;
  if (description) return JSON.parse(description) as CaseHeading;
  // A plain Playwright test among the user's cases.
  return { id: test.title, title: test.title, file: test.location.file, line: test.location.line, lags: [], rerun: '' };
}

function outcomeOf(test: TestCase, result: TestResult): CaseOutcome {
  const body = result.attachments.find(({ name }) => name === OUTCOME_ATTACHMENT)?.body;
  const outcome = body ? (JSON.parse(body.toString()) as CaseOutcome) : blankOutcome('passed');
  if (result.status === 'passed' || !['passed', 'known-failure'].includes(outcome.status)) return outcome;
  // The case's own record shows nothing wrong, so it ended in a way that the record never saw.
  if (result.status === 'skipped')
    return { ...outcome, status: 'skipped', message: headingOf(test).skip ?? 'Skipped.' };
  if (result.status === 'interrupted')
    return { ...outcome, status: 'unfinished', message: 'The case was interrupted.' };
  return { ...outcome, status: 'error', message: result.errors.map(textOf).join('\n') };
}

/** Tells the command that started Playwright what is happening. */
export default class LagrunReporter implements Reporter {
  private lastSend: Promise<unknown> = Promise.resolve();

  constructor() {
    // Without the command there is no lock, so the workers must stop at once. They share this process's group.
    const abandon = () => process.kill(-process.pid, 'SIGKILL');
    if (process.connected) process.once('disconnect', abandon);
    else abandon();
  }

  /** A user's case takes the place of the shipped one with its id, rate and variant, so a copy is not run twice. */
  async preprocess({ suite, testRun }: { suite: Suite; testRun: TestRun }): Promise<void> {
    const isShipped = (test: TestCase) => test.parent.project()?.name === SHIPPED_PROJECT;
    const nameOf = ({ title }: TestCase) => title.replace(/ on (?!.* on ).*/, '');
    const own = new Set(suite.allTests().flatMap((test) => (isShipped(test) ? [] : nameOf(test))));
    for (const test of suite.allTests()) if (isShipped(test) && own.has(nameOf(test))) testRun.exclude(test);
  }

  onBegin(_config: FullConfig, suite: Suite): void {
    writeHandovers(
      currentPlan().scratchFolder,
      suite.allTests().map((test) => ({ ...headingOf(test), testId: test.id, project: test.parent.project()?.name })),
    );
    this.send({
      type: 'listed',
      cases: suite.allTests().map((test) => ({ ...headingOf(test), playwrightId: test.id })),
    });
  }

  onTestBegin(test: TestCase): void {
    this.send({ type: 'began', playwrightId: test.id });
  }

  onStepBegin(_test: TestCase, _result: TestResult, step: TestStep): void {
    if (step.category === 'test.step' && (!step.parent || [SETTINGS_STEP, UNDO_STEP].includes(step.title)))
      this.send({ type: 'step', title: step.title });
  }

  onTestEnd(test: TestCase, result: TestResult): void {
    const startedAt = result.startTime.toISOString();
    // Playwright's own duration leaves out the phases around the case.
    const durationMs = Date.now() - result.startTime.getTime();
    this.send({ type: 'ended', playwrightId: test.id, startedAt, durationMs, outcome: outcomeOf(test, result) });
  }

  onError(error: TestError): void {
    const place = error.location ? `${error.location.file}:${error.location.line}: ` : '';
    this.send({ type: 'problem', message: place + textOf(error) });
  }

  async onExit(): Promise<void> {
    await this.lastSend;
  }

  printsToStdio(): boolean {
    return true;
  }

  private send(message: RunnerMessage): void {
    this.lastSend = new Promise((resolve) => process.send?.(message, undefined, {}, resolve));
  }
}
