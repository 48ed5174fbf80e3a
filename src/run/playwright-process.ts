import { spawn } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { blankOutcome } from '../checks/record.js';
import type { RunnerMessage } from '../harness/messages.js';
import type { CaseResult } from '../report/results.js';
import { timeSplit } from '../report/time-split.js';
import { PLAN_VARIABLE, type RunPlan, writePlan } from '../testbed/run-plan.js';
import { packagePath } from '../util/paths.js';

/** An interrupted case gets this long to undo its changes. The command undoes whatever is left. */
const WIND_DOWN_MS = 120_000;

/** Frames make much short-lived garbage, for which V8 would otherwise keep growing the heap. Workers inherit these. */
const MODEST_HEAP = ['--max-semi-space-size=4', '--heap-growing-percent=20'];

export interface CaseEvents {
  /** These are updated in place as the cases begin and end. */
  listed(cases: CaseResult[]): void;
  began(result: CaseResult, index: number): void;
  step(title: string): void;
  ended(result: CaseResult, commands: readonly string[]): void;
}

export interface Selection {
  shard: string | undefined;
  /** Stop at the first case that does not pass. */
  bail: boolean;
}

interface CasesRun {
  cases: CaseResult[];
  /** Errors outside any case. */
  problems: string[];
}

/** Runs the suites in a process group of their own, so that a terminal's Ctrl-C reaches them only through `signal`. */
export async function runCases(
  plan: RunPlan,
  selection: Selection,
  events: CaseEvents,
  signal: AbortSignal,
): Promise<CasesRun> {
  const planFile = join(plan.scratchFolder, 'plan');
  writePlan(planFile, plan);
  const cli = createRequire(import.meta.url).resolve('@playwright/test/cli');
  const config = packagePath('dist', 'src', 'harness', 'playwright.config.js');
  const options = [
    ...(selection.shard ? [`--shard=${selection.shard}`] : []),
    ...(selection.bail ? ['--max-failures=1'] : []),
  ];
  const child = spawn(
    process.execPath,
    [...MODEST_HEAP, cli, 'test', '--config', config, '--pass-with-no-tests', ...options],
    {
      env: {
        // Playwright's own variables could move its reports or add reporters.
        ...withoutPlaywrightSettings(process.env),
        // Only users' cases need its TypeScript loader, which takes a thread in each process.
        ...(plan.userSuites.length === 0 && { PW_DISABLE_TS_ESM: '1' }),
        [PLAN_VARIABLE]: planFile,
      },
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      detached: true,
    },
  );
  const killGroup = () => {
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // Every process of the group has ended already.
    }
  };
  let windDown: NodeJS.Timeout | undefined;
  const interrupt = () => {
    if (windDown) return;
    child.kill('SIGINT');
    windDown = setTimeout(killGroup, WIND_DOWN_MS);
  };
  signal.addEventListener('abort', interrupt);
  if (signal.aborted) interrupt();

  const cases = new Map<string, CaseResult>();
  const problems: string[] = [];
  let listed = false;
  let stderr = '';
  child.stderr?.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(-2000);
  });
  child.on('message', (message: RunnerMessage) => {
    const result = 'playwrightId' in message ? cases.get(message.playwrightId) : undefined;
    if (message.type === 'listed') {
      listed = true;
      for (const { skip: _skip, sharing: _sharing, ...heading } of message.cases)
        cases.set(heading.playwrightId, notBegun(heading, plan));
      events.listed([...cases.values()]);
    } else if (message.type === 'step') {
      events.step(message.title);
    } else if (message.type === 'problem') {
      // What --bail stopped shows as unfinished cases.
      if (!message.message.startsWith('Testing stopped early')) problems.push(message.message);
    } else if (result && message.type === 'began') {
      Object.assign(result, { message: 'The run ended during this case.', startedAt: new Date().toISOString() });
      events.began(result, [...cases.keys()].indexOf(result.playwrightId));
    } else if (result && message.type === 'ended') {
      const { halt, commands = [], ...outcome } = message.outcome;
      Object.assign(result, { message: undefined }, outcome, {
        startedAt: message.startedAt,
        durationMs: message.durationMs,
      });
      Object.assign(result, timeSplit([result]));
      events.ended(result, commands);
      if (halt) interrupt();
    }
  });

  // A worker that outlived Playwright would go on changing the testbed, and hold the pipe open.
  child.once('exit', killGroup);
  const killedBy = await new Promise<string | null>((resolve, reject) => {
    child.once('error', reject).once('close', (_code, name) => resolve(name));
  });
  const asked = windDown !== undefined;
  clearTimeout(windDown);
  signal.removeEventListener('abort', interrupt);
  if (!asked && problems.length === 0 && (killedBy || !listed)) {
    problems.push(`Playwright ended early${killedBy ? `, by ${killedBy}` : ''}. ${stderr}`.trim());
  }
  return { cases: [...cases.values()], problems };
}

function withoutPlaywrightSettings(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !/^(PLAYWRIGHT_|PW_TEST_)/.test(name)));
}

function notBegun(
  heading: Pick<CaseResult, 'id' | 'title' | 'file' | 'line' | 'lags' | 'rerun' | 'playwrightId'>,
  plan: RunPlan,
): CaseResult {
  const { halt: _halt, ...outcome } = blankOutcome('unfinished', 'The run ended before this case began.');
  return { ...heading, ...outcome, testbed: plan.testbed.name, startedAt: new Date().toISOString(), durationMs: 0 };
}
