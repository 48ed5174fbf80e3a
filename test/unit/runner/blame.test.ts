import assert from 'node:assert/strict';
import { Observer } from '../../../src/checks/observer.js';
import { switchFaults } from '../../../src/checks/readiness.js';
import { rebootFindings } from '../../../src/checks/reboot.js';
import { CaseRecord } from '../../../src/checks/record.js';
import { standingDespite } from '../../../src/checks/standing.js';
import { inFallback } from '../../../src/checks/state/fallback.js';
import { disagreementsOn } from '../../../src/devices/sonic/disagreements.js';
import { builtinTopology, loadTopology } from '../../../src/inputs/minigraph/load.js';
import { lagsOf } from '../../../src/model/lags.js';
import { timelineView } from '../../../src/report/page/timeline.js';
import { Deadline } from '../../../src/util/deadline.js';
import { ConnectionLost, TestbedError } from '../../../src/util/errors.js';

const { minigraph, portConfig } = builtinTopology('mini');
const [lag] = lagsOf(loadTopology(minigraph, portConfig));
const [first, second] = lag.members;
const subject = { id: 'a/b', name: 'a/b', lags: [lag.name] };
const stateOf = (...forwarding) => ({
  ...{ name: lag.name, carrier: forwarding.length > 0, minLinks: 1, fallback: true, rate: 'fast' },
  members: lag.members.map((member) => {
    return { port: member.port, link: true, receive: 'defaulted', forwarding: forwarding.includes(member) };
  }),
});

describe('a known issue', () => {
  async function observe(knownIssues) {
    const dut = { lags: async () => [stateOf(first, second)] };
    const observer = new Observer(dut, [lag], [lag], new CaseRecord(subject, knownIssues, ''));
    await observer.watch(inFallback, 0);
    return observer;
  }

  it("does not stop the LAG's routed checks, as an unmarked failure does", async () => {
    const marked = await observe([{ check: 'fallback-one-member', reason: 'a release' }]);
    assert.deepEqual([[...marked.unjudged], marked.excused.get(lag.name)], [[], ['fallback-one-member']]);
    assert.deepEqual([...(await observe([])).unjudged], [lag.name]);
  });

  for (const [what, excused, wanted, state, carriers, routed] of [
    ['changes nothing where none failed', [], [first], stateOf(first, second), [first], true],
    ['needs BGP and both members', ['fallback-one-member'], [first], stateOf(first, second), [first, second], true],
    ['leaves no route to a silent peer', ['fallback-one-member'], [], stateOf(first, second), [], true],
    ['leaves no route through a LAG that is down', ['fallback-enters'], [first], stateOf(), [], true],
    [
      'needs frames from a member that displaced another',
      ['healthy-member-forwards'],
      [second],
      stateOf(first),
      [first],
      false,
    ],
    ['needs frames from a LAG that is wrongly up', ['fallback-off'], [], stateOf(first), [first], false],
  ]) {
    it(what, () => assert.deepEqual(standingDespite(excused, lag, wanted, state), { carriers, routed }));
  }

  it('tells how to mark a failure that may follow from it', () => {
    const record = new CaseRecord(subject, [{ check: 'fallback-one-member', reason: 'a release' }], '');
    const fail = (name) => record.add({ name, lag: lag.name, ok: false, expected: 'a', seen: 'b' });
    assert.equal(fail('fallback-one-member').status, 'known-failure');
    assert.match(fail('bgp').hint, /\{ check: bgp, case: a\/b, reason: "a release" \}/);
    assert.equal(record.outcome().status, 'failed');
  });
});

describe('a case about frames', () => {
  it('is skipped, not passed, when it could send none', () => {
    const record = new CaseRecord({ ...subject, needsFrames: true }, [], '');
    record.add({ name: 'routes', ok: true, expected: '', seen: '' });
    record.notes.add('No route uses a LAG.');
    assert.equal(record.outcome().status, 'skipped');
    record.add({ name: 'delivery', ok: true, expected: '', seen: '' });
    assert.equal(record.outcome().status, 'passed');
  });
});

describe('a switch and its own configuration', () => {
  function details(kernel = {}, rows = {}) {
    const link = (name, addresses = []) => [name, { adminUp: true, mtu: 9100, addresses, ...kernel[name] }];
    const config = {
      'PORTCHANNEL|Po1': { admin_status: 'up', mtu: '9100' },
      'PORTCHANNEL_MEMBER|Po1|Ethernet0': {},
      'PORTCHANNEL_INTERFACE|Po1|10.0.0.0/31': {},
      'PORT|Ethernet0': { admin_status: 'up' },
      ...rows,
    };
    const interfaces = new Map([link('Po1', ['10.0.0.0/31']), link('Ethernet0')]);
    const lags = new Map([['Po1', { members: [{ port: 'Ethernet0' }] }]]);
    return disagreementsOn({ config, interfaces, lags, stateKeys: new Set() }, 'Po1').map(({ detail }) => detail);
  }

  it('agree on a healthy one, also where a port is meant to be shut or has an MTU of its own', () => {
    assert.deepEqual(details(), []);
    assert.deepEqual(details({ Ethernet0: { adminUp: false } }, { 'PORT|Ethernet0': { admin_status: 'down' } }), []);
    assert.deepEqual(details({}, { 'PORT|Ethernet0': { mtu: '1500' } }), []);
  });

  it('disagree with both values named', () => {
    assert.match(details({ Po1: { addresses: [] } }).join(), /should be 10.0.0.0\/31 but are none/);
    assert.match(details({ Po1: { mtu: 1280 } }).join(), /Po1 has MTU 9100 in CONFIG_DB but 1280/);
    assert.match(details({ Ethernet0: { mtu: 1280 } }).join(), /Ethernet0 has MTU 9100 in CONFIG_DB but 1280/);
    assert.match(details({ Ethernet0: { adminUp: false } }).join(), /Ethernet0 is up in CONFIG_DB but down/);
  });

  it("make what is down the switch's fault, unless the disagreement is a known one", () => {
    const findings = ['config-applied', 'bgp'].map((name) => ({ name, ok: false, expected: 'a', seen: 'b' }));
    assert.deepEqual(switchFaults({ findings }), findings);
    assert.throws(() => switchFaults({ findings }, () => true), TestbedError);
    assert.throws(() => switchFaults({ findings: findings.slice(1) }), TestbedError);
  });
});

describe('a reboot', () => {
  function judged(answers, patienceMs = 5000) {
    const host = {
      run: async () => answers.shift() ?? Promise.reject(new ConnectionLost('gone')),
      exec: async () => ({ stdout: '{"gen_time": "x", "cause": "Kernel Panic"}' }),
    };
    return rebootFindings(host, { id: 'a', uptimeSeconds: 100 }, new Deadline(patienceMs));
  }

  it('is not seen in a DUT that stayed up', async () => assert.equal((await judged(['a\n101 0']))[0].ok, true));

  it('is seen in a new boot id or a shorter uptime, with its cause, once the DUT answers again', async () => {
    for (const answers of [['b\n200 0'], [undefined, 'a\n50 0']]) {
      const [{ ok, seen }] = await judged(answers);
      assert.equal(ok, false);
      assert.match(seen, /Kernel Panic/);
    }
  });

  it('is not claimed of a DUT that stays away', async () => assert.deepEqual(await judged([], 0), []));
});

describe('the timeline', () => {
  it('draws the time in which nobody looked as not observed', () => {
    const record = { elapsedMs: 0, timeline: [] };
    const observer = new Observer({}, [lag], [lag], record);
    for (record.elapsedMs of [0, 100, 200, 9000, 9400]) {
      observer.draw(lag.name, first.port, { receive: 'current', forwarding: true });
    }
    const { states } = timelineView({ timeline: record.timeline, durationMs: 9400 });
    assert.deepEqual(states, [
      { receive: 'unobserved', path: 'M20 2h880v12h-880z' },
      { receive: 'current', path: 'M0 2h20v12h-20zM900 2h40v12h-40z' },
    ]);
  });
});
