import assert from 'node:assert/strict';
import fc from 'fast-check';
import { buildFrame, carriesFlow, macBytes, readTag } from '../../../src/traffic/frames.js';
import { buildLacpdu, parseLacpdu } from '../../../src/traffic/lacpdu.js';
import { anyLacpdu, anyProbe } from '../../support/traffic-arbitraries.js';

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 300 });
// Words sum to all ones exactly when the bytes, read as one number, are a multiple of 65,535.
const sumsToOnes = (...parts) => BigInt(`0x${Buffer.concat(parts).toString('hex')}`) % 0xffffn === 0n;

describe('probe frames', () => {
  it('have right lengths, TTL and checksums whatever their number', () => {
    check(anyProbe, ([flow, envelope, number]) => {
      const packet = buildFrame(flow, envelope, number).subarray(14);
      const v4 = flow.family === 'ipv4';
      const segment = packet.subarray(v4 ? 20 : 40);
      assert.equal(packet[v4 ? 8 : 7], 64);
      assert.equal(packet.readUInt16BE(v4 ? 2 : 4), v4 ? packet.length : segment.length);
      if (v4) assert.ok(sumsToOnes(packet.subarray(0, 20)));
      const pseudo = Uint8Array.of(0, flow.protocol === 'tcp' ? 6 : 17, 0, segment.length);
      assert.ok(sumsToOnes(flow.source, flow.destination, pseudo, segment));
    });
  });

  it('are recognised after routing, but not with another address, port or number', () => {
    check(anyProbe, fc.nat(), ([flow, any, number], pick) => {
      const envelope = { ...any, token: 0x6c616772 };
      const frame = buildFrame(flow, envelope, number).fill(7, 0, 12);
      frame[flow.family === 'ipv4' ? 22 : 21]--;
      assert.deepEqual(readTag(frame, envelope.token), { job: envelope.job, number });
      assert.ok(carriesFlow(frame, flow));
      frame[(flow.family === 'ipv4' ? 26 : 22) + (pick % (2 * flow.source.length + 4))] ^= 1;
      assert.ok(!carriesFlow(frame, flow));
      assert.equal(readTag(frame.subarray(0, pick % 90), envelope.token), undefined);
      frame[82 + (pick % 8)] ^= 1;
      assert.equal(readTag(frame, envelope.token), undefined);
    });
  });

  it('refuse a malformed MAC address', () => assert.throws(() => macBytes('02:00:00'), /not a MAC address/));
});

describe('LACPDUs', () => {
  it('survive a round trip at any version, but not truncation or another subtype', () => {
    check(anyLacpdu, fc.nat(255), fc.nat(123), (pdu, version, length) => {
      const frame = buildLacpdu(pdu, '02:00:00:00:00:01', { version });
      assert.equal(frame[15], version);
      // SONiC's version without its TLVs has no usable counts.
      assert.deepEqual(parseLacpdu(frame), {
        ...pdu,
        ...(version === 0xf1 && { retryCounts: { actor: 0, partner: 0 } }),
      });
      const extended = { ...pdu, retryCounts: { actor: version, partner: length } };
      assert.deepEqual(parseLacpdu(buildLacpdu(extended, '02:00:00:00:00:01')), extended);
      assert.equal(parseLacpdu(frame.subarray(0, length)), undefined);
      assert.equal(parseLacpdu(frame.fill(2, 14, 15)), undefined);
    });
  });
});
