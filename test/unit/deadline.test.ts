import assert from 'node:assert/strict';
import { Deadline, gapAfter, waitUntil } from '../../src/util/deadline.js';

/** When a wait ends, on a clock that each look moves by a second. `leftAt` gives what is left to do at each second. */
function endOf(leftAt) {
  let now = 0;
  const deadline = new Deadline(10_000, 60_000, () => now);
  for (; ; now += 1000) {
    deadline.track('work', leftAt(now / 1000));
    if (deadline.expired) return { seconds: now / 1000, stalled: deadline.stalled };
  }
}

describe('a deadline', () => {
  it('ends a wait without progress', () => {
    assert.deepEqual(
      endOf(() => 5),
      { seconds: 10, stalled: true },
    );
  });

  it('moves on while there is progress', () => {
    assert.deepEqual(
      endOf((second) => Math.max(1, 31 - second)),
      { seconds: 40, stalled: true },
    );
  });

  it('does not take flapping for progress', () => {
    assert.deepEqual(
      endOf((second) => 5 + (second % 2)),
      { seconds: 10, stalled: true },
    );
  });

  it('has an upper bound', () => {
    assert.deepEqual(
      endOf((second) => 1000 - second),
      { seconds: 60, stalled: false },
    );
  });

  it('backs off in a long wait', () => {
    assert.deepEqual(
      [0, 10_000, 600_000].map((waitedMs) => gapAfter(waitedMs)),
      [40, 500, 2000],
    );
  });

  it('looks once more after it has passed, so a slow look is not taken for a slow switch', async () => {
    let [now, looks] = [0, 0];
    const read = async () => {
      now += 2;
      return ++looks;
    };
    assert.equal(await waitUntil(read, () => false, new Deadline(1, 1, () => now)), 2);
  });
});
