// Cases that hand a LAG's settings on, with the real journal and log windows around a switch in memory.
import assert from 'node:assert/strict';
import { Causes } from '../../../src/checks/causes.js';
import { dutActions } from '../../../src/harness/actions.js';
import { requireReady, undoChanges } from '../../../src/harness/phases.js';
import { applySettings, restoreSettings } from '../../../src/harness/shared-settings.js';
import { Journal } from '../../../src/safety/journal.js';
import { pause } from '../../../src/util/timing.js';
import { scratchFolder } from '../../support/cli.js';
import { lagState, member, mini } from '../../support/lag-states.js';
import { memoryCase, useMemoryCases } from '../../support/memory-case.js';

const [lag] = mini.lags;
const settingsOf = ({ minLinks, fallback, rate }) => ({ minLinks, fallback, rate });
const found = settingsOf(lagState(lag));

/** One worker. `made` lists the settings with which the LAG has been made anew, which also mends its members. */
function newWorker() {
  const { device, connections } = memoryCase();
  const made = [];
  const now = () => settingsOf(device.states.get(lag.name));
  const make = (settings) => {
    if (JSON.stringify(settings) === JSON.stringify(now())) return;
    made.push(settings);
    device.states.set(lag.name, { ...lagState(lag), ...settings });
  };
  const journal = new Journal({ load: async () => [], save: async () => {} }, () => device.dut);
  Object.assign(device.dut, {
    undo: async ([{ saved }]) => make(saved),
    async configureLags(_names, settings) {
      const wanted = { ...now(), ...settings };
      if (JSON.stringify(wanted) === JSON.stringify(now())) return;
      await journal.guardFor('dut').change([{ subject: 'lag', saved: now() }], async () => make(wanted));
    },
  });
  const sharedLags = new Map();
  async function run(settings, { next = true, body = async (_testCase) => {}, on = [lag], ...options } = {}) {
    const one = memoryCase(options);
    Object.assign(one.device, device);
    Object.assign(one.observer, { dut: device.dut });
    const testCase = { ...one.testCase, connections: { ...connections, journal }, sharedLags };
    testCase.causes = new Causes(scratchFolder());
    const before = await requireReady(testCase, false);
    journal.open();
    if (await applySettings(testCase, new Map(on.map(({ name }) => [name, settings])))) testCase.causes.nextWindow();
    await body(testCase);
    await undoChanges(testCase, before, next);
    return { ...one, testCase, before, recreations: testCase.causes.counts.get('LAG re-creation') ?? 0 };
  }
  return { device, made, run };
}

describe('cases with LAG settings', () => {
  useMemoryCases();
  const [one, fast] = [{ minLinks: 1 }, { rate: 'fast' }];
  const withFound = (...sets) => sets.map((settings) => ({ ...found, ...settings }));
  const fail = async ({ record }) => record.add({ name: 'bgp', lag: lag.name, ok: false, expected: 'a', seen: 'b' });
  const stick = (device) => async (testCase) => {
    testCase.causes.add('link flap');
    device.states.set(lag.name, { ...lagState(lag, [member.down, member.bundled]), ...one });
  };

  it('share one re-creation, go straight to the next set, and end as first found', async () => {
    const { made, run } = newWorker();
    const runs = [await run(one), await run(one), await run(fast), await run(fast, { next: false })];
    assert.deepEqual(made, withFound(one, fast, {}));
    assert.deepEqual(
      runs.map((each) => [each.failed(), each.recreations]),
      [0, 0, 0, 1].map((count) => [[], count]),
    );
  });

  it('need none for the settings that the LAG has', async () => {
    const { made, run } = newWorker();
    await run(found, { next: false });
    assert.deepEqual(made, []);
  });

  it("take a case's own dut.configure back to the shared settings", async () => {
    const { made, run } = newWorker();
    await run(one, { body: (testCase) => dutActions(testCase).configure(fast) });
    await run(one, { next: false });
    assert.deepEqual(made, withFound(one, { ...one, ...fast }, one, {}));
  });

  for (const [title, options] of [
    ['a failure', {}],
    ['an error', { body: async ({ record }) => record.stopped(new Error('lost')) }],
  ]) {
    it(`start anew after ${title}`, async () => {
      const { made, run } = newWorker();
      await run(one, { body: fail, ...options });
      assert.deepEqual([(await run(one)).failed(), made], [[], withFound(one, {}, one)]);
    });
  }

  it('go on sharing after a known issue, unless it has left the LAG stuck', async () => {
    for (const [sticks, expected] of [
      [false, [one]],
      [true, [one, {}, one]],
    ]) {
      const { device, made, run } = newWorker();
      const body = async (testCase) => [await fail(testCase), sticks && (await stick(device)(testCase))];
      const runs = [await run(one, { body, knownIssues: [{ check: 'bgp' }] }), await run(one)];
      assert.deepEqual([runs.flatMap(({ failed }) => failed()), made], [[], withFound(...expected)]);
    }
  });

  it('blame a LAG that stays broken on its case, and go on if it is whole once made anew', async () => {
    const { device, made, run } = newWorker();
    const { testCase, before, record, failed } = await run(one, { body: stick(device) });
    assert.deepEqual([failed(), record.halt], [['member-forwards PortChannel101 Ethernet0'], false]);
    await undoChanges(testCase, before);
    assert.deepEqual([made, record.halt, (await run(one)).failed()], [withFound(one, {}, one), false, []]);
  });

  it('are restored to what was there before the first of them, and fail if the switch keeps a setting', async () => {
    for (const [keeps, expected] of [
      [false, []],
      [true, ['lag-settings PortChannel101']],
    ]) {
      const { device, run } = newWorker();
      await run(fast);
      if (keeps) device.dut.undo = async () => {};
      assert.deepEqual((await run(one, { body: restoreSettings, next: false })).failed(), expected);
    }
  });

  it('do not count it against a witness that they take back its settings, and still watch any other', async () => {
    for (const [handedOn, expected] of [
      [true, []],
      [false, ['witness PortChannel101']],
    ]) {
      const { device, made, run } = newWorker();
      const { bgp } = device.dut;
      let flaps = 0;
      const drops = (address) => (lag.neighbours.some((one) => one.address === address) ? made.length + flaps : 0);
      device.dut.bgp = async () => (await bgp()).map((session) => ({ ...session, drops: drops(session.address) }));
      await run(one, { next: handedOn });
      await pause(2000);
      const body = async ({ causes }) => causes.add('link flap', (handedOn ? 0 : flaps++) + 1);
      assert.deepEqual((await run({}, { wave: [mini.lags[1]], on: [], next: false, body })).failed(), expected);
    }
  });

  it('cannot be restored by a case that has none', async () => {
    await assert.rejects(restoreSettings(memoryCase().testCase), /Without those, use undo/);
  });
});
