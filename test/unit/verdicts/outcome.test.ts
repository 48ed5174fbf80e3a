import assert from 'node:assert/strict';
import { logFindings, subjectOf } from '../../../src/checks/log-findings.js';
import { blankOutcome, CaseRecord } from '../../../src/checks/record.js';
import { brokenPromises, unmetNeed } from '../../../src/harness/needs.js';
import { ConnectionLost, SwitchError, TestbedError } from '../../../src/util/errors.js';
import { failures, mini } from '../../support/lag-states.js';

const newRecord = (knownIssues = []) =>
  new CaseRecord({ id: 'a/b', name: 'a/b', lags: ['A', 'B'] }, knownIssues, 'lagrun');
const finding = (name, ok, more = {}) => ({ name, ok, lag: 'A', expected: 'this', seen: 'that', ...more });

describe("a case's record", () => {
  it('keeps one pass for each check, LAG, family and field, and every failure', () => {
    const record = newRecord();
    const variants = [{}, { name: 'routes' }, { lag: 'B' }, { family: 'ipv6' }, { field: 'source' }, { ok: false }];
    for (const more of [...variants, ...variants]) record.add(finding('bgp', true, more));
    assert.deepEqual(
      record.outcome().checks.map(({ status }) => status),
      [...Array(5).fill('passed'), 'failed', 'failed'],
    );
  });

  it('has a failure only for a check that failed unexcused', () => {
    const record = newRecord([{ check: 'routes' }]);
    const after = (one) => record.add(one) && record.hasFailure();
    assert.deepEqual([finding('bgp', true), finding('routes', false), finding('bgp', false)].map(after), [
      false,
      false,
      true,
    ]);
  });

  it('gives the first failure, what stopped it, the known issues and what was left out', () => {
    const record = newRecord([{ check: 'routes', reason: 'old' }]);
    assert.deepEqual(
      [record.outcome().message, record.outcome().halt, blankOutcome('skipped').halt],
      [undefined, false, false],
    );
    for (const name of ['routes', 'routes', 'bgp', 'delivery']) record.add(finding(name, false));
    record.stopped(new TestbedError('Gone.'));
    record.notes.add('No frames.');
    assert.deepEqual(record.outcome().message.split('\n'), [
      'bgp on A, before the case: expected this, seen that (and 1 more)',
      'Gone.',
      'Known issue routes: old',
      'No frames.',
    ]);
  });

  it('is skipped only when it is about frames, judged none and says why', () => {
    const status = (needsFrames, note, name) => {
      const record = new CaseRecord({ id: 'a/b', name: 'a/b', lags: ['A'], needsFrames }, [], '');
      record.add(finding(name, true));
      if (note) record.notes.add(note);
      assert.deepEqual(record.outcome().leftOut, note && [note]);
      return record.outcome().status;
    };
    assert.equal(status(true, 'No route.', 'bgp'), 'skipped');
    assert.deepEqual(
      [status(false, 'No route.', 'bgp'), status(true, undefined, 'bgp'), status(true, 'No route.', 'my/check')],
      Array(3).fill('passed'),
    );
  });

  it('suggests a further mark only for another check of the same LAG and step', () => {
    const hinted = (more, step = 'one') => {
      const record = Object.assign(newRecord([{ check: 'routes', family: 'ipv6', reason: 'old' }]), { step: 'one' });
      record.add(finding('routes', false, { family: 'ipv6' }));
      return Object.assign(record, { step }).add(finding('bgp', false, more)).hint !== undefined;
    };
    assert.deepEqual(
      [hinted({}), hinted({ lag: 'B' }), hinted({}, 'two'), hinted({ name: 'routes' })],
      [true, false, false, false],
    );
  });

  it('reruns the whole wave for a failure that is not on one of its LAGs', () => {
    for (const lag of [undefined, 'Witness'])
      assert.match(newRecord().add(finding('witness', false, { lag })).rerun, / --lag A --lag B$/);
  });

  it("counts a failed assertion of a user's case against the switch, and any other error not", async () => {
    const statusAfter = async (...errors) => {
      const record = newRecord();
      for (const error of errors) await assert.rejects(record.guard(() => Promise.reject(error)));
      return record.outcome().status;
    };
    assert.equal(await statusAfter(Object.assign(new Error(), { matcherResult: {} })), 'failed');
    assert.equal(await statusAfter(new assert.AssertionError({ message: 'no' })), 'failed');
    assert.deepEqual([await statusAfter(new TypeError()), await statusAfter('text')], ['error', 'error']);
    assert.equal(await statusAfter(new ConnectionLost('x'), new SwitchError('x')), 'failed');
  });

  it('does not take the end of the case for an error in it', async () => {
    const record = newRecord();
    record.endBody();
    await assert.rejects(record.guard(async () => record.signal.throwIfAborted()));
    assert.equal(record.outcome().status, 'passed');
  });
});

describe('log errors', () => {
  const findingsFor = (count) => {
    const errors = Array.from({ length: count }, () => ({ file: 'syslog', text: 'ERR on Ethernet4' }));
    return logFindings({ errors, errorCount: count, missingExpected: [] }, mini.lags, String);
  };

  it('pass only when there are none, and are shown up to twenty', () => {
    assert.deepEqual(
      [0, 2, 50].map((count) => findingsFor(count).map(({ ok }) => ok)),
      [[true], [false, false], Array(20).fill(false)],
    );
  });

  it('are put down to the LAG or member that they name', () => {
    assert.deepEqual(failures(findingsFor(1)), ['logs PortChannel101 Ethernet4']);
    assert.deepEqual(subjectOf('PortChannel1010 Ethernet40', mini.lags), { lag: undefined, member: undefined });
  });
});

describe('a case is left out', () => {
  const [lag] = mini.lags;
  const whole = {
    dut: { kind: 'teamd' },
    peers: { [lag.peer]: { kind: 'eos' } },
    fanouts: { leaf: { ports: { Ethernet0: 'Et1', Ethernet4: 'Et2' } } },
    traffic: {},
  };
  const means = ({ fallback = 'switch', platform = {}, ...testbed }) => ({
    testbed: { ...whole, ...testbed },
    abilities: { fallback },
    platform,
  });

  for (const [need, lack, reason] of [
    ['peer', { peers: {} }, /no peer/],
    ['passive peer', { peers: {} }, /no peer/],
    ['fanout', { fanouts: { leaf: { ports: { Ethernet0: 'Et1' } } } }, /no fanout port/],
    ['traffic', { traffic: undefined }, /no traffic host/],
    ['counters', { platform: { counters: 'they read 0' } }, /they read 0/],
    ['fallback', { fallback: 'none' }, /no LACP fallback/],
    ['fallback switch', { fallback: 'always' }, /no fallback switch/],
  ]) {
    it(`only when it lacks the ${need} that it needs, and says so`, () => {
      assert.equal(unmetNeed(lag, [need], means({})), undefined);
      assert.match(unmetNeed(lag, [need], means(lack)), reason);
    });
  }

  it('but fails on a SONiC without fallback, whatever else it needs', () => {
    const found = brokenPromises([lag], ['peer', 'fallback'], means({ dut: { kind: 'sonic' }, fallback: 'none' }));
    assert.deepEqual(failures(found), ['fallback-support PortChannel101']);
  });
});
