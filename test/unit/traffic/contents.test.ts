import assert from 'node:assert/strict';
import fc from 'fast-check';
import { linkDifferences, packetDifference, routed } from '../../../src/traffic/contents.js';
import { buildFrame, macBytes, readTag, shortestLength } from '../../../src/traffic/frames.js';
import { anyProbe } from '../../support/traffic-arbitraries.js';

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 300 });
const anyVariant = fc
  .tuple(anyProbe, fc.constantFrom('tcp', 'udp', 1, 47, 50, 58), fc.nat(255), fc.nat(0xfffff), fc.nat(40), fc.boolean())
  .map(([[usual, envelope, number], protocol, trafficClass, flowLabel, more, long]) => {
    const flow = { ...usual, protocol, trafficClass, flowLabel };
    flow.length = shortestLength(flow) + more + (long ? 9000 : 0);
    const own = { ...envelope, token: 0x6c616772 };
    return { flow, envelope: own, number, sent: buildFrame(flow, own, number) };
  });

const flowOf = (family) => {
  const address = (last) => Uint8Array.from({ length: family === 'ipv4' ? 4 : 16 }, (_, at) => (at ? last : 32));
  const ends = { source: address(1), destination: address(2), sourcePort: 5, destinationPort: 6 };
  return { family, ...ends, protocol: 'udp', length: 1514, trafficClass: (46 << 2) | 1, flowLabel: 7 };
};
const envelope = { destinationMac: Buffer.alloc(6, 2), sourceMac: Buffer.alloc(6, 4), token: 1, job: 2 };

describe("a routed frame's contents", () => {
  it('pass, and give their tag, at any size, class and protocol', () => {
    check(anyVariant, ({ flow, envelope, number, sent }) => {
      assert.equal(packetDifference(flow, sent, routed(flow, sent)), undefined);
      assert.deepEqual(readTag(sent, envelope.token), { job: envelope.job, number });
    });
  });

  it('fail on any one wrong bit', () => {
    check(anyVariant, fc.nat(), fc.boolean(), fc.nat(7), ({ flow, sent }, pick, inHeaders, bit) => {
      const seen = routed(flow, sent);
      seen[12 + (pick % ((inHeaders ? 60 : seen.length) - 12))] ^= 1 << bit;
      const difference = packetDifference(flow, sent, seen);
      assert.notEqual(difference.expected, difference.seen);
    });
  });

  for (const [family, at, value, ...difference] of [
    ['ipv4', 22, 64, 'TTL', '63', '64'],
    ['ipv4', 22, 62, 'TTL', '63', '62'],
    ['ipv4', 15, 1, 'DSCP', '46', '0'],
    ['ipv4', 15, 46 << 2, 'ECN', '1', '0'],
    ['ipv4', 20, 0, 'flags and fragment offset', '0x4000', '0x0000'],
    ['ipv4', 33, 9, 'destination address', '32.2.2.2', '32.2.2.9'],
    ['ipv6', 21, 200, 'hop limit', '63', '200'],
    ['ipv6', 14, 0x60, 'DSCP', '46', '2'],
    ['ipv6', 17, 0, 'flow label', '7', '0'],
    ['ipv6', 1513, 0, 'byte 1513 of 1514', '0xa9', '0x00'],
  ]) {
    it(`name the ${family} ${difference[0]} and both values, ${difference[1]} and ${difference[2]}`, () => {
      const sent = buildFrame(flowOf(family), envelope, 3);
      const seen = routed(flowOf(family), sent).fill(value, at, at + 1);
      assert.deepEqual(Object.values(packetDifference(flowOf(family), sent, seen)), difference);
    });
  }

  it('name a bad checksum, and a frame that was cut or has grown', () => {
    const flow = flowOf('ipv4');
    const sent = buildFrame(flow, envelope, 3);
    const good = routed(flow, sent);
    const cleared = (at) => Buffer.from(good).fill(0, at, at + 2);
    const frames = [cleared(24), cleared(40), good.subarray(0, 1000), Buffer.concat([good], 1518)];
    assert.deepEqual(
      frames.map((frame) => packetDifference(flow, sent, frame).field),
      ['header checksum', 'UDP checksum', 'length', 'length'],
    );
  });

  it('have the MAC addresses that are due, and a VLAN tag only in a VLAN', () => {
    const frame = Buffer.from('020000000001020000000002810000070800', 'hex');
    const [one, two] = ['02:00:00:00:00:01', '02:00:00:00:00:02'].map(macBytes);
    assert.deepEqual(linkDifferences(frame, { destinations: [two, one], sources: [], mayBeTagged: true }), []);
    assert.deepEqual(linkDifferences(frame, { destinations: [two], sources: [one] }).map(Object.values), [
      ['destination MAC', '02:00:00:00:00:02', '02:00:00:00:00:01'],
      ['source MAC', '02:00:00:00:00:01', '02:00:00:00:00:02'],
      ['VLAN tag', 'none', 'VLAN 7'],
    ]);
  });
});
