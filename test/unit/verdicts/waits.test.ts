import assert from 'node:assert/strict';
import { backWithout, bundled, downOnExpiry, without, withoutDefaulted } from '../../../src/checks/state/bundling.js';
import { downWithoutFallback, failedOverFrom, inFallback } from '../../../src/checks/state/fallback.js';
import { idleOnLoop } from '../../../src/checks/state/partner.js';
import { stateChecks } from '../../../src/harness/state-checks.js';
import { firstMember } from '../../../src/model/lags.js';
import { pause } from '../../../src/util/timing.js';
import { lagState, member, mini } from '../../support/lag-states.js';
import { memoryCase, timed, useMemoryCases } from '../../support/memory-case.js';

const [first, second] = mini.lags;
const { bundled: up, idle, expired, defaulted, fallback, down } = member;
const NO_CARRIER = { carrier: false };

/** A case in which `stateOf` gives each LAG's state by the time since it began. LACP's deadline is 5 s. */
function watching(stateOf, options = {}) {
  const run = memoryCase(options);
  const start = Date.now();
  const looks = [];
  run.device.dut.lags = async (names) => {
    if (names.includes(first.name)) looks.push(Date.now() - start);
    return mini.lags
      .filter(({ name }) => names.includes(name))
      .flatMap((lag) => stateOf(lag, Date.now() - start) ?? []);
  };
  return { ...run, looks, state: stateChecks(run.testCase) };
}
const onFirst = (stateOf) => (lag, ms) => (lag === first ? stateOf(ms) : lagState(lag));
const firstWith = (membersAt) => onFirst((ms) => lagState(first, membersAt(ms)));

describe('the wait for a state', () => {
  useMemoryCases();

  for (const [title, expectation, rate, seconds, members, more] of [
    ['a lost link', without(firstMember, 'link'), 'slow', 5, [down, up], NO_CARRIER],
    ['a fast timeout', without(firstMember, 'silence'), 'fast', 3 + 5, [expired, up], NO_CARRIER],
    ['a slow timeout', without(firstMember, 'silence'), 'slow', 90 + 5, [expired, up], NO_CARRIER],
    ['defaulting after it', withoutDefaulted(firstMember), 'slow', 3 + 5, [defaulted, up], NO_CARRIER],
    ['a LAG whose members have said that they expired', downOnExpiry, 'slow', 1, [expired, expired], NO_CARRIER],
    ['fallback', inFallback, 'fast', 3 + 3 + 5, [fallback, defaulted]],
    ['no fallback', downWithoutFallback, 'slow', 90 + 3 + 5, [defaulted, defaulted], NO_CARRIER],
    ['a failover in fallback', failedOverFrom(firstMember), 'slow', 5, [down, fallback]],
    ['a loop', idleOnLoop, 'fast', 3 + 5, [idle, idle]],
    ['a slow partner', bundled, 'fast', 30 + 5, [up, up]],
    ['a member that returns', backWithout(firstMember, 'silence'), 'slow', 30 + 5, [expired, up], NO_CARRIER],
  ]) {
    it(`gives ${title} ${seconds} s`, async () => {
      const wrong = expectation === bundled ? [idle, up] : [up, up];
      for (const [atMs, passes] of [
        [seconds * 900, true],
        [seconds * 1060 + 500, false],
      ]) {
        const run = watching(
          onFirst((ms) => lagState(first, ms < atMs ? wrong : members, { rate, ...(ms >= atMs && more) })),
        );
        await run.state.becomes(expectation);
        assert.equal(run.failed().length === 0, passes, `at ${atMs} ms`);
        const [{ seen }] = run.record.outcome().checks;
        assert.equal(seen.endsWith(` after ${seconds} s`), !passes, seen);
      }
    });
  }

  it('waits for every LAG, ends soon after the last, and names only one that never comes', async () => {
    for (const [secondAtMs, expected, mostMs] of [
      [200, [], 250],
      [4000, [], 4300],
      [1e9, ['member-forwards PortChannel102 Ethernet8'], 38_000],
    ]) {
      const run = watching((lag, ms) => lagState(lag, [lag === second && ms < secondAtMs ? idle : up, up]), {
        wave: mini.lags,
      });
      const [ms] = await timed(() => run.state.becomes(bundled));
      assert.deepEqual(
        [run.failed(), [...run.observer.unjudged], run.record.lacpTimerMs],
        [expected, expected.map(() => second.name), 0],
      );
      assert.ok(ms < mostMs, `${ms} ms`);
    }
  });

  it('looks seldom during a slow timeout, closely once it has run out, and last as the hold ends', async () => {
    const membersAt = (ms) => (ms < 80_000 ? [up, up] : ms < 83_000 ? [expired, expired] : [fallback, defaulted]);
    const run = watching(onFirst((ms) => lagState(first, membersAt(ms), { rate: 'slow' })));
    await run.state.becomes(inFallback);
    const [reachedAt, ...later] = run.looks.filter((ms) => ms >= 83_000);
    assert.deepEqual([run.failed(), later.at(-1) - reachedAt], [[], 301]);
    assert.ok(reachedAt < 83_160 && run.looks.filter((ms) => ms < 80_000).length < 70, `${run.looks}`);
  });

  it('fails a LAG that has gone, whatever it was before', async () => {
    const run = watching(onFirst((ms) => (ms > 0 ? undefined : lagState(first, [idle, up]))));
    await run.state.becomes(bundled);
    assert.deepEqual(run.failed(), ['lag-exists PortChannel101']);
  });

  it('judges a LAG again once it has met a later expectation', async () => {
    const run = watching(firstWith((ms) => (ms < 40_000 ? [idle, up] : [up, up])));
    await run.state.becomes(bundled);
    assert.deepEqual([...run.observer.unjudged], [first.name]);
    await run.state.becomes(bundled);
    assert.deepEqual([...run.observer.unjudged], []);
  });

  it('sees a second member join in just after fallback begins, without waiting for it to leave', async () => {
    const run = watching(firstWith((ms) => [fallback, ms >= 200 && ms < 1000 ? fallback : defaulted]));
    await run.state.becomes(inFallback);
    assert.deepEqual(run.failed(), ['fallback-one-member PortChannel101 Ethernet4']);
  });

  it('does not take a state that comes and goes for held, and blames the awaited check alone', async () => {
    for (const phase of [0, 1]) {
      const run = watching(firstWith(() => [run.looks.length % 2 === phase ? fallback : defaulted, defaulted]));
      await run.state.becomes(inFallback);
      assert.deepEqual(run.failed(), ['fallback-enters PortChannel101 Ethernet0']);
    }
  });

  it('holds the state anew after a lapse, and for the last LAG to reach it', async () => {
    const lapse = watching(
      firstWith((ms) => [ms > 100 && ms < 200 ? defaulted : fallback, ms > 400 ? fallback : defaulted]),
    );
    const late = watching(
      (lag, ms) =>
        lagState(
          lag,
          lag === first || ms >= 1000 ? [fallback, lag === second && ms > 1200 ? fallback : defaulted] : [up, up],
          { rate: 'fast' },
        ),
      { wave: mini.lags },
    );
    await Promise.all([lapse, late].map(({ state }) => state.becomes(inFallback)));
    assert.deepEqual(
      [...lapse.failed(), ...late.failed()],
      ['fallback-one-member PortChannel101 Ethernet4', 'fallback-one-member PortChannel102 Ethernet12'],
    );
  });

  it('draws a change of forwarding alone, and of the receive state alone', async () => {
    const run = watching(firstWith((ms) => [[expired, idle, up][Math.min(2, ms >> 8)], up]));
    await run.state.becomes(bundled);
    assert.equal(run.record.timeline.filter((event) => event.member === 'Ethernet0').length, 3);
  });

  it('restarts silent members of a DUT without the fast rate, and no others', async () => {
    for (const [lacksFastRate, expectation, restarts] of [
      [true, without(firstMember, 'silence'), true],
      [true, without(firstMember, 'link'), false],
      [false, without(firstMember, 'silence'), false],
    ]) {
      const run = watching((lag) => lagState(lag));
      Object.assign(run.testCase, { lacksFastRate }).connections.journal = {};
      const set = [];
      run.device.dut.setPortsUp = async (...change) => set.push(change.join(' '));
      await run.state.becomes(expectation);
      assert.deepEqual(set, restarts ? ['Ethernet0 false', 'Ethernet0 true'] : []);
      assert.equal(/Silent members were restarted/.test(run.notes()), restarts);
    }
  });

  it("spares the switch's log during a slow timeout, and counts that time as LACP's", async () => {
    const run = watching(firstWith((ms) => (ms < 60_000 ? [up, up] : [fallback, defaulted])));
    await run.state.becomes(inFallback);
    const reachedAt = run.looks.find((ms) => ms >= 60_000);
    assert.deepEqual([run.looks[1], run.record.lacpTimerMs], [1000, reachedAt]);
    assert.ok(run.looks.filter((ms) => ms >= reachedAt).length >= 4, 'a held state is looked at several times');
  });

  it('reports the time since the last action, and how long the LAG was down', async () => {
    for (const [downFrom, outage] of [
      [1e9, 0],
      [1400, 600],
    ]) {
      const run = watching(
        onFirst((ms) => lagState(first, [ms < 2000 ? idle : up, up], { carrier: ms < downFrom || ms >= 2000 })),
      );
      await pause(500);
      run.record.timeline.push({ type: 'action', atMs: 100 }, { type: 'action', atMs: 500 }, { type: 'log', atMs: 0 });
      await run.state.becomes(bundled, { measure: 'recover' });
      await run.state.becomes(bundled);
      const [time, gap, ...more] = run.record.measurements.map(({ value }) => value);
      assert.ok(Math.abs(time - 1500) <= 120 && Math.abs(gap - outage) <= 120 && more.length === 0, `${time}, ${gap}`);
    }
  });

  it('remembers which members forwarded, and draws each change once', async () => {
    const run = watching(firstWith((ms) => (ms < 300 ? [up, undefined] : [defaulted, fallback])));
    await run.state.becomes(inFallback);
    assert.deepEqual(run.state.forwarding()(first), [first.members[1]]);
    assert.deepEqual(
      run.record.timeline
        .filter(({ lag }) => lag === first.name)
        .map((event) => `${event.member} ${event.receive} ${event.forwarding}`),
      ['Ethernet0 current true', 'Ethernet4 absent false', 'Ethernet0 defaulted false', 'Ethernet4 defaulted true'],
    );
  });

  it('keeps the partner that a LAG was first bundled with', async () => {
    const hears = (system, more = {}) => ({ partner: { system }, ...more });
    const run = watching(
      firstWith(
        (ms) =>
          [
            [down, down],
            [hears('a', expired), hears('b')],
            [hears('c'), hears('c')],
          ][Math.min(2, ms >> 8)],
      ),
    );
    await run.state.becomes(bundled);
    assert.equal(run.observer.firstPartners.get(first.name), 'b');
  });

  it('reports a fallen witness once, and never a LAG of the wave as one', async () => {
    const run = watching((lag) => lagState(lag, [lag === second ? down : up, up]));
    await run.state.becomes(bundled);
    await run.state.stays(bundled, 200);
    assert.deepEqual(run.failed(), ['witness PortChannel102 Ethernet8']);
    assert.equal(run.record.outcome().checks.filter(({ name }) => name === 'witness').length, 1);
  });

  it('fails a state that must stay on one lapse, up to the very end', async () => {
    for (const [from, to, fails] of [
      [300, 450, true],
      [2000, 1e9, true],
      [2200, 1e9, false],
    ]) {
      const run = watching(firstWith((ms) => [up, ms >= from && ms < to ? idle : up]));
      await run.state.stays(bundled, 2000);
      assert.deepEqual(
        [run.failed(), run.passed().length > 0],
        [fails ? ['member-forwards PortChannel101 Ethernet4'] : [], !fails],
      );
    }
  });

  it('wants the settings of each LAG back as they were first found', async () => {
    for (const [minLinks, expected] of [
      [1, []],
      [2, ['lag-settings PortChannel102']],
    ]) {
      const run = watching(
        (lag, ms) => lagState(lag, undefined, lag === second && { minLinks: ms > 0 ? minLinks : 1 }),
        { wave: mini.lags },
      );
      const restored = await run.state.remember();
      await pause(10);
      await restored();
      assert.deepEqual(run.failed(), expected);
    }
  });

  it('judges nothing in a dry run', async () => {
    const run = watching(() => undefined, { dryRun: true });
    await run.state.becomes(bundled);
    await run.state.stays(bundled, 100);
    await (await run.state.remember())();
    assert.deepEqual([run.record.outcome().checks, run.state.forwarding()(first)], [[], firstMember(first)]);
  });
});
