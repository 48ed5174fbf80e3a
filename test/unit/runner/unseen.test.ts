// Ways in which a broken switch could slip past the verdict's own logic.
import assert from 'node:assert/strict';
import { judgeSpacing } from '../../../src/checks/frames/lacp-wire.js';
import { knownIssueFor, knownIssuesOn } from '../../../src/checks/known-issues.js';
import { logFindings, subjectOf } from '../../../src/checks/log-findings.js';
import { Observer } from '../../../src/checks/observer.js';
import { blankOutcome, CaseRecord } from '../../../src/checks/record.js';
import { bundled, configuredAs } from '../../../src/checks/state/bundling.js';
import { inFallbackOnFirstMember } from '../../../src/checks/state/fallback.js';
import { bundledWithLagrun, partnerFlag, unchangedFrom } from '../../../src/checks/state/partner.js';
import { builtinTopology, loadTopology } from '../../../src/inputs/minigraph/load.js';
import { loadPatterns, withPatterns } from '../../../src/logs/patterns.js';
import { WindowReader } from '../../../src/logs/window-reader.js';
import { lagsOf } from '../../../src/model/lags.js';
import { RunResults } from '../../../src/run/run-results.js';

const { minigraph, portConfig } = builtinTopology('mini');
const lags = lagsOf(loadTopology(minigraph, portConfig));
const [lag] = lags;
const newRecord = (knownIssues = []) => new CaseRecord({ id: 'a/b', name: 'a/b', lags: [lag.name] }, knownIssues, '');
const failed = (findings) => findings.filter(({ ok }) => !ok).map(({ name }) => name);

const END = { system: '02:00:00:00:00:09', state: 0x3d };
const stateWith = (...members) => ({
  ...{ name: lag.name, carrier: true, minLinks: 1, fallback: false, rate: 'slow' },
  members: members.map((member, index) => {
    return { port: lag.members[index].port, link: true, receive: 'current', forwarding: true, partner: END, ...member };
  }),
});
const healthy = stateWith({}, {});

describe('a state that must be held', () => {
  async function wait(stateAt) {
    let looks = 0;
    const dut = { lags: async () => [stateAt(looks++)] };
    const expectation = { ...bundled, patienceMs: 0, holdMs: 300 };
    return failed((await new Observer(dut, [lag], [lag], newRecord(), 200).waitFor(expectation)).findings);
  }

  it('passes once it lasts', async () => assert.deepEqual(await wait(() => healthy), []));

  it('fails when it comes and goes, whichever the last look sees', async () => {
    for (const phase of [0, 1]) {
      const flapping = (look) => (look % 2 === phase ? healthy : stateWith({ forwarding: false }, {}));
      assert.ok((await wait(flapping)).includes('member-forwards'));
    }
  });
});

describe('the log check', () => {
  function outcomeOf(lines, knownIssues, own = {}) {
    const patterns = withPatterns(loadPatterns({ defaults: true, match: [], ignore: [], expect: [] }), own);
    const reader = new WindowReader(
      ['syslog'],
      { from: { edge: 'start', id: 'id' }, to: { edge: 'end', id: 'id' } },
      patterns,
      (line) => subjectOf(line, lags).lag,
    );
    reader.push(['x: start-LogAnalyzer-id.0', ...lines, 'x: end-LogAnalyzer-id.0', ''].join('\n'));
    const record = newRecord(knownIssues);
    for (const finding of logFindings(reader.analysis(), lags, String)) record.add(finding);
    return record.outcome();
  }

  it('fails on a crash after any number of marked errors', () => {
    const marks = [{ check: 'logs', lags: [lag.name], reason: 'noise' }];
    for (const count of [20, 500]) {
      const noise = Array(count).fill(`sw ERR swss#orchagent: trouble on ${lag.name}`);
      assert.equal(outcomeOf(noise, marks).status, 'known-failure');
      assert.equal(outcomeOf([...noise, 'sw INFO kernel: orchagent[7]: segfault at 0'], marks).status, 'failed');
    }
  });

  it('fails when an expected line is missing', () => {
    const statusOf = (lines) =>
      outcomeOf(lines, [], { expect: [/came up/] }).checks.find(({ name }) => name === 'logs-expected')?.status;
    assert.deepEqual([statusOf(['it came up']), statusOf(['it did not'])], [undefined, 'failed']);
  });
});

describe('a known issue', () => {
  it('keeps to its family and its hash field', () => {
    const marks = [{ check: 'hash-field', family: 'ipv6', field: 'sourcePort' }];
    const covers = (more) => !!knownIssueFor(marks, { id: 'a', title: 'a' }, { name: 'hash-field', ...more });
    const checks = [marks[0], { ...marks[0], family: 'ipv4' }, { ...marks[0], field: 'source' }, {}];
    assert.deepEqual(checks.map(covers), [true, false, false, false]);
  });

  it('keeps to its releases', () => {
    const marks = [{ check: 'a' }, { check: 'b', releases: [202411] }, { check: 'c', releases: ['master'] }];
    const on = (release) =>
      knownIssuesOn(marks, release)
        .map(({ check }) => check)
        .join('');
    assert.deepEqual([202411, 202505, undefined].map(on), ['ab', 'a', 'ac']);
  });
});

describe('--fail-on-skip', () => {
  function exitCode(failOnSkip, outcome) {
    const results = new RunResults({ dut: {}, knownIssues: [] }, { failOnSkip });
    results.cases = [blankOutcome('passed'), { id: 'a/b', ...outcome }];
    return results.finish().exitCode;
  }

  it('turns a skipped case, or a part left out, into exit 3', () => {
    const partial = newRecord();
    partial.notes.add('No frames were sent.');
    const outcomes = [newRecord().outcome(), blankOutcome('skipped'), partial.outcome()];
    assert.deepEqual(
      outcomes.map((outcome) => exitCode(false, outcome)),
      [0, 0, 0],
    );
    assert.deepEqual(
      outcomes.map((outcome) => exitCode(true, outcome)),
      [0, 3, 3],
    );
  });
});

describe('the spacing of LACPDUs', () => {
  it('fails on one long gap, though the median is right', () => {
    assert.equal(judgeSpacing([1000, 1200, 900, 1000], 'fast').ok, true);
    assert.deepEqual(judgeSpacing([1000, 1000, 3000, 1000], 'fast'), { ok: false, seen: 'a gap of 3000 ms' });
    assert.deepEqual([judgeSpacing([], 'fast').ok, judgeSpacing([500, 500, 500, 500], 'fast').ok], [false, false]);
  });
});

describe('checks on canned states', () => {
  const defaulted = (forwarding) => ({ receive: 'defaulted', forwarding });
  const flagged = (state) => stateWith({}, { partner: { ...END, state } });
  const played = { partner: { system: '02:6c:61:67:00:01' } };
  for (const [name, expectation, good, bad] of [
    ['lag-members', configuredAs(() => ({})), healthy, stateWith({})],
    ['lag-settings', configuredAs(() => ({ minLinks: 1 })), healthy, { ...healthy, minLinks: 2 }],
    ['lag-carrier', bundled, healthy, { ...healthy, carrier: false }],
    [
      'fallback-first-member',
      inFallbackOnFirstMember,
      stateWith(defaulted(true), defaulted(false)),
      stateWith(defaulted(false), defaulted(true)),
    ],
    ['lacp-partner', partnerFlag('active', true), flagged(0x3d), flagged(0x3c)],
    ['lacp-partner', bundledWithLagrun, stateWith(played, played), stateWith(played, {})],
    ['lacp-malformed', unchangedFrom([healthy]), healthy, stateWith({}, { receive: 'expired' })],
  ]) {
    it(`${name} fails "${expectation.subject}" on a wrong one alone`, () => {
      assert.deepEqual([failed(expectation.judge(lag, good)), failed(expectation.judge(lag, bad))[0]], [[], name]);
    });
  }
});
