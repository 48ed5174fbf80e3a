import assert from 'node:assert/strict';
import { ForwardingWait } from '../../../src/checks/frames/forwarding-wait.js';
import { allRouting, Routing } from '../../../src/checks/routing.js';
import { Deadline } from '../../../src/util/deadline.js';
import { failures, mini } from '../../support/lag-states.js';
import { memoryCase, timed, useMemoryCases } from '../../support/memory-case.js';

const standing = (down = [], unjudged = []) => ({ down: new Set(down), unjudged: new Set(unjudged) });
const FIRST = 'PortChannel101 Ethernet0, Ethernet4';

describe('BGP and the routes', () => {
  useMemoryCases();

  /** `session` and `hops` change what the DUT reports, given the time since the wait began. */
  async function wait({ session = (one, _ms) => one, hops = (names, _prefix, _ms) => names, ...options }) {
    const { layout = mini, hasBgp, lags = allRouting } = options;
    const { dut } = memoryCase({ layout }).device;
    const start = Date.now();
    let reads = 0;
    const changed = {
      bgp: async () => (await dut.bgp()).flatMap((one) => session(one, Date.now() - start) ?? []),
      async routes(near) {
        if (!near) reads++;
        const rows = [...(await dut.routes())].map(([prefix, names]) => [
          prefix,
          hops(names, prefix, Date.now() - start),
        ]);
        return new Map(near ? rows.filter(([prefix]) => near.includes(prefix)) : rows);
      },
    };
    const result = await new Routing(layout, hasBgp).waitFor(changed, lags, new Deadline(2000, 60_000));
    return { ...result, failed: failures(result.findings), ms: Date.now() - start, reads };
  }
  const sessionOf = (address, change) => (one) => (one.address === address ? change && { ...one, ...change } : one);
  const DOWN = { established: false };
  const withoutFirst = (names) => names.filter((name) => name !== 'PortChannel101');

  it('pass at once on a healthy switch, for each LAG and family', async () => {
    const { findings, failed, ms, starved } = await wait({});
    assert.deepEqual([failed, ms, starved], [[], 0, undefined]);
    assert.deepEqual(
      findings.map(({ name, lag }) => `${name} ${lag.slice(-3)}`),
      ['bgp 101', 'bgp 101', 'bgp 102', 'bgp 102', 'routes 101', 'routes 102'],
    );
  });

  it('fail on a session that is down or missing, on a LAG or a port, and blame no route for it', async () => {
    for (const [address, change, expected] of [
      ['fc00::2', DOWN, `bgp ${FIRST}`],
      ['10.0.0.1', undefined, `bgp ${FIRST}`],
      ['10.0.0.5', DOWN, 'bgp'],
    ]) {
      const { failed, ms, reads } = await wait({ session: sessionOf(address, change), hops: withoutFirst });
      assert.deepEqual([failed, reads], [[expected], 0]);
      assert.ok(ms >= 2000 && ms < 2300, `${ms} ms`);
    }
  });

  it('want no session of a LAG that is down or has failed, nor of a DUT without BGP', async () => {
    const session = sessionOf('10.0.0.1', DOWN);
    assert.deepEqual((await wait({ session, hops: withoutFirst, lags: standing(['PortChannel101']) })).failed, []);
    assert.deepEqual((await wait({ session, hasBgp: false })).failed, []);
    const { findings } = await wait({ session, hops: withoutFirst, lags: standing([], ['PortChannel101']) });
    assert.deepEqual([failures(findings), findings.filter(({ lag }) => lag === 'PortChannel101')], [[], []]);
  });

  it('fail on a next hop that is missing or extra, also one that is no LAG', async () => {
    const failed = async (hops) =>
      (await wait({ hops })).findings.filter(({ ok }) => !ok).map(({ seen }) => seen.split(',')[0]);
    assert.deepEqual(await failed((names) => names.filter((name) => name !== 'Ethernet16')), [
      'it missing from 4 routes',
    ]);
    assert.deepEqual(await failed((names) => [...names, 'eth0']), ['it in 68 routes']);
  });

  it('let a route fall to the management port once its whole group is down, but not stay on that group', async () => {
    const lags = standing(['PortChannel101', 'PortChannel102']);
    const fallen =
      (...instead) =>
      (names) =>
        names.length > 1 ? instead : names;
    assert.deepEqual((await wait({ lags, hops: fallen('eth0') })).failed, []);
    assert.deepEqual((await wait({ lags, hops: fallen('PortChannel101') })).failed, [`routes ${FIRST}`]);
  });

  it('expect a VLAN, not its port, as the next hop', () => {
    const vlans = [{ name: 'Vlan1000', members: ['Ethernet16'] }];
    const routes = [{ prefix: '198.18.0.0/24', group: [[4]] }];
    const routing = new Routing({ ...mini, topology: { ...mini.topology, vlans }, routes });
    const failed = (name) => failures(routing.judgeTable(new Map([[routes[0].prefix, [name]]]), allRouting));
    assert.deepEqual([failed('Vlan1000'), failed('Ethernet16')], [[], ['routes']]);
  });

  it('say when a neighbour has announced too few, unless it was asked and has', async () => {
    const starved = async (prefixesReceived, layout = mini) =>
      (await wait({ layout, session: sessionOf('10.0.0.1', { prefixesReceived }) })).starved;
    assert.match(await starved(31), /ARISTA01T2 \(10.0.0.1\) has announced 31 prefixes; route_info has 32/);
    assert.deepEqual([await starved(32), await starved(31, { ...mini, asked: true })], [undefined, undefined]);
  });

  it('are waited for beyond the deadline while sessions, prefixes or routes keep coming', async () => {
    const position = new Map([
      ...mini.topology.bgp.map(({ address }, at) => [address, at]),
      ...mini.routes.map(({ prefix }, at) => [prefix, at]),
    ]);
    for (const slow of [
      { session: (one, ms) => ({ ...one, established: ms >= 1000 * position.get(one.address) }) },
      {
        session: (one, ms) => ({ ...one, prefixesReceived: Math.floor(ms / 100) }),
        hops: (names, _, ms) => (ms < 3200 ? [] : names),
      },
      { hops: (names, prefix, ms) => (ms < 100 * position.get(prefix) ? [] : names) },
      { hops: (names, prefix, ms) => (ms < 100 * position.get(prefix) ? [...names, 'eth0'] : names) },
    ]) {
      const { failed, ms, reads } = await wait(slow);
      assert.deepEqual(failed, []);
      assert.ok(ms > 3000, `${ms} ms`);
      if (slow.session) assert.equal(reads, 1);
    }
  });

  it('are not read whole while a sample of a large table is still converging', async () => {
    const group = [
      [0, 1],
      [2, 3],
    ];
    const prefixes = Array.from({ length: 1024 }, (_, at) => `198.18.${at >> 2}.${(at & 3) * 64}/26`);
    const position = new Map(prefixes.map((prefix, at) => [prefix, at]));
    const layout = { ...mini, routes: prefixes.map((prefix) => ({ prefix, group })) };
    const { failed, reads } = await wait({
      layout,
      hops: (names, prefix, ms) => (ms < 3 * position.get(prefix) ? [] : names),
    });
    assert.deepEqual([failed, reads], [[], 1]);
  });

  describe('on a sample', () => {
    const group = [
      [0, 1],
      [2, 3],
    ];
    const prefixes = Array.from({ length: 1024 }, (_, at) => `198.18.${at >> 2}.${(at & 3) * 64}/26`);
    const layout = { ...mini, routes: prefixes.map((prefix) => ({ prefix, group })) };
    const near = new Map(prefixes.slice(0, 8).map((prefix) => [prefix, prefix]));

    async function sampled({ routesAtMs, sessionsUntilMs = Number.POSITIVE_INFINITY }) {
      const { dut } = memoryCase({ layout }).device;
      const start = Date.now();
      const asked = { sessions: 0, samples: 0, tables: 0 };
      const changed = {
        async bgp() {
          asked.sessions++;
          return (await dut.bgp()).map((one) => ({ ...one, established: Date.now() - start < sessionsUntilMs }));
        },
        async routes(some) {
          asked[some ? 'samples' : 'tables']++;
          const rows = Date.now() - start < routesAtMs ? [] : [...(await dut.routes())];
          return new Map(rows.filter(([prefix]) => !some || some.includes(prefix)));
        },
      };
      const { findings } = await new Routing(layout).waitForSample(changed, allRouting, near, new Deadline(5000));
      return { failed: [...new Set(findings.flatMap(({ ok, name }) => (ok ? [] : name)))], ...asked };
    }

    it('pass without the table, and spare bgpd while the routes come', async () => {
      const { failed, sessions, samples, tables } = await sampled({ routesAtMs: 2500 });
      assert.deepEqual([failed, sessions, tables], [[], 4, 0]);
      assert.ok(samples > 15, `${samples} samples`);
    });

    it('do not pass on sessions that were last seen before the routes came', async () => {
      assert.deepEqual((await sampled({ routesAtMs: 500, sessionsUntilMs: 300 })).failed, ['bgp']);
    });

    it('are judged on the whole table if they never come', async () => {
      const { failed, tables } = await sampled({ routesAtMs: 1e9 });
      assert.deepEqual([failed, tables], [['routes'], 1]);
    });
  });

  it("have BGP's hold time and 40 s to converge, unless the testbed file says", async () => {
    const expiry = async (deadlines, progressing = false) => {
      const deadline = new Routing(mini).deadline(deadlines);
      while (!deadline.expired) {
        if (progressing) deadline.extend();
        await deadline.pause(undefined, 2000);
      }
      return deadline.waitedMs;
    };
    const waits = [
      await expiry({ limit: 600 }),
      await expiry({ routes: 8, limit: 600 }),
      await expiry({ routes: 8, limit: 20 }, true),
    ];
    assert.deepEqual(waits, [50_000, 8000, 20_000]);
  });
});

describe('the wait for the hardware', () => {
  useMemoryCases();

  /** Both counts are given by the time since the wait began. The deadline for progress is 2 s. */
  async function wait(amiss, backlog = (_ms) => 0, run = memoryCase(), forwarding = new ForwardingWait(run.testCase)) {
    const start = Date.now();
    run.device.dut.routeBacklog = async () => backlog(Date.now() - start);
    const [ms] = await timed(() => forwarding.until(async () => amiss(Date.now() - start)));
    return {
      seconds: Math.round(ms / 1000),
      delays: run.record.measurements.map(({ value }) => Math.round(value / 1000)),
    };
  }
  const fallingFor = (end) => (ms) => Math.max(0, end - ms);

  it('lasts while the count falls, and a quarter longer, up to 5 s', async () => {
    assert.deepEqual(await wait(fallingFor(8000)), { seconds: 10, delays: [8] });
    const { seconds, delays } = await wait(fallingFor(40_000));
    assert.equal(seconds - delays[0], 5);
  });

  it('lasts while the backlog falls, and gives the frames their own time after it', async () => {
    assert.deepEqual(await wait(() => 0, fallingFor(8000)), { seconds: 8, delays: [8] });
    assert.ok((await wait(() => 1, fallingFor(8000))).seconds >= 10);
  });

  it('ends at the deadline without progress, and sooner in a case that has failed', async () => {
    const failedCase = memoryCase();
    failedCase.record.add({ name: 'bgp', ok: false });
    assert.deepEqual(
      [await wait(() => 1), await wait(() => 1, undefined, failedCase)],
      [
        { seconds: 2, delays: [] },
        { seconds: 1, delays: [] },
      ],
    );
  });

  it('waits only once for a backlog that stands still', async () => {
    const run = memoryCase();
    const forwarding = new ForwardingWait(run.testCase);
    const stuck = async () =>
      (
        await wait(
          () => 0,
          () => 7,
          run,
          forwarding,
        )
      ).seconds;
    assert.deepEqual([await stuck(), await stuck()], [2, 0]);
  });
});
