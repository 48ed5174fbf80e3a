import assert from 'node:assert/strict';
import { blankOutcome } from '../../../src/checks/record.js';
import { checksWith, headlineOf, restoreProblem } from '../../../src/report/verdict.js';
import { RunResults } from '../../../src/run/run-results.js';
import { InputError, TestbedError } from '../../../src/util/errors.js';
import { mini } from '../../support/lag-states.js';

describe("a run's verdict", () => {
  const { error } = console;
  let printed: string[];
  beforeEach(() => {
    printed = [];
    console.error = (line) => printed.push(line);
  });
  afterEach(() => {
    console.error = error;
  });

  function finish(statuses, prepare = (_results) => {}, { knownIssues = [], ...choices } = {}) {
    const results = new RunResults({ dut: {}, knownIssues }, choices);
    results.cases = statuses.map((status, index) => ({ id: `a/${index}`, title: '', ...blankOutcome(status) }));
    prepare(results);
    return results.finish();
  }

  it('is that of its worst case', () => {
    const codes = { passed: 0, skipped: 0, 'known-failure': 0, failed: 1, error: 3, unfinished: 3 };
    for (const [status, code] of Object.entries(codes)) assert.equal(finish(['passed', status]).exitCode, code, status);
    assert.equal(headlineOf(finish(['error', 'failed', 'passed'])), 'The switch failed');
  });

  it('is not a pass when every case was skipped, and says so', () => {
    const { exitCode, testbeds } = finish(['skipped', 'skipped']);
    assert.equal(exitCode, 2);
    for (const lines of [printed, testbeds[0].problems]) assert.match(lines.join(), /Every chosen case was skipped/);
  });

  it('names what --fail-on-skip found left out', () => {
    finish(['passed', 'skipped'], undefined, { failOnSkip: true });
    assert.match(printed.join(), /all or part of a\/1 was left out/);
  });

  it('is that of the problem that ended it before any case', () => {
    for (const problem of [new TestbedError('locked'), new InputError('bad file')]) {
      const { exitCode, testbeds } = finish([], (results) => results.problem(problem));
      assert.deepEqual([exitCode, testbeds[0].problems], [problem.exitCode, [problem.message]]);
    }
  });

  it('tells a testbed that was left changed from one that could not be read', () => {
    for (const [status, leftChanged, code, problem] of [
      ['unchanged', false, 0, /^undefined$/],
      ['changed', true, 4, /left changed/],
      ['unknown', false, 3, /could not be read/],
    ]) {
      const { exitCode, testbeds } = finish(['passed'], (results) =>
        results.restored({ status, leftChanged, differences: [] }),
      );
      assert.equal(exitCode, code);
      assert.match(String(restoreProblem(testbeds[0])), problem);
    }
  });

  it("blames the switch for what is left changed only when that is the DUT's state and a case has shown why", () => {
    const code = (onlyDutState, name, status) =>
      finish(['failed'], (results) => {
        results.cases[0].checks = [
          { name: 'bgp', status: 'passed' },
          { name, status },
        ];
        results.restored({ status: 'changed', leftChanged: true, differences: [], onlyDutState });
      }).exitCode;
    assert.equal(code(true, 'lag-restored', 'failed'), 1);
    assert.deepEqual(
      [code(false, 'lag-restored', 'failed'), code(true, 'delivery', 'failed'), code(true, 'lag-restored', 'passed')],
      [4, 4, 4],
    );
  });

  it('flags a mark that is no longer needed, and no other pass', () => {
    const checks = ['bgp', 'routes'].map((name) => ({ name, status: 'passed' }));
    const knownIssues = [{ check: 'routes', reason: 'old' }];
    const { cases, exitCode } = finish(['passed'], (results) => Object.assign(results.cases[0], { checks }), {
      knownIssues,
    });
    assert.deepEqual([exitCode, checksWith(cases[0], 'unexpected-pass').map(({ name }) => name)], [0, ['routes']]);
  });

  it('says which switch and LAGs it is about', () => {
    const [{ host, lags }] = finish([], (results) => results.describe({ hostname: 'leaf' }, mini.lags)).testbeds;
    assert.deepEqual([host, lags.map(({ name }) => name)], ['leaf', ['PortChannel101', 'PortChannel102']]);
  });
});
