import assert from 'node:assert/strict';
import { compare, describeMovement } from '../../../src/report/baseline.js';
import { sampleCase, sampleCheck, sampleResults, sampleTestbed } from '../../support/results.js';

const run = (fields, testbed = {}) =>
  sampleResults({
    testbeds: [sampleTestbed(testbed)],
    cases: [sampleCase({ testbed: testbed.name ?? 'lab-a', ...fields })],
  });
const checked = (status, ...statuses) => ({
  status,
  checks: statuses.map((each, index) => sampleCheck({ lag: `PortChannel${101 + index}`, status: each })),
});
const lags = (groups) => groups.flat().map(({ check }) => check?.lag);
const moved = (before, after) =>
  compare(run(after), run(before)).moved.map((movement) => `${movement.name}: ${describeMovement(movement)}`);
const outages = (...values) => ({ measurements: values.map((value) => ({ name: 'outage', unit: 'ms', value })) });

describe('comparison with a baseline', () => {
  const failing = checked('failed', 'failed', 'passed');

  it('finds new failures and fixes by LAG', () => {
    const { newFailures, fixes } = compare(run(checked('failed', 'passed', 'failed')), run(failing));
    assert.deepEqual([lags(newFailures), lags(fixes)], [['PortChannel102'], ['PortChannel101']]);
  });

  it('follows a case to another testbed of its topology, and to no other topology', () => {
    const same = compare(run(failing, { name: 'lab-b' }), run(failing));
    assert.deepEqual([same.compared, lags(same.newFailures)], [1, []]);
    const other = compare(run(failing, { topology: 't0' }), run(failing));
    assert.deepEqual([other.compared, lags(other.newFailures)], [0, ['PortChannel101']]);
  });

  it("prefers the testbed's own past", () => {
    const baseline = sampleResults({
      testbeds: [sampleTestbed(), sampleTestbed({ name: 'lab-b' })],
      cases: [sampleCase(), sampleCase({ ...failing, testbed: 'lab-b' })],
    });
    assert.deepEqual(lags(compare(run(failing), baseline).newFailures), ['PortChannel101']);
  });

  for (const [how, now] of Object.entries({
    skipped: checked('skipped'),
    'marked as known': checked('known-failure', 'known-failure', 'passed'),
    'run on another LAG only': { lags: ['PortChannel102'] },
    'stopped at an earlier step': { status: 'error', checks: [sampleCheck({ step: 'at first' })] },
  })) {
    it(`does not call a failure fixed because it was ${how}`, () => {
      assert.deepEqual(compare(run(now), run(failing)).fixes, []);
    });
  }

  it('reports a duration that moved by both 25 % and 5 s', () => {
    assert.deepEqual(moved({ durationMs: 20_000 }, { durationMs: 30_000 }), ['duration: 20.0 s → 30.0 s (+50 %)']);
    assert.deepEqual(moved({ durationMs: 30_000 }, { durationMs: 15_000 }), ['duration: 30.0 s → 15.0 s (-50 %)']);
    assert.deepEqual(moved({ durationMs: 2000 }, { durationMs: 6000 }), []);
    assert.deepEqual(moved({ durationMs: 100_000 }, { durationMs: 120_000 }), []);
    assert.deepEqual(moved({ durationMs: 20_000 }, { durationMs: 90_000, ...failing }), []);
  });

  it('reports a measurement once, whether all LAGs moved or one', () => {
    assert.deepEqual(moved(outages(0, 0, 10), outages(900, 900, 900)), ['outage, median: 0 ms → 900 ms']);
    assert.deepEqual(moved(outages(9, 9, 100), outages(9, 9, 800)), ['outage, highest: 100 ms → 800 ms (+700 %)']);
    assert.deepEqual(moved(outages(10), outages(200)), []);
  });
});
