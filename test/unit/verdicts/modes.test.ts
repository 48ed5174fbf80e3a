import assert from 'node:assert/strict';
import { egressFindings } from '../../../src/checks/frames/egress-findings.js';
import { batchFindings, isUndecided, talliesOf } from '../../../src/checks/modes/egress-verdicts.js';
import { delayFinding, lacpduFindings, stateFindings } from '../../../src/checks/modes/state-verdicts.js';
import { judgeBalance } from '../../../src/traffic/balance.js';
import { FlowMaker } from '../../../src/traffic/flows.js';
import { longestOutageMs } from '../../../src/traffic/loss.js';
import { Tally } from '../../../src/traffic/tally.js';
import { failures, mini } from '../../support/lag-states.js';

const [lag] = mini.lags;

describe('a batch of frames in a mode', () => {
  const prefixes = ['10.0.0.1/32'];
  const [flow] = new FlowMaker(1, 'test', prefixes).make({ count: 1, prefixes, ingress: [9] });
  const placeOf = (port) => ({ lag: 'Lag', member: `port${port}` });
  /** Each word of `exits` is a frame: the ports that it left by, or a dash. */
  function sent(batch, exits, { carriers = [0, 1], members = 2, spanMs = 0 } = {}) {
    const words = exits.trim().split(' ');
    const probes = words.map((word, at) => ({
      flow,
      sentAt: 50_000 + (at === 0 ? 0 : spanMs),
      arrivals: [...word.replace('-', '')].map((port) => ({ port: Number(port), at: 1 })),
    }));
    const own = { name: 'Lag', members: Array(members).fill({}) };
    return { lag: own, family: 'ipv4', carriers, probes, batch: { varies: 'nothing', count: words.length, ...batch } };
  }
  const verdict = (...batch) =>
    failures(batchFindings(sent(...batch), placeOf, 0.25)).map((text) => text.replace(' Lag', ''));

  it('in broadcast needs a copy on each carrier and none elsewhere', () => {
    const copies = { want: 'copies' };
    assert.deepEqual([verdict(copies, '01 10'), verdict(copies, '0 0')], [[], ['delivery port1']]);
    assert.deepEqual(verdict(copies, '01 201'), ['no-duplicates port0', 'egress port2', 'no-duplicates port1']);
  });

  it('in turns needs every carrier once it is long enough to reach all, and each turn of its length', () => {
    const turns = (framesPerTurn) => ({ want: 'turns', framesPerTurn });
    assert.deepEqual([verdict(turns(2), '0 0 0'), verdict(turns(2), '0 1 1')], [[], []]);
    assert.deepEqual(verdict(turns(2), '0 0 0 0'), ['member-carries port1', 'member-order port0']);
    assert.deepEqual(verdict(turns(1), '0 1 1 '.repeat(9)), ['member-order port1']);
    assert.deepEqual(verdict(turns(2), '0 0 0 0 1 1 1', { members: 3 }), []);
  });

  it('at random must change member more than once', () => {
    const random = { want: 'random', evenly: false };
    assert.deepEqual(verdict(random, '0 0 0 1 1 1'), ['member-order port1']);
  });

  it('that keeps together may move once for each rebalancing that it spans', () => {
    const moves = (exits, spanMs) => verdict({ want: 'together', mayMove: true }, exits, { spanMs }).length === 0;
    assert.deepEqual(
      [moves('0 1', 0), moves('0 1 0', 9999), moves('0 1 0', 10_000), moves('0 1 0 1', 10_000)],
      [true, false, true, false],
    );
  });

  it('that keeps together must do so on a carrier', () => {
    assert.deepEqual(verdict({ want: 'together' }, '2 2 2'), [
      'egress port2',
      'member-carries port0',
      'member-carries port1',
    ]);
    assert.deepEqual(verdict({ want: 'together' }, '- -'), ['delivery port0', 'delivery port1']);
  });

  it('blames a field only for a member that it never reaches', () => {
    const spread = (varies) => ({ want: 'spread', evenly: false, varies });
    for (const varies of ['addresses', 'ports']) assert.deepEqual(verdict(spread(varies), '0 0'), ['hash-field port1']);
    assert.deepEqual(verdict(spread('ports'), '0 1 2'), ['egress port2']);
    assert.deepEqual(verdict(spread('ports'), '0', { carriers: [1] }), ['egress port0', 'member-carries port1']);
  });

  it('is sent again only for a balance that is asked for, on frames that are otherwise right', () => {
    const again = (evenly, exits) => {
      const batch = sent({ want: 'spread', evenly }, exits);
      return isUndecided(batch, talliesOf(batch)[0], 0.25);
    };
    assert.deepEqual([again(true, '0 1'), again(false, '0 1')], [true, false]);
    for (const exits of ['0 1 -', '0 1 2', '0 11', '0 0', '0 1 - 2', '0 -'])
      assert.equal(again(true, exits), false, exits);
  });
});

describe("a mode's state", () => {
  const judged = (behaviour, standing, inUse, more = {}) => {
    const members = lag.members.map(({ port }, at) => ({ port, up: at < standing.live.length, inUse: inUse[at] }));
    return failures(
      stateFindings(lag, { mode: 'x', carrier: true, members, ...more }, { reported: 'x', ...behaviour }, standing),
    );
  };
  const standby = { live: lag.members, candidates: lag.members };

  it('may have any candidate active, and is still judged on the rest', () => {
    assert.deepEqual(judged({}, standby, [false, true]), []);
    assert.deepEqual(judged({}, standby, [false, true], { carrier: false }), ['lag-carrier PortChannel101']);
    assert.deepEqual(judged({}, standby, [true, true], { mode: 'y' }), ['lag-settings PortChannel101']);
  });

  it('need not use its last member below min-links', () => {
    assert.deepEqual(
      judged({ lacp: { minLinks: 2 } }, { live: [lag.members[0]] }, [false, false], { carrier: false }),
      [],
    );
  });

  it('may report a link a tenth early, and a lost one a quarter and 2 s late', () => {
    const ok = (way, ms) =>
      delayFinding(lag.members[0], way, { leastMs: 4000, mostMs: 4000 }, { atLeastMs: ms, atMostMs: ms }).ok;
    assert.deepEqual(
      [ok('down', 3599), ok('down', 3600), ok('down', 7000), ok('down', 7001), ok('up', 60_000)],
      [false, true, true, false, true],
    );
  });

  it('may have any priorities when it sets none', () => {
    const actor = { state: 0x3f, systemPriority: 7, portPriority: 7 };
    assert.deepEqual(failures(lacpduFindings(lag, { active: true, fast: true }, () => actor)), []);
  });
});

describe('the arithmetic of a verdict', () => {
  it('passes no balance on fewer than 300 frames a hop, and decides a close one from 3000', () => {
    const verdicts = [
      [299, 299],
      [300, 300],
      [3749, 2249],
      [3751, 2249],
    ].map((counts) => judgeBalance(counts, 0.25));
    assert.deepEqual(verdicts, ['undecided', 'even', 'undecided', 'uneven']);
  });

  it('blames the next hops and the member that are furthest off', () => {
    const judged = (hops, counts) => {
      const probes = counts.flatMap((count, port) => Array(count).fill({ arrivals: [{ port }] }));
      const tally = new Tally({ hops, tolerated: new Set() }).add(probes);
      tally.needsMoreFrames(0.25);
      return failures(egressFindings(tally, (port) => ({ member: `port${port}` }), 'ipv4', 0.25));
    };
    assert.deepEqual(judged([[0], [1], [2], [3]], [3000, 4000, 1800, 3200]), [
      'lag-balance port1',
      'lag-balance port2',
    ]);
    assert.deepEqual(judged([[0, 1, 2]], [3400, 2000, 3600]), ['member-balance port1']);
  });

  it('lets a verdict on balance stand, so that more frames add no chance of a false alarm', () => {
    const frames = (port, count) => Array(count).fill({ arrivals: [{ port }] });
    const tally = new Tally({ hops: [[0], [1]], tolerated: new Set() }).add([...frames(0, 400), ...frames(1, 400)]);
    for (const more of [[], frames(0, 4000)]) {
      assert.deepEqual(
        [tally.add(more).needsMoreFrames(0.25), tally.balance('hops'), tally.balance(tally.egress.hops[0])],
        [false, 'even', undefined],
      );
    }
  });

  it("measures an outage the same wherever the host's clock stands", () => {
    const flow = {};
    assert.equal(longestOutageMs([5000, 5010, 5020].map((sentAt) => ({ flow, sentAt, arrivals: [] }))), 30);
  });
});
