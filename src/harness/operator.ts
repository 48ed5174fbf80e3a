import type { Finding } from '../checks/finding.js';
import { act, operationsOf, type RunningCase } from '../checks/running-case.js';
import { judge } from '../checks/verdicts.js';
import type { Operations } from '../devices/operations.js';
import type { Cause } from '../logs/patterns.js';
import { describeWave, type MemberChoice } from '../model/lags.js';
import { checkedRetryCount } from '../traffic/partner.js';
import { Deadline, waitUntil } from '../util/deadline.js';
import { differingLines } from '../util/differing-lines.js';
import { InputError } from '../util/errors.js';
import { listSome } from '../util/format.js';
import { listed } from './actions.js';

/** Changes to a SONiC DUT by the commands that an operator types. */
export interface OperatorActions {
  /** `config interface shutdown`, on these members or on the LAGs themselves. */
  shutdown(what: MemberChoice | 'lags'): Promise<void>;
  startup(what: MemberChoice | 'lags'): Promise<void>;
  /** `config portchannel member del`. */
  removeMembers(members: MemberChoice): Promise<void>;
  addMembers(members: MemberChoice): Promise<void>;
  /** Asks the partners to wait this many periods for the DUT. */
  setRetryCount(count: number): Promise<void>;
}

/** For a `disruptive` case. Each of these takes every LAG of the switch down. */
export interface ServiceActions {
  /** Stops swss and teamd, and requires that the kernel is left without a LAG. */
  stop(): Promise<void>;
  start(): Promise<void>;
  /** `config reload`, from a copy of the running configuration. */
  reload(): Promise<void>;
  /** Notes the running and the startup configuration, and gives the check that nothing of either is lost. */
  remember(): Promise<() => Promise<void>>;
}

export function operatorActions(testCase: RunningCase): OperatorActions {
  const { wave } = testCase;
  const lags = wave.map(({ name }) => name);
  const type = (text: string, cause: Cause, change: (operations: Operations) => Promise<void>) =>
    act(testCase, `DUT: ${text}`, () => [change(operationsOf(testCase))], { cause });
  const setUp = (up: boolean) => (what: MemberChoice | 'lags') => {
    const names = what === 'lags' ? describeWave(wave) : listed(testCase, what);
    const subjects = what === 'lags' ? { lags } : { ports: wave.flatMap(what).map(({ port }) => port) };
    return type(`${up ? 'startup' : 'shutdown'} ${names}`, 'link flap', (dut) => dut.setUp(subjects, up));
  };
  const setMembership = (present: boolean) => (members: MemberChoice) =>
    type(`member ${present ? 'add' : 'del'} ${listed(testCase, members)}`, 'member change', (dut) =>
      dut.setMembership(wave.flatMap(members), present),
    );
  return {
    ...{ shutdown: setUp(false), startup: setUp(true) },
    ...{ removeMembers: setMembership(false), addMembers: setMembership(true) },
    setRetryCount: (count) =>
      type(`retry count ${count}`, 'route change', (dut) => dut.setRetryCount(lags, checkedRetryCount(count))),
  };
}

export async function checkNoLagLeft({ plan, connections, record }: RunningCase): Promise<void> {
  const deadline = new Deadline(plan.testbed.deadlines.change * 1000);
  const read = async () => [...(await connections.dut.links()).keys()].filter((name) => /^PortChannel\d+$/.test(name));
  const left = await waitUntil(read, ({ length }) => length === 0, deadline, record.signal);
  record.switchMs += deadline.delayMs;
  const findings = [...new Set([...plan.lags.map(({ name }) => name), ...left])].map((lag): Finding => {
    const ok = !left.includes(lag);
    return { name: 'lag-cleanup', lag, ok, expected: 'it gone from the kernel', seen: ok ? 'that' : 'it still there' };
  });
  await judge(record, 'cleaned up', findings);
}

/** A reload adds the image's defaults, so only what has gone counts. */
export function keptFinding(before: readonly string[], after: readonly string[]): Finding {
  const lost = differingLines(before, after).flatMap((line) => (line.startsWith('- ') ? line.slice(2) : []));
  const expected = 'the running and the startup configuration as before';
  return {
    name: 'config-kept',
    ok: lost.length === 0,
    expected,
    seen: lost.length > 0 ? `no ${listSome(lost, 5)}` : 'that',
  };
}

export function serviceActions(testCase: RunningCase, isDisruptive: boolean): ServiceActions {
  const { plan, observer, record } = testCase;
  const restart = async (text: string, change: (operations: Operations) => Promise<void>) => {
    if (!isDisruptive) throw new InputError('A case that restarts services needs the option disruptive: true.');
    observer.dismissWitnesses(plan.lags.map(({ name }) => name));
    const count = plan.topology.lags.length;
    await act(testCase, `DUT: ${text}`, () => [change(operationsOf(testCase))], { cause: 'LAG re-creation', count });
    // Its routes take as long to return as after a boot.
    plan.bootedAt = Date.now();
  };
  return {
    async stop() {
      await restart('stop swss and teamd', (dut) => dut.stopServices());
      if (!plan.dryRun) await checkNoLagLeft(testCase);
    },
    start: () => restart('start swss and teamd', (dut) => dut.startServices()),
    reload: () => restart('config reload', (dut) => dut.reload()),
    async remember() {
      const before = await operationsOf(testCase).configuration();
      return async () => {
        if (plan.dryRun) return;
        await judge(record, 'configuration kept', [keptFinding(before, await operationsOf(testCase).configuration())]);
      };
    },
  };
}
