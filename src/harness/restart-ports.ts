import { act, type RunningCase } from '../checks/running-case.js';
import { periodMs } from '../checks/state/expectation.js';
import type { MemberState } from '../model/lag-state.js';
import type { MemberChoice } from '../model/lags.js';
import { Deadline, waitUntil } from '../util/deadline.js';
import { listSome } from '../util/format.js';

async function membersNow({ wave, observer }: RunningCase, ports: readonly string[]): Promise<MemberState[]> {
  await observer.look(wave);
  const members = wave.flatMap(({ name }) => observer.latest.get(name)?.members ?? []);
  return members.filter(({ port }) => ports.includes(port));
}

/** Shuts the DUT's ports and starts them again, each time until their links have followed. */
export async function restartPorts(testCase: RunningCase, ports: readonly string[]): Promise<void> {
  const { plan, connections, record } = testCase;
  for (const up of [false, true]) {
    const text = `DUT: ${up ? 'start' : 'shut'} ${listSome([...ports], 8)}`;
    await act(testCase, text, () => [connections.dut.setPortsUp(ports, up)], { cause: 'link flap' });
    if (plan.dryRun) continue;
    // If a link does not follow, the state that the case awaits says so.
    const deadline = new Deadline(periodMs.slow + plan.testbed.deadlines.lacp * 1000);
    const followed = (members: MemberState[]) => members.every(({ link }) => link === up);
    await waitUntil(() => membersNow(testCase, ports), followed, deadline, record.signal);
    record.switchMs += deadline.delayMs;
  }
}

/** Stands in for the fast rate on a DUT that has none, where restarting silent members saves a timeout of 90 s. */
export async function restartSilentMembers(testCase: RunningCase, silent: MemberChoice): Promise<void> {
  const { plan, wave, record } = testCase;
  const chosen = wave.flatMap(silent).map(({ port }) => port);
  const ports = (await membersNow(testCase, chosen)).flatMap(({ port, receive }) =>
    receive === 'current' ? port : [],
  );
  if (ports.length === 0) return;
  record.notes.add(
    `Silent members were restarted rather than left to time out, as ${plan.platform.fastRate}. ` +
      'lacp/timeout and the nightly profile wait for the real timeout.',
  );
  await restartPorts(testCase, ports);
}
