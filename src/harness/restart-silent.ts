import { act, type RunningCase } from '../checks/running-case.js';
import { periodMs } from '../checks/state/expectation.js';
import type { MemberChoice } from '../model/lags.js';
import { Deadline, waitUntil } from '../util/deadline.js';

/**
 * Stands in for the fast rate on a DUT that has none. A member whose link comes up gives its partner 3 s whatever the
 * rate, so restarting the ports of silent members saves a timeout of 90 s.
 */
export async function restartSilentMembers(testCase: RunningCase, silent: MemberChoice): Promise<void> {
  const { plan, connections, wave, observer, record } = testCase;
  const { dut } = connections;
  const members = async () => {
    await observer.look(wave);
    const chosen = new Set(wave.flatMap(silent).map(({ port }) => port));
    return wave.flatMap(({ name }) => observer.latest.get(name)?.members ?? []).filter(({ port }) => chosen.has(port));
  };
  const ports = (await members()).filter(({ receive }) => receive === 'current').map(({ port }) => port);
  if (ports.length === 0) return;
  record.notes.add(
    `Silent members were restarted rather than left to time out, as ${plan.platform.fastRate}. ` +
      'lacp/timeout and the nightly profile wait for the real timeout.',
  );
  for (const up of [false, true]) {
    const change = async () => dut.setPortsUp?.(ports, up);
    await act(testCase, `DUT: ${up ? 'start' : 'shut'} ${ports.join(', ')}`, () => [change()], { cause: 'link flap' });
    // If a link does not follow, the state that the case awaits says so.
    const deadline = new Deadline(periodMs.slow + plan.testbed.deadlines.lacp * 1000);
    await waitUntil(
      members,
      (now) => now.every(({ port, link }) => link === up || !ports.includes(port)),
      deadline,
      record.signal,
    );
  }
}
