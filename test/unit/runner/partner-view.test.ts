// LACP and forwarding as the other end of the links sees them.
import assert from 'node:assert/strict';
import { coveringTargets, spreads } from '../../../src/checks/frames/hash-traffic.js';
import { idleFindings } from '../../../src/checks/frames/idle-traffic.js';
import { fromOtherPorts, ingressAffinityFindings } from '../../../src/checks/frames/ingress-affinity.js';
import { judgeKeys, keyFindings } from '../../../src/checks/frames/lacp-keys.js';
import { judgeRemoval } from '../../../src/checks/frames/lacp-removal.js';
import { audiblePorts, judgeSpacing } from '../../../src/checks/frames/lacp-wire.js';
import { evenlyIfSeveral } from '../../../src/checks/frames/routed-traffic.js';
import { allBut, lastMember } from '../../../src/model/lags.js';
import { judgeBalance } from '../../../src/traffic/balance.js';

const failures = (findings) => findings.filter(({ ok }) => !ok).map(({ name, member, seen }) => [name, member, seen]);
/** Ports 0 and 1 are LAG A, 2 and 3 are LAG B, and the others are in none. */
const placeOf = (port) => ({ lag: 'AABB'[port], member: `e${port}` });
const member = (ptfIndex) => ({ lag: placeOf(ptfIndex).lag, port: `e${ptfIndex}`, ptfIndex });
const lagOf = (...ports) => ({ name: placeOf(ports[0]).lag, members: ports.map(member) });
const address = Uint8Array.of(198, 18, 0, 1);
const probe = (ingress, exits, family = 'ipv4') => ({
  flow: { family, ingress, protocol: 'udp', source: address, destination: address, sourcePort: 1, destinationPort: 2 },
  arrivals: exits.map((port) => ({ port })),
});

describe('lacp-key', () => {
  const actors = (...changes) =>
    [0, 1, 2, 3].map((port) => {
      return { ...placeOf(port), system: 's', systemPriority: 1, key: port < 2 ? 1 : 2, port, ...changes[port] };
    });
  const judged = (...changes) => failures(keyFindings(['A'], actors(...changes)));

  it('passes distinct keys, and one key on distinct systems', () => {
    assert.deepEqual(
      keyFindings(['A', 'B'], actors()).map(({ ok }) => ok),
      [true, true],
    );
    const ownSystem = { key: 1, system: 't' };
    assert.deepEqual(judged({}, {}, { ...ownSystem, port: 0 }, { ...ownSystem, port: 1 }), []);
  });

  it('fails a key that a LAG outside the wave has too', () => {
    assert.deepEqual(judged({}, {}, {}, { key: 1 }), [['lacp-key', 'e0', 'key 1 of system 1,s, as on B']]);
  });

  it('fails members that differ in key, system or priority', () => {
    for (const change of [{ key: 9 }, { system: 't' }, { systemPriority: 2 }]) {
      assert.equal(judged({}, change)[0]?.[1], 'e1');
    }
  });

  it('fails members that share a port number', () => {
    assert.deepEqual(judged({}, { port: 0 }), [['lacp-key', 'e1', '0, as on e0']]);
  });

  it('believes the wire over the report, and says when it had nothing to judge', async () => {
    const lags = [lagOf(0, 1), lagOf(2, 3)];
    const sceneWith = (link) => {
      const reported = (name) =>
        actors().flatMap((actor) => (actor.lag === name ? { port: actor.member, link, actor } : []));
      const dut = { lags: async (names) => names.map((name) => ({ name, members: reported(name) })) };
      return {
        plan: { lags },
        wave: lags.slice(0, 1),
        connections: { dut },
        record: { notes: new Set(), step: 'now' },
      };
    };
    assert.deepEqual(failures(await judgeKeys(sceneWith(true))), []);
    assert.equal(failures(await judgeKeys(sceneWith(true), actors({ key: 2 }, { key: 2 }).slice(0, 2))).length, 1);
    const dark = sceneWith(false);
    assert.deepEqual(await judgeKeys(dark), []);
    assert.match([...dark.record.notes].join(), /^A had no member with link/);
  });
});

describe('lacp-removal', () => {
  const removedAt = 5000;
  const verdict = (...pdus) =>
    judgeRemoval(
      pdus.map(([at, state]) => ({ at, actor: { state } })),
      removedAt,
    );

  it('passes a last LACPDU that is out of sync or individual', () => {
    for (const state of [0x05, 0x39]) assert.equal(verdict([4000, 0x3d], [4900, state]).ok, true);
    assert.equal(verdict([4900, 0x05], [7000, 0x05]).ok, true);
  });

  it('fails silence, a member that is in sync again, and late news', () => {
    assert.deepEqual(
      [verdict(), verdict([4000, 0x3d]), verdict([4900, 0x05], [5900, 0x3d]), verdict([8000, 0x85])],
      [
        'no LACPDU, which leaves the partner to time out',
        'a last LACPDU that is still in sync, with state 0x3d',
        'a last LACPDU that is still in sync, with state 0x3d',
        'one only 3000 ms after the removal',
      ].map((seen) => ({ ok: false, seen })),
    );
  });
});

describe('LACPDUs with gaps of 1, 1 and 3 s', () => {
  it('fail on the long gap, wherever in the pattern the listening begins', () => {
    const listenedMs = 7500;
    for (let phase = 0; phase < 5000; phase += 100) {
      const sent = [0, 1, 2, 5, 6, 7, 10, 11, 12].map((second) => second * 1000 - phase);
      const times = sent.filter((at) => at >= 0 && at < listenedMs).slice(0, 5);
      const gaps = times.slice(1).map((at, index) => at - times[index]);
      const { ok, seen } = judgeSpacing(gaps, 'fast', listenedMs - times.at(-1));
      assert.deepEqual([ok, seen.startsWith('a gap of')], [false, true], `${phase}: ${seen}`);
    }
  });
});

describe('a member that the traffic host cannot hear', () => {
  it('is left out with a note', () => {
    const testCase = { plan: { trafficPorts: new Set([0]) }, wave: [lagOf(0, 1)], record: { notes: new Set() } };
    assert.deepEqual(
      audiblePorts({ testCase }, (lag) => lag.members),
      [0],
    );
    assert.match([...testCase.record.notes].join(), /LACPDUs of e1 were not judged/);
  });
});

describe('an idle member', () => {
  const judged = (towards, into) => idleFindings([member(0)], { towards, into });

  it('passes when frames go round it and those sent into it are dropped', () => {
    assert.deepEqual(
      judged([probe(4, [1])], [probe(0, []), probe(1, [2])]).map(({ name, ok }) => [name, ok]),
      [
        ['egress', true],
        ['ingress', true],
      ],
    );
  });

  it('fails on one frame or copy either way, in either family', () => {
    assert.deepEqual(failures(judged([probe(4, [1, 0]), probe(4, [1])], [])), [['egress', 'e0', '1 of 2 leave by it']]);
    assert.deepEqual(failures(judged([], [probe(0, []), probe(0, [2], 'ipv6')])), [['ingress', 'e0', '1 routed']]);
  });

  it('never passes without a frame', () => assert.deepEqual(judged([], []), []));
});

describe('ingress-affinity', () => {
  const compared = (exit, ...others) => ({ first: probe(4, [exit]), others: others.map((exits) => probe(5, exits)) });

  it('passes each LAG whose flows keep their member, and none that was not compared', () => {
    assert.deepEqual(
      ingressAffinityFindings([compared(0, [0], [0]), compared(2)], placeOf).map(({ lag, ok }) => [lag, ok]),
      [['A', true]],
    );
  });

  it('fails a flow that takes another member, another LAG or no port, whatever follows', () => {
    for (const [exits, where] of [
      [[1], 'e1'],
      [[2], 'e2'],
      [[], 'no port'],
    ]) {
      const [[name, port, seen]] = failures(
        ingressAffinityFindings([compared(0, [0], exits), compared(1, [1])], placeOf),
      );
      assert.deepEqual([name, port], ['ingress-affinity', 'e0']);
      assert.ok(seen.endsWith(`on e0 from e4, and on ${where} from e5`), seen);
    }
  });

  it('takes every other port in turn, but none of the LAG that the flow leaves by', () => {
    const portsAt = (turn) =>
      fromOtherPorts(probe(4, [0]), turn, [0, 1, 2, 3, 4, 5, 6, 7], placeOf).map((flow) => flow.ingress);
    assert.deepEqual([0, 1].map(portsAt), [
      [2, 3, 5, 6],
      [7, 2, 3, 5],
    ]);
    assert.deepEqual(fromOtherPorts(probe(4, []), 0, [2], placeOf), []);
  });
});

describe('the hash checks', () => {
  it('reach a LAG that is not in the widest group', () => {
    const target = (...hops) => ({ family: 'ipv4', egress: { hops } });
    const [narrow, own, wide] = [target([0, 1]), target([2, 3]), target([0, 1], [4])];
    assert.deepEqual(coveringTargets([narrow, own, wide], [lagOf(0, 1), lagOf(2, 3)]), [wide, own]);
  });

  it('give no verdict on too few flows', () => {
    assert.deepEqual([spreads([30, 30]), spreads([60, 0]), spreads([2, 0])], [true, false, undefined]);
  });
});

describe('the survivors of a LAG', () => {
  it('are judged for balance when there are several, and 50:25:25 fails', () => {
    const evenly = (...lags) => evenlyIfSeveral(lags, allBut(lastMember)).evenly;
    assert.deepEqual([evenly(lagOf(0, 1)), evenly(lagOf(0, 1), lagOf(2, 3, 4))], [false, true]);
    assert.equal(judgeBalance([2000, 1000, 1000], 0.25), 'uneven');
  });
});
