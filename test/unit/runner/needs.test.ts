import assert from 'node:assert/strict';
import { brokenPromises, unmetNeed } from '../../../src/harness/needs.js';

const lag = { name: 'PortChannel1', peer: 'T1', members: [{ port: 'Ethernet0' }] };
const means = (kind, fallback, peerKind = 'eos') => ({
  testbed: { dut: { kind }, peers: { T1: { kind: peerKind } }, fanouts: {} },
  abilities: { fallback },
  platform: {},
});

/** What becomes of a case that needs fallback, one that needs it off, and one that needs the switch. */
const outcomes = (dut) =>
  ['fallback', 'fallback off', 'fallback switch'].map((need) => {
    if (unmetNeed(lag, [need], dut)) return 'skipped';
    return brokenPromises([lag], [need], dut).length > 0 ? 'fails' : 'runs';
  });

describe("a case's needs", () => {
  for (const [kind, fallback, expected] of [
    ['sonic', 'switch', ['runs', 'runs', 'runs']],
    ['sonic', 'none', ['fails', 'runs', 'fails']],
    ['teamd', 'switch', ['runs', 'runs', 'runs']],
    ['teamd', 'none', ['skipped', 'runs', 'skipped']],
    ['bonding', 'always', ['runs', 'skipped', 'skipped']],
  ]) {
    it(`follow from a ${kind} DUT whose fallback is ${fallback}`, () => {
      assert.deepEqual(outcomes(means(kind, fallback)), expected);
    });
  }

  it("follow from the peer's own kind", () => {
    assert.equal(unmetNeed(lag, ['passive peer'], means('sonic', 'switch', 'bonding')), undefined);
    assert.match(unmetNeed(lag, ['passive peer'], means('bonding', 'always', 'sonic')), /can be passive/);
  });

  it("follow from the peer's release", () => {
    const dut = means('sonic', 'switch', 'sonic');
    assert.equal(unmetNeed(lag, ['fast peer'], dut), undefined);
    assert.match(
      unmetNeed(lag, ['fast peer'], { ...dut, slowPeers: new Map([[lag.name, 'it is old']]) }),
      /as it is old/,
    );
  });

  it('may depend on what the testbed has', () => {
    const needs = (_lag, has) => (has('fanout') ? [] : ['fallback off']);
    const dut = means('bonding', 'always');
    assert.match(unmetNeed(lag, needs, dut), /no fallback switch/);
    dut.testbed.fanouts.leaf = { ports: { Ethernet0: 'eth0' } };
    assert.equal(unmetNeed(lag, needs, dut), undefined);
  });
});
