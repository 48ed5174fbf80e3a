import { flagUnexpectedPasses } from '../checks/known-issues.js';
import type { DutIdentity } from '../devices/roles.js';
import type { Testbed } from '../inputs/testbed-schema.js';
import type { Lag } from '../model/lags.js';
import { type CaseResult, RESULTS_VERSION, type Results, type TestbedResult } from '../report/results.js';
import { worstExitCode } from '../report/verdict.js';
import type { Restoration } from '../safety/restore.js';
import type { RunPlan } from '../testbed/run-plan.js';
import { ExitCode, InputError, type LagrunError, TestbedError } from '../util/errors.js';
import { listSome } from '../util/format.js';
import { lagrunVersion } from '../util/paths.js';
import { progress } from './progress.js';

const exitCodes: Record<CaseResult['status'], ExitCode> = {
  passed: ExitCode.passed,
  skipped: ExitCode.passed,
  'known-failure': ExitCode.passed,
  failed: ExitCode.switchFailed,
  error: ExitCode.testbedUnusable,
  unfinished: ExitCode.testbedUnusable,
};

const NOT_BACK = new Set(['lag-restored', 'lag-exists', 'config-applied', 'no-reboot']);

/** Gathers a run's results as they come, so that a report can be written wherever the run stops. */
export class RunResults {
  cases: CaseResult[] = [];
  recovered: string[] = [];
  private readonly startedAt = new Date();
  private readonly problems: LagrunError[] = [];
  private restoration: Omit<Restoration, 'undone'> = { status: 'unchanged', differences: [], leftChanged: false };
  private identity: DutIdentity | undefined;
  private lags: TestbedResult['lags'] = [];

  constructor(
    private readonly testbed: Pick<Testbed, 'name' | 'topology' | 'knownIssues'> & { dut: { host: string } },
    private readonly choices: Pick<RunPlan, 'profile' | 'seed'> & { failOnSkip?: boolean },
  ) {}

  describe(identity: DutIdentity, lags: readonly Lag[]): void {
    this.identity = identity;
    this.lags = lags.map(({ name, peer, minLinks, fallback, members }) => {
      return { name, peer, minLinks, fallback, members: members.map(({ lag: _lag, ...member }) => member) };
    });
  }

  problem(error: LagrunError): void {
    this.problems.push(error);
  }

  /** A problem that the terminal shows too. */
  announce(error: LagrunError): void {
    this.problem(error);
    progress(`lagrun: ${error.message}`);
  }

  restored(restoration: Omit<Restoration, 'undone'>): void {
    this.restoration = restoration;
  }

  get leftChanged(): boolean {
    return this.restoration.leftChanged;
  }

  /** What stays behind if the run is killed now, so it reads as an incomplete run even where `inProgress` is unknown. */
  soFar(inProgress: string): Results {
    const cases = this.cases.map((result) => {
      const isPending = result.status === 'unfinished' && result.durationMs === 0;
      // Timelines and frame counts are most of a report's cost, and Playwright's report comes only at the end.
      const drawings = result.status === 'passed' ? { timeline: [], traffic: [] } : {};
      return { ...result, ...drawings, playwrightId: '', ...(isPending && { message: 'This case has not ended.' }) };
    });
    return { ...this.assemble(ExitCode.testbedUnusable, 'unknown'), cases, inProgress };
  }

  finish(): Results & { exitCode: ExitCode } {
    const { testbed, cases } = this;
    const { status, leftChanged, onlyDutState } = this.restoration;
    const checks = cases.flatMap((result) => result.checks);
    // lagrun has put the configuration back, and a case has shown that the switch does not follow it.
    const switchsDoing = onlyDutState && checks.some((check) => check.status === 'failed' && NOT_BACK.has(check.name));
    if (cases.length > 0 && cases.every((result) => result.status === 'skipped')) {
      this.announce(
        new InputError('Every chosen case was skipped. The report says what each needs and the testbed lacks.'),
      );
    }
    const incomplete = cases.filter(({ status, leftOut }) => status === 'skipped' || leftOut);
    if (this.choices.failOnSkip && incomplete.length > 0) {
      const ids = listSome([...new Set(incomplete.map(({ id }) => id))], 5);
      this.announce(new TestbedError(`--fail-on-skip: all or part of ${ids} was left out. The report says why.`));
    }
    flagUnexpectedPasses(testbed.knownIssues, cases);
    const exitCode = worstExitCode([
      ...cases.map((result) => exitCodes[result.status]),
      ...this.problems.map((problem) => problem.exitCode),
      ...(leftChanged && !switchsDoing ? [ExitCode.testbedChanged] : []),
      ...(status === 'unknown' ? [ExitCode.testbedUnusable] : []),
    ]);
    return this.assemble(exitCode, status);
  }

  private assemble(exitCode: ExitCode, status: Restoration['status']): Results & { exitCode: ExitCode } {
    const { testbed, identity, cases, lags, recovered } = this;
    const { differences } = this.restoration;
    const { hostname: host = testbed.dut.host, hwsku = '', platform = '', asic = '', osVersion = '' } = identity ?? {};
    return {
      version: RESULTS_VERSION,
      lagrunVersion: lagrunVersion(),
      profile: this.choices.profile,
      startedAt: this.startedAt.toISOString(),
      durationMs: Date.now() - this.startedAt.getTime(),
      exitCode,
      testbeds: [
        {
          ...{ name: testbed.name, topology: testbed.topology, host, hwsku, platform, asic, osVersion, lags },
          seed: this.choices.seed,
          restore: { status, differences, recovered },
          problems: this.problems.map((problem) => problem.message),
        },
      ],
      cases,
    };
  }
}
