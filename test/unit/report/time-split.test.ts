import assert from 'node:assert/strict';
import { timeSplit } from '../../../src/report/time-split.js';

describe("a run's time", () => {
  it("is split into LACP's timers, the switch's delays and the rest", () => {
    const cases = [
      { durationMs: 10, lacpTimerMs: 6, switchMs: 3 },
      { durationMs: 5, lacpTimerMs: 0, switchMs: 1 },
    ];
    assert.deepEqual(timeSplit(cases), { lacpTimerMs: 6, switchMs: 4, overheadMs: 5 });
  });

  it('adds up even when waits overlapped', () => {
    const split = timeSplit([{ durationMs: 10, lacpTimerMs: 6, switchMs: 9 }]);
    assert.deepEqual(split, { lacpTimerMs: 6, switchMs: 4, overheadMs: 0 });
  });

  it("is not guessed for the first release's results", () => {
    assert.equal(timeSplit([{ durationMs: 10, lacpTimerMs: 6 }]), undefined);
  });
});
