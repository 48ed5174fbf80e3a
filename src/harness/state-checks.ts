import { type AdminState, checkAgreement } from '../checks/agreement.js';
import type { Finding } from '../checks/finding.js';
import { judgeWithCapture } from '../checks/frames/prober.js';
import type { RunningCase, SharedLag } from '../checks/running-case.js';
import { configuredAs } from '../checks/state/bundling.js';
import type { Expectation } from '../checks/state/expectation.js';
import { judge } from '../checks/verdicts.js';
import type { LagState } from '../model/lag-state.js';
import { firstMember, type MemberChoice } from '../model/lags.js';
import { differingLines } from '../util/differing-lines.js';
import { mapOf } from '../util/maps.js';
import { restartSilentMembers } from './restart-ports.js';

/** Checks on the state that the DUT reports for the wave's LAGs. */
export interface StateChecks {
  /** Waits for the state. With `measure`, reports the time since the last action, and the outage on the way. */
  becomes(expectation: Expectation, options?: { measure?: string }): Promise<void>;
  /** Requires the state throughout the next `durationMs`. */
  stays(expectation: Expectation, durationMs: number): Promise<void>;
  /** Requires that the peers, on the fast rate, and every source on a SONiC DUT all show this state. */
  agreesOn(state: AdminState): Promise<void>;
  /** The members that forwarded at the last look. */
  forwarding(): MemberChoice;
  /** What the DUT reports now. */
  read(): Promise<LagState[]>;
  /** Notes the LAGs' settings and configuration, and gives the check that they are the same again. */
  remember(): Promise<() => Promise<void>>;
}

type Remembered = ReadonlyMap<string, SharedLag['firstFound']>;

export async function rememberLags(
  { connections: { dut } }: RunningCase,
  names: readonly string[],
): Promise<Remembered> {
  const [states, configurations] = await Promise.all([dut.lags(names), dut.lagConfiguration(names)]);
  return mapOf(names, (name) => ({
    state: states.find((state) => state.name === name),
    configuration: configurations.get(name) ?? [],
  }));
}

export async function checkAsRemembered(testCase: RunningCase, before: Remembered): Promise<void> {
  const { plan, connections, wave, record } = testCase;
  if (plan.dryRun) return;
  await stateChecks(testCase).becomes(configuredAs(({ name }) => before.get(name)?.state ?? {}));
  const after = await connections.dut.lagConfiguration(wave.map(({ name }) => name));
  const findings = wave.map(({ name: lag }): Finding => {
    const differences = differingLines(before.get(lag)?.configuration ?? [], after.get(lag) ?? []);
    const seen = differences.join('; ') || 'no difference';
    return { name: 'lag-restored', lag, ok: differences.length === 0, expected: 'the configuration first found', seen };
  });
  await judge(record, 'configured as first found', findings);
}

export function stateChecks(testCase: RunningCase): StateChecks {
  const { plan, connections, wave, observer, record } = testCase;
  const names = wave.map((lag) => lag.name);

  const becomes: StateChecks['becomes'] = async (expectation, { measure } = {}) => {
    if (plan.dryRun) return;
    if (testCase.lacksFastRate && expectation.silent) await restartSilentMembers(testCase, expectation.silent);
    const actedAt = record.lastActionAt;
    const { findings, arrivals } = await observer.waitFor(expectation);
    for (const [lag, { reachedAt, lostCarrierAt = reachedAt }] of measure ? arrivals : []) {
      record.measurements.push(
        { name: `time to ${measure}`, lag, value: reachedAt - actedAt, unit: 'ms' },
        { name: `outage before ${measure}`, lag, value: Math.max(0, reachedAt - lostCarrierAt), unit: 'ms' },
      );
    }
    await judgeWithCapture(testCase, expectation.subject, findings);
  };

  return {
    becomes,
    async stays(expectation, durationMs) {
      if (!plan.dryRun)
        await judgeWithCapture(testCase, `still ${expectation.subject}`, await observer.watch(expectation, durationMs));
    },
    async agreesOn(state) {
      if (!plan.dryRun) await checkAgreement(testCase, state);
    },
    // A dry run has seen nothing, so it shows the commands for the member that SONiC would choose.
    forwarding: () => (plan.dryRun ? firstMember : observer.forwarding()),
    read: () => connections.dut.lags(names),
    async remember() {
      const before = await rememberLags(testCase, names);
      return () => checkAsRemembered(testCase, before);
    },
  };
}
