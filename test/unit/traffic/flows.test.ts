import assert from 'node:assert/strict';
import fc from 'fast-check';
import ipaddr from 'ipaddr.js';
import { describeFlow, FlowMaker, probeablePrefixes } from '../../../src/traffic/flows.js';
import { InputError } from '../../../src/util/errors.js';

const v4 = ['198.18.0.0/24', '198.18.0.0/25', '198.18.1.0/29', '198.18.2.1/32'];
const all = ['0.0.0.0/0', ...v4, '::/0', '2001:db8::/32', '2001:db8::/33'];
const inside = (bytes, prefix) => ipaddr.fromByteArray([...bytes]).match(ipaddr.parseCIDR(prefix));
const make = (maker, count, prefixes = v4) => maker.make({ count, prefixes, ingress: [4, 5] });

describe('flows', () => {
  it('depend on seed and label alone', () => {
    const flows = (seed, label) => make(new FlowMaker(seed, label, all), 20);
    assert.deepEqual(flows(1, 'a'), flows(1, 'a'));
    assert.notDeepEqual(flows(1, 'a'), flows(2, 'a'));
    assert.notDeepEqual(flows(1, 'a'), flows(1, 'b'));
  });

  it('cover every prefix and ingress port, from reserved sources and harmless ports', () => {
    const maker = new FlowMaker(1, 'a', all);
    const flows = make(maker, 4);
    assert.deepEqual(flows.map((flow) => flow.prefix).sort(), v4);
    assert.deepEqual(flows.map((flow) => flow.ingress).sort(), [4, 4, 5, 5]);
    for (const flow of [...make(maker, 200), ...make(maker, 200, ['2001:db8::/32'])]) {
      assert.ok(inside(flow.source, flow.family === 'ipv4' ? '198.19.255.0/24' : '2001:db8:ffff::/48'));
      assert.ok([flow.sourcePort, flow.destinationPort].every((port) => port >= 16384 && port < 32768));
      if (flow.family === 'ipv6') assert.ok(inside(flow.destination, '2001:db8:8000::/33'));
    }
  });

  it('go to an address whose longest match is their prefix', () => {
    const prefix = fc
      .tuple(fc.nat(63), fc.integer({ min: 26, max: 32 }))
      .map(([host, length]) => `198.18.0.${host & -(1 << (32 - length))}/${length}`);
    const property = fc.property(fc.uniqueArray(prefix, { minLength: 1, maxLength: 25, size: 'max' }), (prefixes) => {
      const longestFirst = prefixes.toSorted((a, b) => b.split('/')[1] - a.split('/')[1]);
      for (const flow of make(new FlowMaker(1, 'a', prefixes), 50, probeablePrefixes(prefixes))) {
        const match = longestFirst.find((candidate) => inside(flow.destination, candidate));
        assert.equal(match, flow.prefix);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('leave out martians and shadowed prefixes', () => {
    const kept = ['0.0.0.0/0', '::/0', '198.18.0.0/25', '198.18.0.128/25', '198.18.0.0/15', 'fc00::1/128'];
    const dropped = ['127.0.0.0/8', '224.1.0.0/16', 'fe80::/64', '198.18.0.0/24'];
    assert.deepEqual(probeablePrefixes([...dropped, ...kept]), kept);
  });

  it('reach a default route by reserved addresses that no other route covers', () => {
    const maker = new FlowMaker(1, 'a', [...all, '198.51.0.0/16', '203.0.113.0/25']);
    assert.ok(make(maker, 200, ['0.0.0.0/0']).every((flow) => inside(flow.destination, '203.0.113.128/25')));
    assert.throws(() => make(maker, 1, ['::/0']), /covered by longer prefixes/);
  });

  it('vary one field, as far as it goes, and never repeat', () => {
    const maker = new FlowMaker(1, 'a', all);
    const [base] = make(maker, 1, ['198.18.1.0/29']);
    const seen = [base];
    for (const [field, count] of Object.entries({
      source: 253,
      destination: 5,
      sourcePort: 900,
      destinationPort: 900,
    })) {
      const flows = maker.vary(base, field, 900);
      assert.equal(flows.length, count);
      for (const flow of flows) assert.deepEqual({ ...flow, [field]: base[field] }, base);
      seen.push(...flows, ...maker.vary(base, field, 900));
    }
    const spread = maker.vary(base, 'destination', 100, v4);
    assert.equal(spread.length, 100);
    assert.ok(spread.every((flow) => inside(flow.destination, flow.prefix)));
    seen.push(...spread, ...make(maker, 2000));
    assert.equal(new Set(seen.map(describeFlow)).size, seen.length);
  });

  it('refuse what cannot be probed', () => {
    const maker = new FlowMaker(1, 'a', all);
    for (const prefixes of [[], ['198.18.9.0/24'], [v4[0], '2001:db8::/33']]) {
      assert.throws(() => make(maker, 1, prefixes), InputError);
    }
    assert.throws(() => probeablePrefixes(['198.18.0.0']), /"198.18.0.0" is not a prefix/);
  });

  it('describe themselves', () => {
    const [flow] = make(new FlowMaker(1, 'a', all), 1, ['198.18.2.1/32']);
    const text = /^(TCP|UDP) 198\.19\.255\.\d+:\d+ > 198\.18\.2\.1:\d+ \(route 198\.18\.2\.1\/32, sent on eth4\)$/;
    assert.match(describeFlow(flow), text);
  });
});
