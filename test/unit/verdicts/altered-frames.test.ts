import assert from 'node:assert/strict';
import { egressFindings } from '../../../src/checks/frames/egress-findings.js';
import { packetDifference, routed } from '../../../src/traffic/contents.js';
import { FlowMaker } from '../../../src/traffic/flows.js';
import { buildFrame } from '../../../src/traffic/frames.js';
import { Tally } from '../../../src/traffic/tally.js';

const prefixes = ['198.18.0.0/24'];
const [flow] = new FlowMaker(1, 'test', prefixes).make({ count: 1, prefixes, ingress: [4] });

describe('a frame that was altered', () => {
  it('names the field, though its header checksum was made right again', () => {
    const sent = buildFrame(flow, { destinationMac: Buffer.alloc(6), sourceMac: Buffer.alloc(6), token: 1, job: 1 }, 0);
    for (const [at, field] of [
      [23, 'protocol'],
      [35, 'source port'],
      [37, 'destination port'],
    ]) {
      const altered = Buffer.from(sent);
      altered[at] ^= 1;
      assert.equal(packetDifference(flow, sent, routed(flow, altered))?.field, field);
    }
  });

  const difference = { field: 'source port', expected: '1', seen: '2' };
  const probes = {
    right: { flow, arrivals: [{ port: 0 }] },
    altered: { flow, arrivals: [{ port: 0, difference }] },
    stray: { flow, arrivals: [{ port: 1 }] },
    mangled: { flow, arrivals: [], mangled: [{ port: 0, difference }] },
  };
  const tallyOf = (...sent) => new Tally({ hops: [[0]], tolerated: new Set() }).add(sent);

  it('fails its contents, and delivery too when it is no longer the same flow, with no pass beside either', () => {
    const verdicts = (probe) => {
      const findings = egressFindings(tallyOf(probes.right, probe), () => ({ member: 'port' }), 'ipv4', 0.25);
      return ['frame-contents', 'delivery', 'member-carries'].map((check) =>
        findings.flatMap(({ name, ok }) => (name === check ? ok : [])).join(),
      );
    };
    assert.deepEqual(verdicts(probes.right), ['true', 'true', 'true']);
    assert.deepEqual(verdicts(probes.altered), ['false', 'true', 'true']);
    assert.deepEqual(verdicts(probes.mangled), ['false', 'false', '']);
  });

  it('is kept for the capture, as lost and stray ones are', () => {
    assert.deepEqual(tallyOf(...Object.values(probes)).evidence(), [probes.mangled, probes.stray, probes.altered]);
  });
});
