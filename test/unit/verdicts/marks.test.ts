// What is still judged after a check has failed, with and without a known-issue mark on it.
import assert from 'node:assert/strict';
import { checkPeersBgp, checkRoutes } from '../../../src/checks/route-checks.js';
import { bundled, without } from '../../../src/checks/state/bundling.js';
import { inFallback } from '../../../src/checks/state/fallback.js';
import { stateChecks } from '../../../src/harness/state-checks.js';
import { allMembers, firstMember, noMembers } from '../../../src/model/lags.js';
import { lagState, member, mini } from '../../support/lag-states.js';
import { memoryCase, useMemoryCases } from '../../support/memory-case.js';

const [first] = mini.lags;
const { bundled: up, fallback, defaulted, down } = member;
const marking = (...checks) => ({ knownIssues: checks.map((check) => ({ check, reason: 'old' })) });
const names = (run) => [...new Set(run.failed().map((text) => text.split(' ')[0]))];

function dropSessions({ device: { dut } }, ...addresses) {
  const real = dut.bgp;
  dut.bgp = async () => (await real()).map((one) => ({ ...one, established: !addresses.includes(one.address) }));
}

describe('after a wrong state', () => {
  useMemoryCases();

  async function afterWaitingFor(expectation, members, options, more = {}) {
    const run = memoryCase(options);
    run.device.states.set(first.name, lagState(first, members, more));
    await stateChecks(run.testCase).becomes(expectation);
    return run;
  }
  const carriers = async (run, wanted) => (await checkRoutes(run.testCase, wanted))(first).map(({ port }) => port);

  it('a marked LAG must still have BGP, and carry on the members that it reports', async () => {
    const run = await afterWaitingFor(inFallback, [fallback, fallback], marking('fallback-one-member'));
    assert.deepEqual(
      [await carriers(run, firstMember), run.failed(), run.notes()],
      [['Ethernet0', 'Ethernet4'], [], ''],
    );
    assert.deepEqual(run.observer.orAsReported(firstMember)(first), first.members);
    dropSessions(run, '10.0.0.1');
    await checkRoutes(run.testCase, firstMember);
    assert.deepEqual(names(run), ['bgp']);
    assert.match(
      run.record.outcome().checks.find(({ status }) => status === 'failed').hint,
      /mark on fallback-one-member/,
    );
  });

  it('an unmarked one fails once, and the report says what was not judged', async () => {
    const run = await afterWaitingFor(inFallback, [fallback, fallback], {});
    dropSessions(run, '10.0.0.1');
    await checkRoutes(run.testCase, firstMember);
    assert.deepEqual(
      [names(run), run.observer.orAsReported(firstMember)(first)],
      [['fallback-one-member'], first.members],
    );
    assert.match(run.notes(), /routed frames on PortChannel101 were not judged/);
  });

  it('a witness that is marked is still set aside, and reported once', async () => {
    const run = memoryCase(marking('witness'));
    run.device.states.set(mini.lags[1].name, lagState(mini.lags[1], [down, up]));
    await stateChecks(run.testCase).becomes(bundled);
    assert.deepEqual([[...run.observer.unjudged], run.record.outcome().status], [['PortChannel102'], 'known-failure']);
  });

  it('two marks both count: a LAG that is wrongly up may keep its routes', async () => {
    const both = {
      subject: '',
      judge: (lag) => ['min-links', 'lag-settings'].map((name) => ({ name, lag: lag.name, ok: false })),
    };
    const run = await afterWaitingFor(both, [down, up], marking('min-links', 'lag-settings'));
    assert.deepEqual([await carriers(run, noMembers), run.failed()], [['Ethernet4'], []]);
  });

  it('a mark excuses nothing once the LAG has met a later expectation', async () => {
    const run = await afterWaitingFor(inFallback, [fallback, fallback], marking('fallback-one-member'));
    run.device.states.set(first.name, lagState(first, [defaulted, fallback]));
    await stateChecks(run.testCase).becomes(inFallback);
    assert.deepEqual(
      [await carriers(run, firstMember), run.observer.orAsReported(firstMember)(first)],
      [['Ethernet0'], firstMember(first)],
    );
  });

  for (const [title, expectation, members, carrier, mark, wanted, expected] of [
    [
      'down must have no routes',
      inFallback,
      [fallback, defaulted],
      false,
      'fallback-enters',
      firstMember,
      [[], ['routes'], false],
    ],
    [
      'wrongly up may keep them',
      without(firstMember, 'link'),
      [down, up],
      true,
      'min-links',
      noMembers,
      [['Ethernet4'], [], true],
    ],
    [
      'on another member cannot be known to route',
      inFallback,
      [down, up],
      true,
      'fallback-enters',
      firstMember,
      [['Ethernet4'], [], true],
    ],
    [
      'without a peer must have none',
      inFallback,
      [fallback, fallback],
      true,
      'fallback-one-member',
      noMembers,
      [[], ['routes'], false],
    ],
  ]) {
    it(`a marked LAG that is ${title}`, async () => {
      const run = await afterWaitingFor(expectation, members, marking(mark), { carrier });
      assert.deepEqual([await carriers(run, wanted), names(run), run.notes() !== ''], expected);
    });
  }
});

describe('after a session that is down', () => {
  useMemoryCases();

  it('a mark on it excuses its own family alone', async () => {
    for (const [lost, expected] of [
      [':', []],
      ['.', ['routes']],
    ]) {
      const run = memoryCase(marking('bgp'));
      dropSessions(run, 'fc00::2');
      const table = [...(await run.device.dut.routes())];
      run.device.dut.routes = async () =>
        new Map(
          table.map(([prefix, hops]) => [prefix, hops.filter((hop) => hop !== first.name || !prefix.includes(lost))]),
        );
      await checkRoutes(run.testCase, allMembers);
      assert.deepEqual(names(run), expected);
      assert.match(run.notes(), /bgp marked as known, routed frames on PortChannel101 \(ipv6\)/);
    }
  });

  it('a mark on one session does not excuse another', async () => {
    const run = memoryCase({ knownIssues: [{ check: 'bgp', family: 'ipv6' }] });
    dropSessions(run, 'fc00::2', '10.0.0.3');
    await checkRoutes(run.testCase, allMembers);
    assert.deepEqual([run.failed(), run.notes()], [['bgp PortChannel102 Ethernet8, Ethernet12'], '']);
  });

  it('a peer is not asked in vain: without BGP, on a LAG that has failed, or where no daemon answers', async () => {
    for (const [options, unjudged, sessions, note] of [
      [{ abilities: { bgp: false } }, [], new Set(), /^$/],
      [{ dryRun: true }, [], new Set(), /^$/],
      [{}, [first.name], new Set(), /^$/],
      [{}, [], undefined, /its BGP was not checked/],
    ]) {
      const run = memoryCase(options);
      for (const name of unjudged) run.observer.unjudged.add(name);
      run.device.peer.bgpNeighbours = async () => sessions;
      await checkPeersBgp(run.testCase, run.wave);
      assert.deepEqual(run.record.outcome().checks, []);
      assert.match(run.notes(), note);
    }
  });

  it('without a mark, the whole LAG is set aside', async () => {
    const run = memoryCase();
    dropSessions(run, 'fc00::2', '10.0.0.5');
    await checkRoutes(run.testCase, allMembers);
    assert.deepEqual([[...run.observer.unjudged], run.notes()], [[first.name], '']);
  });

  it('a peer that has made its LAG anew is asked too, once, while the LAG should carry', async () => {
    for (const [sessions, wanted, fails, stillInDoubt] of [
      [['10.0.0.0', 'fc00::1'], allMembers, false, 0],
      [['10.0.0.0'], allMembers, true, 0],
      [[], noMembers, false, 1],
    ]) {
      const run = memoryCase();
      run.connections.peer = () => ({ bgpNeighbours: async () => new Set(sessions) });
      run.bgpInDoubt.add(first);
      await checkRoutes(run.testCase, wanted);
      assert.deepEqual([names(run).includes('bgp'), run.bgpInDoubt.size], [fails, stillInDoubt]);
    }
  });

  it('a DUT without BGP may keep the routes of a LAG that has its carrier', async () => {
    for (const [carrier, expected] of [
      [true, []],
      [false, ['routes']],
    ]) {
      const run = memoryCase({ abilities: { bgp: false } });
      run.device.states.set(first.name, lagState(first, undefined, { carrier }));
      await run.observer.look(run.wave);
      await checkRoutes(run.testCase, noMembers);
      assert.deepEqual([names(run), /Without BGP/.test(run.notes())], [expected, carrier]);
    }
  });
});
