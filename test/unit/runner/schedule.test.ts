import assert from 'node:assert/strict';
import fc from 'fast-check';
import { handsOver, writeHandovers } from '../../../src/harness/handovers.js';
import { inRunningOrder } from '../../../src/harness/schedule.js';
import { scratchFolder } from '../../support/cli.js';

const entry = (name, wave, minLinks?, more = {}) => ({
  ...{ name: `${name} ${wave}`, wave, together: false, last: false },
  settings: minLinks && new Map(Object.entries(minLinks).map(([lag, minLinks]) => [lag, { minLinks }])),
  ...more,
});
const order = (entries) => inRunningOrder(entries).map(({ name }) => name);

describe('the order of cases', () => {
  it('goes wave by wave, and within a wave from the LAGs as found through each set of settings', () => {
    const declared = [
      ['a', { x: 1 }],
      ['restore', { x: 1 }, { last: true }],
      ['b', { x: 2 }],
      ['plain'],
      ['c', { x: 1 }],
      ['d', { x: 2 }],
    ].flatMap(([name, ...rest]) => ['1', '2'].map((wave) => entry(name, wave, ...rest)));
    const inWave = (wave) => ['plain', 'b', 'd', 'a', 'c', 'restore'].map((name) => `${name} ${wave}`);
    assert.deepEqual(order([...declared, entry('harmless', '1', undefined, { together: true })]), [
      'harmless 1',
      ...inWave(1),
      ...inWave(2),
    ]);
  });

  it('lets a case that leaves a LAG out share with those that test it, but not join two that differ there', () => {
    const entries = [entry('a', '1', { x: 1 }), entry('b', '1', { x: 2 }), entry('c', '1', { x: 1, y: 1 })];
    assert.deepEqual(order([...entries, entry('d', '1', { x: 1, y: 2 })]), ['a 1', 'c 1', 'b 1', 'd 1']);
  });

  it('keeps every case, and gives a wave each set once', () => {
    const cases = fc.array(fc.tuple(fc.constantFrom('1', '2'), fc.nat(3)), { maxLength: 20 });
    const property = fc.property(cases, (chosen) => {
      const entries = chosen.map(([wave, x], index) => entry(index, wave, x > 0 ? { x } : undefined));
      const ordered = inRunningOrder(entries);
      assert.deepEqual(new Set(ordered), new Set(entries));
      const keys = ordered.map(({ wave, settings }) => `${wave} ${settings?.get('x').minLinks}`);
      assert.equal(keys.filter((key, index) => key !== keys[index - 1]).length, new Set(keys).size);
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });
});

describe('shared settings', () => {
  it('are handed only to the next case that runs, if that has settings on the same wave and in the same worker', () => {
    const folder = scratchFolder();
    const tests = [
      { testId: 'to the same wave', sharing: '1' },
      { testId: 'over a skipped case', sharing: '1' },
      { testId: 'skipped', skip: 'No fanout.' },
      { testId: 'to another wave', sharing: '1' },
      { testId: 'to a case without', sharing: '2' },
      { testId: 'none to hand on' },
      { testId: 'none either' },
      { testId: 'to another project', sharing: '2' },
      { testId: 'at the end', sharing: '2', project: 'own 1' },
    ];
    writeHandovers(folder, tests);
    assert.deepEqual(
      tests.map(({ testId }) => testId).filter((id) => handsOver(folder, id)),
      ['to the same wave', 'over a skipped case'],
    );
  });
});
