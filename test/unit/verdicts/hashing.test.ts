import assert from 'node:assert/strict';
import { checkCounters } from '../../../src/checks/frames/counter-traffic.js';
import { checkFlowAffinity, checkHashField } from '../../../src/checks/frames/hash-traffic.js';
import { mini } from '../../support/lag-states.js';
import { memoryCase, timed, useMemoryCases } from '../../support/memory-case.js';
import { FIELDS } from '../../support/memory-switch.js';

const routing = (...routes) => ({
  layout: { ...mini, routes: routes.map(([prefix, ...group]) => ({ prefix, group })) },
});
const lagsFailing = (run) => run.failed().map((text) => text.replace(/ Ethernet.*/, ''));

describe('a hash field', () => {
  useMemoryCases();

  for (const field of FIELDS) {
    it(`${field} passes when it is hashed, and fails when the members ignore it`, async () => {
      const run = memoryCase();
      await checkHashField(run.prober, field);
      assert.deepEqual([run.failed(), run.notes()], [[], '']);
      const passes = run.record.outcome().checks.filter(({ name }) => name === 'hash-field');
      assert.deepEqual(
        passes.map((check) => `${check.family} ${check.field}`),
        ['ipv4', 'ipv4', 'ipv6', 'ipv6'].map((family) => `${family} ${field}`),
      );
      run.device.hashed.member = FIELDS.filter((other) => other !== field);
      await checkHashField(run.prober, field);
      assert.deepEqual(new Set(lagsFailing(run)), new Set(['hash-field PortChannel101', 'hash-field PortChannel102']));
    });
  }

  it('names the member or the LAG that gets nothing, and fails on loss', async () => {
    for (const [exits, expected] of [
      [[[0], [0], [2], [3]], ['hash-field PortChannel101 Ethernet4']],
      [[[0], [1], [0], [1]], ['hash-field PortChannel102 Ethernet8']],
      [
        [[0], [1], [2], []],
        ['delivery', 'hash-field PortChannel102 Ethernet12'],
      ],
    ]) {
      const run = memoryCase();
      run.device.fault = ([exit]) => exits[exit];
      await checkHashField(run.prober, 'source');
      assert.deepEqual(run.failed(), expected);
    }
  });

  it('needs every one of four next hops, or more than one where the flows are few', async () => {
    for (const [prefix, fault, fails] of [
      ['198.18.0.0/24', ([exit]) => [Math.min(exit, 2)], true],
      ['198.18.0.0/27', ([exit]) => [Math.min(exit, 2)], false],
      ['198.18.0.0/27', () => [0], true],
      ['198.18.0.0/29', () => [0], false],
    ]) {
      const run = memoryCase(routing([prefix, [0], [1], [2], [3]]));
      run.device.fault = fault;
      await checkHashField(run.prober, 'destination');
      assert.deepEqual(
        [run.failed().length > 0, run.passed().includes('hash-field')],
        [fails, !fails && !prefix.endsWith('29')],
        prefix,
      );
    }
  });

  it('is tried on the widest group', async () => {
    const run = memoryCase(routing(['198.18.0.0/24', [0, 1]], ['198.18.1.0/24', [0, 1], [2, 3]]));
    await checkHashField(run.prober, 'source');
    assert.deepEqual(new Set(run.device.probes.map(({ flow }) => flow.prefix)), new Set(['198.18.1.0/24']));
  });

  it('waits again after each action for a next hop that some routes still lack', async () => {
    const run = memoryCase();
    const late = mini.routes.find(({ group }) => group.length > 1).prefix;
    for (let action = 0; action < 2; action++) {
      const readyAt = Date.now() + 1000;
      run.device.fault = ([exit], { prefix }) => [prefix === late && Date.now() < readyAt ? exit % 2 : exit];
      run.record.timeline.push({ type: 'action' });
      assert.ok((await timed(() => checkHashField(run.prober, 'source')))[0] >= 1000);
    }
  });

  it('and the other checks on the widest group say so when no route uses a LAG', async () => {
    for (const check of [checkHashField, checkFlowAffinity, checkCounters]) {
      const run = memoryCase(routing(['198.18.0.0/24', [4]]));
      await check(run.prober, 'source');
      assert.deepEqual(run.record.outcome().checks, []);
      assert.match(run.notes(), /No route uses a LAG/);
    }
  });
});

describe('the frames of one flow', () => {
  useMemoryCases();

  /** Changes the last frame of the first flow that is repeated through PortChannel102. */
  async function affinity(change) {
    const run = memoryCase();
    const repeats = new Map();
    let done = false;
    run.device.fault = (exits, flow) => {
      repeats.set(flow, (repeats.get(flow) ?? 0) + 1);
      if (done || exits[0] !== 2 || repeats.get(flow) < 8) return exits;
      done = true;
      return change;
    };
    await checkFlowAffinity(run.prober);
    return run;
  }

  it('pass on one member', async () => {
    const run = await affinity([2]);
    assert.deepEqual(
      [run.failed(), run.record.outcome().checks.filter(({ name }) => name === 'flow-affinity').length],
      [[], 4],
    );
  });

  it('fail when a single one takes another, however many flows are right after it', async () => {
    assert.deepEqual((await affinity([3])).failed(), ['flow-affinity PortChannel102 Ethernet8']);
  });

  it('fail when none arrives', async () => {
    const run = memoryCase();
    run.device.fault = () => [];
    await checkFlowAffinity(run.prober);
    assert.ok(run.failed().includes('flow-affinity'));
  });
});

describe("the DUT's counters", () => {
  useMemoryCases();

  /** `off` gives the error in one counter once frames have been counted, by the time since then. */
  async function counted(port, counter, off, fault?) {
    const run = memoryCase();
    const { dut, probes } = run.device;
    if (fault) run.device.fault = fault;
    const real = dut.counters;
    let [atFirst, sentAt] = [undefined, undefined];
    dut.counters = async () => {
      const counters = await real();
      atFirst ??= probes.length;
      if (probes.length > atFirst) {
        sentAt ??= Date.now();
        counters.get(port)[counter] += off(Date.now() - sentAt);
      }
      return counters;
    };
    const [ms] = await timed(() => checkCounters(run.prober));
    return { ...run, ms };
  }

  it('pass when exact, or with the control frames of the time that they cover', async () => {
    for (const off of [0, 24]) {
      const { failed, passed, ms } = await counted('Ethernet4', 'sent', () => off);
      assert.deepEqual([failed(), passed().includes('counters')], [[], true]);
      assert.ok(ms < 2000, `${ms} ms`);
    }
  });

  it('fail one frame short or too many, sent or received', async () => {
    for (const off of [-1, 25]) {
      assert.deepEqual((await counted('Ethernet4', 'sent', () => off)).failed(), ['counters PortChannel101 Ethernet4']);
      assert.deepEqual((await counted('Ethernet16', 'received', () => off)).failed(), ['counters Ethernet16']);
    }
  });

  it('may be late, within the deadline', async () => {
    assert.deepEqual((await counted('Ethernet4', 'sent', (ms) => (ms < 6000 ? -100 : 100))).failed(), []);
    assert.equal((await counted('Ethernet4', 'sent', (ms) => (ms < 7000 ? -100 : 0))).failed().length, 1);
  });

  it('do not pass frames that were lost by agreeing with them', async () => {
    assert.deepEqual(
      (
        await counted(
          'Ethernet4',
          'sent',
          () => 0,
          () => [],
        )
      ).failed(),
      ['delivery'],
    );
  });

  it('count copies too', async () => {
    const run = await counted(
      'Ethernet4',
      'sent',
      () => 0,
      (exits) => [...exits, ...exits],
    );
    assert.deepEqual(
      run.failed().filter((text) => text.startsWith('counters')),
      [],
    );
  });

  it('are not blamed for earlier frames that a stale reading lacks', async () => {
    const run = memoryCase();
    const real = run.device.dut.counters;
    const refreshedAt = Date.now() + 1000;
    const stale = await real();
    run.device.dut.counters = async () => (Date.now() < refreshedAt ? stale : real());
    await checkCounters(run.prober);
    assert.deepEqual(run.failed(), []);
  });

  it('are awaited for the 180 s after a boot, and then blamed on the testbed', async () => {
    const readyAfter = (ms) => {
      const { device, prober } = memoryCase();
      const [real, readyAt] = [device.dut.counters, Date.now() + ms];
      device.dut.counters = async () => (Date.now() < readyAt ? undefined : real());
      return checkCounters(prober);
    };
    await readyAfter(180_000);
    await assert.rejects(readyAfter(240_000), { exitCode: 3, message: /counterpoll/ });
  });
});
