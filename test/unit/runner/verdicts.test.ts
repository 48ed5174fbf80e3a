import assert from 'node:assert/strict';
import { egressFindings, placesIn } from '../../../src/checks/frames/egress-findings.js';
import { flagUnexpectedPasses } from '../../../src/checks/known-issues.js';
import { switchFaults } from '../../../src/checks/readiness.js';
import { CaseRecord } from '../../../src/checks/record.js';
import { allRouting, Routing } from '../../../src/checks/routing.js';
import { builtinTopology, loadTopology } from '../../../src/inputs/minigraph/load.js';
import { buildRoutes } from '../../../src/inputs/routes/build.js';
import { loadRouteRule } from '../../../src/inputs/routes/rule.js';
import { intoWaves, lagsOf, selectLags } from '../../../src/model/lags.js';
import { FlowMaker } from '../../../src/traffic/flows.js';
import { Tally } from '../../../src/traffic/tally.js';
import { ConnectionLost, SwitchError, TestbedError } from '../../../src/util/errors.js';

const files = builtinTopology('mini');
const topology = loadTopology(files.minigraph, files.portConfig);
const layout = { topology, lags: lagsOf(topology), routes: buildRoutes(topology, loadRouteRule('mini')) };
const failures = (findings) =>
  findings.filter(({ ok }) => !ok).map(({ name, lag, member }) => [name, lag, member].join(' ').trim());

describe('verdicts on frames', () => {
  const [flow] = new FlowMaker(1, 'test', ['198.18.0.0/24']).make({
    count: 1,
    prefixes: ['198.18.0.0/24'],
    ingress: [4],
  });
  const probes = (count, ...ports) =>
    Array(count).fill({ flow, sentAt: 0, arrivals: ports.map((port) => ({ port, at: 1 })) });
  const byPort = (...counts) => counts.flatMap((count, port) => probes(count, port));
  function verdict(sent, egress = {}) {
    const tally = new Tally({
      hops: [
        [0, 1],
        [2, 3],
      ],
      tolerated: new Set(),
      ...egress,
    }).add(sent);
    if (tally.clean) assert.equal(tally.needsMoreFrames(0.25), false);
    return failures(egressFindings(tally, placesIn(layout), 'ipv4', 0.25));
  }

  it('passes an even spread', () => assert.deepEqual(verdict(byPort(510, 490, 480, 520)), []));

  it('names the member that loses frames', () => {
    assert.deepEqual(verdict([...byPort(500, 0, 500, 500), ...probes(500)]), ['delivery PortChannel101 Ethernet4']);
  });

  it('names the dead member to which frames are still sent', () => {
    const sent = [...byPort(500, 0, 500, 500), ...probes(500)];
    assert.deepEqual(verdict(sent, { hops: [[0], [2, 3]], closed: [1] }), ['delivery PortChannel101 Ethernet4']);
  });

  it('fails on a single lost frame', () =>
    assert.deepEqual(verdict([...byPort(500, 500, 500, 500), ...probes(1)]), ['delivery']));

  it('fails on a single duplicate', () => {
    assert.deepEqual(verdict([...byPort(500, 500, 500, 500), ...probes(1, 2, 2)]), [
      'no-duplicates PortChannel102 Ethernet8',
    ]);
  });

  it('fails on a single frame to a dead member', () => {
    assert.deepEqual(verdict(byPort(1000, 1, 500, 500), { hops: [[0], [2, 3]] }), ['egress PortChannel101 Ethernet4']);
  });

  it('names the member that carries nothing', () => {
    assert.deepEqual(verdict(byPort(1000, 0, 500, 500)), ['member-carries PortChannel101 Ethernet4']);
  });

  it('tells imbalance among members from imbalance among LAGs', () => {
    assert.deepEqual(verdict(byPort(5000, 5000, 6600, 3400)), ['member-balance PortChannel102 Ethernet8']);
    assert.deepEqual(verdict(byPort(6600, 6600, 3400, 3400)), [
      'lag-balance PortChannel101 Ethernet0, Ethernet4',
      'lag-balance PortChannel102 Ethernet8, Ethernet12',
    ]);
  });

  it('does not judge a LAG that has already failed', () => {
    assert.deepEqual(verdict(byPort(1000, 0, 500, 500), { hops: [[2, 3]], tolerated: new Set([0, 1]) }), []);
  });
});

describe('verdicts on routes', () => {
  const routing = new Routing(layout);
  const names = { 0: 'PortChannel101', 2: 'PortChannel102', 4: 'Ethernet16' };
  const tableWithout = (lost) =>
    new Map(
      layout.routes.map(({ prefix, group }) => [
        prefix,
        group.map(([port]) => names[port]).filter((name) => name !== lost),
      ]),
    );
  const oneDown = { down: new Set(['PortChannel101']), unjudged: new Set() };
  const wrongLag = ['routes PortChannel101 Ethernet0, Ethernet4'];

  it('passes the expected table', () => {
    assert.deepEqual(failures(routing.judgeTable(tableWithout(), allRouting)), []);
    assert.deepEqual(failures(routing.judgeTable(tableWithout('PortChannel101'), oneDown)), []);
  });

  it('fails on one route that lacks a next hop', () => {
    const { prefix } = layout.routes.findLast(({ group }) => group.length === 2);
    assert.deepEqual(
      failures(routing.judgeTable(tableWithout().set(prefix, ['PortChannel102']), allRouting)),
      wrongLag,
    );
  });

  it('fails on routes through a LAG that is down', () => {
    assert.deepEqual(failures(routing.judgeTable(tableWithout(), oneDown)), wrongLag);
  });

  it('blames the switch for wrong routes only when its neighbours have announced them', () => {
    const findings = routing.judgeTable(tableWithout('PortChannel101'), allRouting);
    assert.deepEqual(failures(switchFaults({ findings })), wrongLag);
    assert.throws(() => switchFaults({ findings, starved: 'ARISTA01T2 has announced 0' }), {
      exitCode: 3,
      message: /announced 0/,
    });
  });
});

describe("a case's outcome", () => {
  const issue = { check: 'fallback-one-member', reason: 'old libteam' };
  const subject = { id: 'fallback/silent-peer', name: 'fallback/silent-peer (slow rate)', lags: ['A', 'B'] };
  function outcome(issues, findings, error) {
    const record = new CaseRecord(subject, issues, 'lagrun run');
    for (const [name, ok, lag = 'A'] of findings) record.add({ name, ok, lag, expected: 'this', seen: 'that' });
    if (error) record.stopped(error);
    return record.outcome();
  }

  it('tells users of released SONiC about known issues, and how to rerun one LAG', () => {
    const { status, checks } = outcome([], [['fallback-one-member', false]]);
    assert.equal(status, 'failed');
    assert.match(checks[0].hint, /202605.*knownIssues: \[\{ check: fallback-one-member/);
    assert.equal(checks[0].rerun, String.raw`lagrun run --grep '^fallback/silent-peer \(slow rate\) on ' --lag A`);
  });

  it('expects a known issue to fail, and still counts the other checks', () => {
    assert.equal(outcome([issue], [['fallback-one-member', false]]).status, 'known-failure');
    assert.equal(
      outcome(
        [issue],
        [
          ['fallback-one-member', false],
          ['delivery', false],
        ],
      ).status,
      'failed',
    );
    assert.equal(outcome([issue], [['fallback-one-member', false]], new TestbedError('gone')).status, 'error');
  });

  it('keeps a known issue to its case and LAGs', () => {
    assert.equal(outcome([{ ...issue, lags: ['B'] }], [['fallback-one-member', false]]).status, 'failed');
    assert.equal(outcome([{ ...issue, case: 'lacp/inject' }], [['fallback-one-member', false]]).status, 'failed');
  });

  it('keeps a known issue to a variant of its case', () => {
    const statusIn = (name) => outcome([{ ...issue, case: name }], [['fallback-one-member', false]]).status;
    const names = ['', ' (slow rate)', ' (member 1)'].map((variant) => `fallback/silent-peer${variant}`);
    assert.deepEqual(names.map(statusIn), ['known-failure', 'known-failure', 'failed']);
  });

  it('flags a known issue only when it failed nowhere in the run', () => {
    const statuses = (...oks) => {
      const cases = oks.map((ok) => ({ id: subject.id, ...outcome([issue], [['fallback-one-member', ok]]) }));
      flagUnexpectedPasses([issue], cases);
      return cases.map(({ checks }) => checks[0].status);
    };
    assert.deepEqual(statuses(true, true), ['unexpected-pass', 'unexpected-pass']);
    assert.deepEqual(statuses(true, false), ['passed', 'known-failure']);
  });

  it("tells the switch's errors from the testbed's", () => {
    const errors = [new SwitchError('x'), new TestbedError('x'), new ConnectionLost('x')];
    assert.deepEqual(
      errors.map((error) => outcome([], [], error).status),
      ['failed', 'error', 'unfinished'],
    );
  });
});

describe('waves', () => {
  it('cover every LAG once', () =>
    assert.deepEqual(intoWaves([1, 2, 3, 4, 5], 3), [
      [1, 2, 3],
      [4, 5],
    ]));

  it('refuse an unknown LAG', () => {
    assert.throws(() => selectLags(layout.lags, ['PortChanel101']), {
      exitCode: 2,
      message: /Did you mean PortChannel101/,
    });
  });
});
