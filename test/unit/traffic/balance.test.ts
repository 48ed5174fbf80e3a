import assert from 'node:assert/strict';
import { falseAlarmBound, hashes, missBound, simulate } from '../../../bench/balance-model.js';
import { judgeBalance } from '../../../src/traffic/balance.js';

describe('judgeBalance', () => {
  for (const [counts, verdict] of [
    [[410, 390], 'even'],
    [[7], 'even'],
    [[0, 0], 'undecided'],
    [[5, 5], 'undecided'],
    [[6, 0], 'undecided'],
    [[500, 300], 'undecided'],
    [[800, 0], 'uneven'],
    [[530, 540, 530, 0], 'uneven'],
    [[3750, 2250], 'even'],
    [[3751, 2249], 'uneven'],
  ]) {
    it(`finds ${counts.join(':')} ${verdict}`, () => assert.equal(judgeBalance(counts, 0.25), verdict));
  }

  it('follows the tolerance', () => {
    assert.equal(judgeBalance([23000, 17000], 0.1), 'uneven');
    assert.equal(judgeBalance([130, 70], 0.5), 'even');
  });

  for (const hops of [2, 3, 8, 64]) {
    it(`keeps its error rates for ${hops} next hops`, () => {
      assert.ok(falseAlarmBound(hashes.even(hops)) < 1e-6);
      assert.ok(falseAlarmBound(hashes.bucketed(hops)) < 1e-6);
      assert.ok(missBound(hops) < 1e-3);
      const even = simulate(hashes.even(hops), 300);
      assert.equal(even.failed, 0);
      assert.ok(even.framesPerHop <= 500);
      assert.equal(simulate(hashes.bucketed(hops), 300).failed, 0);
      assert.ok(simulate(hashes.split(hops), 300).failed >= 299);
    });
  }

  it('has a bound and a simulation that both notice a borderline hash', () => {
    const { failed } = simulate([1.25, 0.75], 1000);
    assert.ok(failed > 400 && failed < 550, String(failed));
    assert.ok(falseAlarmBound([1.25, 0.75]) > 0.45);
  });
});
