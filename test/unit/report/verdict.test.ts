import assert from 'node:assert/strict';
import { describeCheck, worstExitCode } from '../../../src/report/verdict.js';
import { sampleCheck } from '../../support/results.js';

describe('worstExitCode', () => {
  it('ranks 4, 1, 3, 2, 0 in either order', () => {
    const ranking = [4, 1, 3, 2, 0];
    for (const [index, worst] of ranking.entries()) {
      assert.equal(worstExitCode(ranking.slice(index)), worst);
      assert.equal(worstExitCode(ranking.slice(index).reverse()), worst);
    }
  });

  it('never takes a foreign code for a pass', () => {
    assert.equal(worstExitCode([0, 137]), 3);
  });
});

describe('describeCheck', () => {
  it('gives the check, LAG, member, step, expected and seen on one line', () => {
    assert.equal(
      describeCheck(sampleCheck({ member: 'Ethernet4', seen: 'two\r\n\x1b[31mmembers\x1b[0m' })),
      'one-member-forwards on PortChannel101 Ethernet4, with the peer silent: ' +
        'expected exactly 1 member forwarding, seen two members',
    );
  });

  it('leaves out what a check on the whole switch lacks', () => {
    const check = { name: 'logs', status: 'failed', step: '', expected: 'no error', seen: '2 errors' };
    assert.equal(describeCheck(check), 'logs: expected no error, seen 2 errors');
  });
});
