import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import ipaddr from 'ipaddr.js';
import { builtinTopology } from '../../../src/inputs/minigraph/load.js';
import { buildRoutes } from '../../../src/inputs/routes/build.js';
import { formatRouteInfo, parseRouteInfo } from '../../../src/inputs/routes/route-info.js';
import {
  announcements,
  formatRouteRule,
  loadRouteRule,
  moveToReservedRanges,
} from '../../../src/inputs/routes/rule.js';
import { canonicalPrefix, networkOf } from '../../../src/model/addresses.js';
import { makeGraph } from '../../support/graph.js';
import { acceptsOrRefuses, mini, parse, parseEdited, refusal, seeded, shipped, writeScratch } from './fixtures.js';

const groupOf = (routes, prefix) => routes.find((route) => route.prefix === prefix)?.group;
const byFamily = (prefixes) => ['.', ':'].map((mark) => prefixes.filter((prefix) => prefix.includes(mark)));
const ends = (list) => [list.length, ...list.slice(0, 3), list.at(-1)];

describe('the route rules', () => {
  it("give sonic-mgmt's routes on t0", () => {
    const [ipv4, ipv6] = byFamily(announcements(shipped('t0'), loadRouteRule('t0')).get('ARISTA04T1'));
    assert.deepEqual(ends(ipv4), [6399, '0.0.0.0/0', '192.168.8.0/25', '192.168.8.128/25', '193.11.248.128/25']);
    assert.deepEqual(ends(ipv6), [6399, '::/0', '20c0:a808::/64', '20c0:a808:0:80::/64', '20c1:bf8:0:80::/64']);
  });

  it("give sonic-mgmt's routes on t1-lag", () => {
    const announced = announcements(shipped('t1-lag'), loadRouteRule('t1-lag'));
    const [ipv4, ipv6] = byFamily(announced.get('ARISTA08T2'));
    assert.deepEqual(ends(ipv4), [6369, '0.0.0.0/0', '192.168.128.0/25', '192.168.128.128/25', '193.11.248.128/25']);
    assert.deepEqual(ends(ipv6), [6369, '::/0', '20c0:a880::/64', '20c0:a880:0:80::/64', '20c1:bf8:0:80::/64']);
    assert.deepEqual(announced.get('ARISTA02T0'), [
      '192.168.8.0/25',
      '192.168.8.128/25',
      '20c0:a808::/64',
      '20c0:a808:0:80::/64',
    ]);
    const withVip = [...announced].filter(([, prefixes]) => prefixes.includes('200.0.1.0/26')).map(([name]) => name);
    assert.deepEqual(withVip, ['ARISTA01T0', 'ARISTA03T0']);
  });

  it('group the ports of all announcers, in one shared array', () => {
    const routes = buildRoutes(shipped('t1-lag'), loadRouteRule('t1-lag'));
    assert.equal(groupOf(routes, '::/0').join(' '), '0,1 2,3 4,5 6,7 8,9 10,11 12,13 14,15');
    assert.equal(groupOf(routes, '::/0'), groupOf(routes, '193.11.248.128/25'));
    assert.deepEqual(groupOf(routes, '200.0.1.0/26'), [[16], [18]]);
    assert.deepEqual(groupOf(routes, '192.168.120.0/25'), [[31]]);
  });

  it('merge the groups of a prefix that two entries announce', () => {
    const rule = loadRouteRule('mini');
    rule.announce.push({ peers: 'ToRRouter', prefixes: ['198.18.8.0/24'] });
    assert.deepEqual(groupOf(buildRoutes(parse(mini), rule), '198.18.8.0/24'), [[0, 1], [2, 3], [4]]);
  });

  it('announce a family only over a session of it', () => {
    const topology = parse(mini);
    topology.bgp = topology.bgp.filter(({ address }) => address !== 'fc00::2');
    const routes = buildRoutes(topology, loadRouteRule('t1-lag'));
    assert.deepEqual([groupOf(routes, '0.0.0.0/0').length, groupOf(routes, '::/0')], [2, [[2, 3]]]);
    assert.deepEqual(byFamily(announcements(topology, loadRouteRule('mini')).get('ARISTA01T2'))[1], []);
  });

  it('find the roles in a graph without device types', () => {
    const untyped = [/ i:type="\w+"/g, ''];
    const rule = loadRouteRule('mini');
    const expected = buildRoutes(parse(mini), rule);
    assert.deepEqual(buildRoutes(parseEdited(untyped), rule), expected);
    assert.deepEqual(buildRoutes(parseEdited(untyped, [/ARISTA(\d+)T(\d)/g, 'peer$2-$1']), rule), expected);
  });

  it('count ToRs in natural order, and leave those beyond the rule silent', () => {
    const graph = makeGraph({ lags: 1, membersPerLag: 1, tors: 12 });
    const topology = parse({ ...graph, minigraph: graph.minigraph.replaceAll('ARISTA0', 'ARISTA') });
    const announced = announcements(topology, loadRouteRule('mini'));
    assert.deepEqual([announced.get('ARISTA2T0')[0], announced.get('ARISTA10T0')], ['198.18.2.0/24', []]);
  });

  it('say why they give no routes', () => {
    assert.match(
      refusal(() => buildRoutes(parse(mini), loadRouteRule('t0'))),
      /for LeafRouter peers.*SpineRouter/,
    );
    assert.match(
      refusal(() => buildRoutes(parse({ minigraph: mini.minigraph }), loadRouteRule('t0'))),
      /--port-config/,
    );
  });

  it('move to reserved ranges with their shape', () => {
    const topology = shipped('t1-lag');
    const rule = loadRouteRule('t1-lag');
    const moved = loadRouteRule(writeScratch('moved.yaml', formatRouteRule(moveToReservedRanges(rule))));
    const routes = buildRoutes(topology, moved);
    assert.deepEqual(
      routes.map(({ group }) => group.join(' ')),
      buildRoutes(topology, rule).map(({ group }) => group.join(' ')),
    );
    const [ipv4, ipv6] = byFamily(routes.map(({ prefix }) => prefix));
    assert.deepEqual([ipv4.shift(), ipv6.shift()], ['0.0.0.0/0', '::/0']);
    assert.deepEqual([ipv4.length, ipv6.length], [6401, 6400]);
    for (const [prefixes, range, sources] of [
      [ipv4, '198.18.0.0/15', '198.19.255.0/24'],
      [ipv6, '2001:db8::/32', '2001:db8:ffff::/48'],
    ]) {
      const [inside, outside] = [range, sources].map((text) => ipaddr.parseCIDR(text));
      for (const [address, length] of prefixes.map((text) => ipaddr.parseCIDR(text))) {
        assert.ok(address.match(inside) && !address.match(outside) && length >= outside[1], String(address));
      }
    }
  });

  it('are refused with the line of the mistake', () => {
    const text = readFileSync(builtinTopology('mini').routeRule, 'utf8');
    const refused = (from, to) => refusal(() => loadRouteRule(writeScratch('rule.yaml', text.replace(from, to))));
    assert.match(refused('0.0/24', '0.1/24'), /:4: subnets.first must be an IPv4 prefix without host bits/);
    assert.match(refused('198.18.0.0/24', 'here'), /:4: subnets.first must be an IPv4 prefix/);
    assert.match(refused('512', '256'), /:7: subnets.rackSize must be a multiple of 256, and at least 512/);
    assert.match(refused('racks: 20', 'racks: 200000'), /:5: .*limit of 250000/);
    assert.match(refused('SpineRouter', 'Spine'), /:10: announce.0.peers must be ToRRouter or/);
    assert.match(refused('to: 19', 'to: 20'), /:12: announce.0.racks.to must be below/);
    assert.match(refused('{b}{c}:{d}', ''), /:8: subnets.ipv6/);
    assert.match(
      refusal(() => loadRouteRule('t1')),
      /Unknown topology t1/,
    );
  });
});

describe('route_info', () => {
  const routes = [
    {
      prefix: '1.1.1.1/32',
      group: [
        [0, 1],
        [2, 3],
      ],
    },
    { prefix: '20c0:a800::/64', group: [[16]] },
  ];

  it('is written in two dialects', () => {
    assert.equal(formatRouteInfo(routes, 'plan'), '1.1.1.1/32 [0,1],[2,3]\n20c0:a800::/64 [16]\n');
    assert.equal(formatRouteInfo(routes, 'fib'), '1.1.1.1/32 [0 1] [2 3]\n20c0:a800::/64 [16]\n');
  });

  it('is read in three', () => {
    for (const first of ['1.1.1.1 [0,1],[2,3] // LAGs [7]', '1.1.1.1/32 [0,1];[2,3]', ' 1.1.1.1/32\t[2 3] [ 1 0 ] ']) {
      assert.deepEqual(parseRouteInfo(`# routes\n\n${first}\r\n10.0.0.0/8 []\n20C0:A800:0:00::/64 [16]`, 'r'), routes);
    }
  });

  it('reads back what it wrote', () => {
    const prefix = fc
      .oneof(fc.tuple(fc.ipV4(), fc.nat(32)), fc.tuple(fc.ipV6(), fc.nat(128)))
      .map((parts) => networkOf(canonicalPrefix(parts.join('/'))));
    const group = fc
      .uniqueArray(fc.nat(200), { minLength: 1 })
      .map((lags) => lags.sort((a, b) => a - b).map((lag) => (lag % 3 ? [2 * lag, 2 * lag + 1] : [2 * lag])));
    const route = fc.tuple(prefix, group).map(([prefix, group]) => ({ prefix, group }));
    const tables = fc.uniqueArray(route, { minLength: 1, selector: ({ prefix }) => prefix });
    const property = fc.property(tables, fc.constantFrom('plan', 'fib'), (table, dialect) => {
      assert.deepEqual(parseRouteInfo(formatRouteInfo(table, dialect), 'r'), table);
    });
    fc.assert(property, seeded);
  });

  it('is refused with the line of the mistake', () => {
    const refused = (line) => refusal(() => parseRouteInfo(`::/0 [1]\n${line}`, 'r'));
    assert.match(refused('10.0.0.1/24 [1]'), /^r:2: .*host bits set. Did you mean 10.0.0.0\/24\?/);
    assert.match(refused('10.0.0 [1]'), /^r:2: "10.0.0" is not an IP address/);
    assert.match(refused('10.0.0.0/24'), /^r:2: .*needs its ports/);
    for (const group of ['[1', '[1] 2', '[Ethernet4]', '[-1]', '[[1]]']) {
      assert.match(refused(`10.0.0.0/24 ${group}`), /^r:2: expected groups/);
    }
    assert.match(
      refusal(() => parseRouteInfo('# none', 'r')),
      /holds no routes/,
    );
  });

  it('never crashes on arbitrary words', () => {
    const words = fc.array(fc.oneof(fc.constantFrom('[', ']', '/', ' ', '\n', '8'), fc.ipV4(), fc.ipV6(), fc.string()));
    fc.assert(
      fc.property(words, (parts) => acceptsOrRefuses(() => parseRouteInfo(parts.join(''), 'r'))),
      seeded,
    );
  });
});
