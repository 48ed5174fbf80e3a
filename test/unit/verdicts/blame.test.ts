// Before and after a case: whose fault it is, and whether the run can go on.
import assert from 'node:assert/strict';
import { switchFaults, waitUntilHealthy, waitUntilReady } from '../../../src/checks/readiness.js';
import { requireReady, undoChanges } from '../../../src/harness/phases.js';
import { pause } from '../../../src/util/timing.js';
import { failures, lagState, member, mini } from '../../support/lag-states.js';
import { memoryCase, timed, useMemoryCases } from '../../support/memory-case.js';

const [first, second] = mini.lags;
const unbundle = ({ device }, lag = first) => device.states.set(lag.name, lagState(lag, [member.down, member.bundled]));
const disagree = ({ device }) => {
  device.dut.disagreements = async () => [{ lag: first.name, detail: 'no address' }];
};
const loseRoutes = ({ device }) => device.idle.add(0).add(1);
function changeSessions({ device: { dut } }, change) {
  const real = dut.bgp;
  dut.bgp = async () => (await real()).map((session) => ({ ...session, ...change(session.address) }));
}

/** A case with a journal. */
function newCase(options = {}) {
  const run = memoryCase({ selected: mini.lags, ...options });
  const done = [];
  const journal = {
    devices: [],
    load: async () => journal.devices,
    close: async () => done.push('close'),
    undo: async () => done.push('undo'),
  };
  Object.assign(run.connections, { journal });
  run.testCase.causes = { counts: new Map(), undo: () => done.push('causes') };
  return { ...run, journal, done, boot: run.device.boot };
}

describe('the wait for health', () => {
  useMemoryCases();
  const partsOf = ({ connections, observer, routing }) => ({ dut: connections.dut, observer, routing });

  it('gives a minute, three after a boot, or what the testbed file says', async () => {
    for (const [upMs, routes, seconds] of [
      [310_000, undefined, 60],
      [290_000, undefined, 180],
      [310_000, 20, 20],
    ]) {
      const run = newCase({ bootedAt: Date.now() - upMs });
      run.plan.testbed.deadlines.routes = routes;
      unbundle(run);
      const [ms, { findings }] = await timed(() => waitUntilHealthy(run.plan, partsOf(run)));
      assert.deepEqual(failures(findings), ['member-forwards PortChannel101 Ethernet0']);
      assert.ok(ms >= seconds * 1000 && ms <= seconds * 1000 + 2000, `${ms} ms`);
    }
  });

  it('goes on while LAGs keep coming up', async () => {
    const run = newCase();
    for (const [at, lag] of mini.lags.entries()) {
      unbundle(run, lag);
      setTimeout(() => run.device.states.set(lag.name, lagState(lag)), (at + 1) * 50_000);
    }
    assert.deepEqual(failures((await waitUntilHealthy(run.plan, partsOf(run))).findings), []);
  });

  it('trusts routes that were right a moment ago, once, and never a LAG', async () => {
    const healthyAgain = async (afterMs, breakIt, times = 1) => {
      const run = newCase();
      await waitUntilHealthy(run.plan, partsOf(run));
      await pause(afterMs);
      breakIt(run);
      if (times > 1) await waitUntilReady(run.plan, partsOf(run));
      return failures((await waitUntilReady(run.plan, partsOf(run))).findings).length === 0;
    };
    assert.deepEqual(
      [
        await healthyAgain(900, loseRoutes),
        await healthyAgain(1000, loseRoutes),
        await healthyAgain(1, loseRoutes, 2),
        await healthyAgain(1, unbundle),
      ],
      [true, false, false, false],
    );
  });

  it('does not remember routes that were wrong', async () => {
    const run = newCase();
    loseRoutes(run);
    await waitUntilHealthy(run.plan, partsOf(run));
    run.device.idle.clear();
    assert.deepEqual(failures((await waitUntilReady(run.plan, partsOf(run))).findings), []);
  });

  it('does not blame the switch for wrong routes beside a fault that may lie outside it', () => {
    assert.throws(() => switchFaults({ findings: ['routes', 'bgp'].map((name) => ({ name, ok: false })) }), {
      exitCode: 3,
    });
  });

  it('lists five faults of an unhealthy testbed, and counts the rest', () => {
    const listed = (count, starved?) => {
      const fault = { name: 'bgp', lag: 'Po1', member: 'Et1', ok: false, expected: 'up', seen: 'down' };
      try {
        switchFaults({ findings: [{ ...fault, ok: true }, ...Array(count).fill(fault)], starved });
      } catch ({ message }) {
        return message.split('\n').slice(1);
      }
    };
    const five = Array(5).fill('  Po1 Et1: expected up, saw down');
    assert.deepEqual(
      [listed(0, 'too few'), listed(5, 'too few'), listed(7)],
      [undefined, five, [...five, '  and 2 more']],
    );
  });
});

describe('before a case', () => {
  useMemoryCases();

  async function begin(breakIt, { harmless = false, ...options } = {}) {
    const run = newCase(options);
    breakIt(run);
    const exitCode = await requireReady(run.testCase, harmless).then(
      () => 0,
      (error) => error.exitCode ?? error,
    );
    return [exitCode, run.record.halt ? 'halts' : 'goes on', ...run.failed().map((text) => text.split(' ')[0])];
  }
  const both =
    (...faults) =>
    (run) =>
      faults.map((fault) => fault(run));
  const marked = { knownIssues: [{ check: 'config-applied' }] };

  for (const [title, breakIt, options, expected] of [
    ['a healthy switch goes on', () => {}, {}, [0, 'goes on']],
    ['a LAG that is down is put down to the testbed', unbundle, {}, [3, 'halts']],
    ['so is a session that is down', (run) => changeSessions(run, () => ({ established: false })), {}, [3, 'halts']],
    [
      'so are routes that nobody announced',
      both(loseRoutes, (run) => changeSessions(run, () => ({ prefixesReceived: 0 }))),
      {},
      [3, 'halts'],
    ],
    ['routes that were announced are due from the switch', loseRoutes, { harmless: true }, [1, 'halts', 'routes']],
    ['so is its own configuration', disagree, {}, [1, 'halts', 'config-applied']],
    [
      'which explains a LAG that is down',
      both(disagree, unbundle),
      { harmless: true },
      [1, 'halts', 'config-applied', 'member-forwards'],
    ],
    ['a harmless case still runs on it, as the last', disagree, { harmless: true }, [0, 'halts', 'config-applied']],
    ['a mark on the configuration lets the run go on', disagree, marked, [0, 'goes on']],
    ['but does not explain a LAG that is down', both(disagree, unbundle), marked, [3, 'halts']],
  ]) {
    it(title, async () => assert.deepEqual(await begin(breakIt, options), expected));
  }

  it('a configuration that is still being applied is waited for, and then passes on each LAG', async () => {
    const run = newCase();
    disagree(run);
    setTimeout(() => Object.assign(run.device.dut, { disagreements: async () => [] }), 5000);
    await requireReady(run.testCase, false);
    assert.deepEqual(
      run.record.outcome().checks.map(({ name, status }) => `${name} ${status}`),
      Array(2).fill('config-applied passed'),
    );
  });

  it('the last look is enough to show agreement, but never a fault', async () => {
    for (const [isStale, expected] of [
      [false, [2]],
      [true, [2, undefined]],
    ]) {
      const run = newCase();
      const given = [];
      run.device.dut.disagreements = async (_lags, justSeen) => {
        given.push(justSeen?.size);
        return justSeen && isStale ? [{ lag: first.name, detail: 'a member too few' }] : [];
      };
      await requireReady(run.testCase, false);
      assert.deepEqual([run.failed(), given], [[], expected]);
    }
  });

  it('a disagreement is put down to its own LAG, and a DUT that cannot tell is not passed', async () => {
    const [run, mute] = [newCase(), newCase()];
    disagree(run);
    mute.device.dut.disagreements = undefined;
    for (const { testCase } of [run, mute]) await requireReady(testCase, true);
    assert.deepEqual([run.failed(), mute.passed()], [['config-applied PortChannel101'], []]);
  });

  it('what an earlier case left in the journal is undone', async () => {
    for (const [devices, done] of [
      [[], []],
      [['dut'], ['causes', 'undo']],
    ]) {
      const run = newCase();
      run.journal.devices = devices;
      await requireReady(run.testCase, false);
      assert.deepEqual(run.done, done);
    }
  });
});

describe('after a case', () => {
  useMemoryCases();

  async function end(breakIt, { dropsBefore = 0, ...options } = {}) {
    const run = newCase(options);
    changeSessions(run, () => ({ drops: dropsBefore }));
    const before = await requireReady(run.testCase, false);
    run.journal.devices = ['dut'];
    run.cleanUps.push(
      () => Promise.reject(new Error('ignored')),
      () => run.done.push('clean up'),
    );
    breakIt(run);
    await undoChanges(run.testCase, before);
    return { ...run, verdict: [run.record.halt ? 'halts' : 'goes on', ...run.failed()] };
  }
  const drops = (address, count) => (run) => changeSessions(run, (own) => own === address && { drops: count });
  const reboot = ({ boot }) => Object.assign(boot, { id: 'two' });
  const inTheUndo = (fault) => (run) => Object.assign(run.journal, { undo: async () => fault(run) });
  const undoneByItself = (run) => {
    run.journal.devices = [];
    run.testCase.causes.counts.set('link flap', 1);
  };

  it('its work is ended before its changes are undone, and the recovery is judged', async () => {
    const { done, verdict, record, passed } = await end(() => {});
    assert.deepEqual(
      [done, verdict, record.signal.aborted],
      [['clean up', 'close', 'causes', 'undo'], ['goes on'], true],
    );
    assert.deepEqual(passed(), ['bgp', 'config-applied', 'no-reboot', 'routes', 'witness']);
    assert.deepEqual(record.timeline.filter(({ type }) => type === 'action').length, 1);
  });

  for (const [title, breakIt, expected, options] of [
    [
      'a LAG that stays down fails the switch',
      unbundle,
      ['halts', 'member-forwards PortChannel101 Ethernet0'],
      { dropsBefore: 3 },
    ],
    ['so do routes that stay away', loseRoutes, ['halts', 'routes PortChannel101 Ethernet0, Ethernet4']],
    ['unless they are marked', loseRoutes, ['goes on'], { knownIssues: [{ check: 'routes' }] }],
    ['a witness whose BGP dropped fails', drops('10.0.0.3', 4), ['goes on', `witness ${second.name}`]],
    [
      'so does one whose BGP restarted',
      drops('10.0.0.3', 0),
      ['goes on', `witness ${second.name}`],
      { dropsBefore: 3 },
    ],
    ['drops from before the case do not count', () => {}, ['goes on'], { dropsBefore: 3 }],
    ["the wave's own BGP may drop", drops('10.0.0.1', 4), ['goes on']],
    ['a DUT without BGP has no drops to count', drops('10.0.0.3', 4), ['goes on'], { abilities: { bgp: false } }],
    ['a reboot in the case fails', reboot, ['halts', 'no-reboot']],
    ['so does one in the undo', inTheUndo(reboot), ['halts', 'no-reboot']],
    [
      'so does a warm one, which only the uptime shows',
      ({ boot }) => Object.assign(boot, { at: Date.now() }),
      ['halts', 'no-reboot'],
    ],
  ]) {
    it(title, async () => assert.deepEqual((await end(breakIt, options)).verdict, expected));
  }

  it('a DUT that is away is waited for, and its reboot is reported once, with the cause', async () => {
    const backAt = Date.now() + 200_000;
    const { record, plan } = await end((run) => Object.assign(reboot(run), { away: () => Date.now() < backAt }));
    const reboots = record.outcome().checks.filter(({ name }) => name === 'no-reboot');
    assert.deepEqual([reboots.length, plan.bootedAt >= backAt], [1, true]);
    assert.match(reboots[0].seen, /Kernel Panic/);
  });

  it('a DUT that stays away is neither passed nor blamed for a reboot', async () => {
    const { record } = await end(({ boot }) => Object.assign(boot, { away: () => true }));
    assert.deepEqual(
      record.outcome().checks.filter(({ name }) => name === 'no-reboot'),
      [],
    );
  });

  it('one that undid its own changes is judged too, and one that made none is not', async () => {
    const own = await end((run) => [undoneByItself(run), unbundle(run)]);
    assert.deepEqual(
      [own.verdict.length, own.done.includes('undo'), own.record.timeline.some(({ type }) => type === 'action')],
      [2, false, false],
    );
    assert.deepEqual((await end((run) => [Object.assign(run.journal, { devices: [] }), unbundle(run)])).verdict, [
      'goes on',
    ]);
  });

  it('a peer that has made its LAG anew must have BGP again', async () => {
    for (const [devices, expected] of [
      [[`peer ${first.peer}`], ['bgp PortChannel101']],
      [['dut'], []],
    ]) {
      const { failed } = await end(({ plan, connections, journal }) => {
        plan.testbed.peers[first.peer] = { kind: 'sonic' };
        connections.peer = () => ({ bgpNeighbours: async () => new Set() });
        journal.devices = devices;
      });
      assert.deepEqual(failed(), expected);
    }
  });

  it('one that never began is undone, and not judged', async () => {
    const run = newCase();
    run.journal.devices = ['dut'];
    unbundle(run);
    await undoChanges(run.testCase, undefined);
    assert.deepEqual([run.done.at(-1), run.record.outcome().checks], ['undo', []]);
  });
});
