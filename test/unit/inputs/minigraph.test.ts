import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { builtinTopology } from '../../../src/inputs/minigraph/load.js';
import { makeGraph, shippedShapes } from '../../support/graph.js';
import { acceptsOrRefuses, mini, parse, parseEdited, refusal, seeded, shipped } from './fixtures.js';

const appendTo = (element, xml) => [`</${element}>`, `${xml}</${element}>`];
const firstLag = (xml) => ['<AttachTo>etp1;etp2</AttachTo>', xml];
const link = (type, port) =>
  `<DeviceLinkBase><ElementType>${type}</ElementType><StartDevice>other</StartDevice><StartPort>etp1</StartPort>` +
  `<EndDevice>LAB-MINI</EndDevice><EndPort>${port}</EndPort><Bandwidth>40000</Bandwidth></DeviceLinkBase>`;
const session = (peer, extra = '') =>
  appendTo(
    'PeeringSessions',
    `<BGPSession><StartRouter>${peer}</StartRouter><StartPeer>FC00::2</StartPeer>` +
      `<EndRouter>Lab-Mini</EndRouter><EndPeer>FC00::1</EndPeer>${extra}</BGPSession>`,
  );
const peerAt = (topology, address) => topology.bgp.find((neighbour) => neighbour.address === address)?.peer;

describe('a minigraph', () => {
  it('fills the whole model', () => {
    const topology = parse(mini);
    assert.deepEqual([topology.hostname, topology.hwsku, topology.asn], ['lab-mini', 'Lagrun-Lab', 65100]);
    assert.deepEqual(topology.lags[1], {
      name: 'PortChannel102',
      members: ['Ethernet12', 'Ethernet8'],
      fallback: false,
      minLinks: 2,
      addresses: ['10.0.0.2/31', 'fc00::5/126'],
    });
    assert.deepEqual(topology.links[1], { port: 'Ethernet12', peer: 'ARISTA02T2', peerPort: 'Ethernet2' });
    assert.deepEqual(topology.bgp[0], {
      peer: 'ARISTA01T0',
      address: '10.0.0.5',
      localAddress: '10.0.0.4',
      asn: 64001,
    });
    assert.deepEqual(topology.ports[4].addresses, ['10.0.0.4/31', 'fc00::9/126']);
    assert.deepEqual(topology.loopbackAddresses, ['10.1.0.32/32', 'fc00:1::32/128']);
    assert.deepEqual(topology.bgpTimers.get('fc00::2'), { keepAlive: 3, hold: 10 });
    assert.equal(topology.deviceTypes.get('ARISTA01T2'), 'SpineRouter');
    const ports = ['PortChannel101', 'PortChannel102', 'Ethernet16'];
    assert.deepEqual(
      topology.aclTables,
      ['DATAACL', 'EVERFLOW', 'EVERFLOWV6'].map((name) => ({ name, ports })),
    );
    assert.deepEqual(topology.warnings, []);
  });

  it("names a VLAN by its id, whatever the graph's name for it", () => {
    const graph = makeGraph(shippedShapes.t0);
    const [vlan] = parse({ ...graph, minigraph: graph.minigraph.replaceAll('Vlan1000', 'servers') }).vlans;
    assert.deepEqual([vlan.name, vlan.members.length], ['Vlan1000', 24]);
    assert.deepEqual(vlan.addresses, ['192.168.0.1/21', 'fc02:1000::1/64']);
  });

  it('matches namespaces by URI', () => {
    assert.deepEqual(parseEdited([/(<\/?|xmlns:)a\b/g, '$1dc'], [/(xmlns:| )i(?=[:=])/g, '$1xsi']), parse(mini));
    const foreign = '<PortChannel xmlns="urn:other"><Name>X</Name><AttachTo>etp5</AttachTo></PortChannel>';
    assert.equal(parseEdited(appendTo('PortChannelInterfaces', foreign)).lags.length, 2);
  });

  it('accepts commas, spaces, comments, SONiC names and True', () => {
    const [lag] = parseEdited(
      firstLag('<AttachTo> etp1 ,<!-- x -->\n Ethernet4; </AttachTo><Fallback> True </Fallback>'),
    ).lags;
    assert.deepEqual([lag.members, lag.minLinks, lag.fallback], [['Ethernet0', 'Ethernet4'], 2, true]);
  });

  it('prefers an alias to a port of the same name', () => {
    const portConfig = mini.portConfig.replace('etp2', 'Ethernet16');
    const minigraph = mini.minigraph.replaceAll('etp2', 'Ethernet16');
    assert.deepEqual(parse({ minigraph, portConfig }).lags[0].members, ['Ethernet0', 'Ethernet4']);
  });

  it('drops, with a warning, a LAG whose member is unknown or nil', () => {
    const unknown = parseEdited(firstLag('<AttachTo>etp1;ETP2</AttachTo>'));
    assert.deepEqual([unknown.lags.length, unknown.bgp.length], [1, 6]);
    assert.match(unknown.warnings[0], /^graph.xml:\d+: dropped PortChannel101: its member ETP2 is not in ports.ini/);
    assert.match(parseEdited(firstLag('<AttachTo i:nil="true"/>')).warnings[0], /names no member/);
  });

  it('keeps aliases and has no links without a port table', () => {
    const { lags, links, warnings } = parse({ minigraph: mini.minigraph });
    assert.deepEqual([lags[0].members, links], [['etp1', 'etp2'], []]);
    assert.match(warnings.join(), /without a port table/);
  });

  it('takes the last data link on a port, from either end', () => {
    const added =
      link('UnderlayInterfaceLink', 'etp1') + link('DeviceMgmtLink', 'etp2') + link('DeviceInterfaceLink', 'etp9');
    const { links, ports, warnings } = parseEdited(appendTo('DeviceInterfaceLinks', added));
    assert.deepEqual(
      links.filter(({ peer }) => peer === 'other'),
      [{ port: 'Ethernet0', peer: 'other', peerPort: 'etp1' }],
    );
    assert.deepEqual([ports[0].speed, ports[1].speed], [40000, 100000]);
    assert.match(warnings.join('\n'), /a later one uses Ethernet0.*\n.*dropped the link on etp9/);
  });

  it('takes the last BGP session for an address, and then needs an ASN', () => {
    const replaced = parseEdited(session('arista01t0'));
    assert.equal(peerAt(replaced, 'fc00::2'), 'arista01t0');
    assert.deepEqual(replaced.bgpTimers.get('fc00::2'), { keepAlive: 60, hold: 180 });
    assert.equal(peerAt(parseEdited(session('undeclared')), 'fc00::2'), undefined);
    assert.equal(peerAt(parseEdited(['>64001<', '>0<']), '10.0.0.5'), undefined);
  });

  it('leaves out chassis-internal sessions first', () => {
    const winner = (extra) => peerAt(parseEdited(session('ARISTA01T0', extra)), 'fc00::2');
    const group = (end) => `<BgpGroup><Start>VoQ</Start><End>${end}</End></BgpGroup>`;
    assert.equal(winner('<ChassisInternal>chassis-packet</ChassisInternal>'), 'ARISTA01T2');
    assert.equal(winner(group('VoQ')), 'ARISTA01T2');
    assert.equal(winner(group('chassis-packet')), 'ARISTA01T0');
    assert.equal(winner(`<ChassisInternal>false</ChassisInternal>${group('VoQ')}`), 'ARISTA01T0');
  });

  it('takes the LAG addresses from a storage back end only', () => {
    const backEnd = ['"LeafRouter"', '"BackEndLeafRouter"'];
    const dotted = appendTo(
      'IPInterfaces',
      '<IPInterface><AttachTo>PortChannel101.10</AttachTo><Prefix>10.9.0.0/31</Prefix></IPInterface>',
    );
    const resource = (value) =>
      appendTo(
        'DeviceMiniGraph',
        '<MetadataDeclaration><Devices><a:DeviceMetadata><a:Name>lab-mini</a:Name><a:Properties><a:DeviceProperty>' +
          `<a:Name>ResourceType</a:Name><a:Value>${value}</a:Value>` +
          '</a:DeviceProperty></a:Properties></a:DeviceMetadata></Devices></MetadataDeclaration>',
      );
    const kept = (...edits) => parseEdited(...edits).lags[0].addresses.length;
    assert.equal(kept(backEnd), 0);
    assert.equal(kept(backEnd, resource('FastStorage')), 0);
    assert.equal(kept(backEnd, resource('Compute')), 2);
    assert.equal(kept(backEnd, resource('Compute'), dotted), 0);
    assert.equal(kept(resource('Storage'), dotted), 2);
  });

  it('reports odd names as written', () => {
    const name = fc
      .oneof(fc.constantFrom('__proto__', '$(reboot)', 'a"b<c>&'), fc.string())
      .filter((text) => /^\S(.*\S)?$/.test(text));
    const property = fc.property(name, (text) => {
      const escaped = () => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
      const topology = parseEdited([/ARISTA01T2/g, escaped], [/PortChannel101/g, escaped]);
      assert.equal(peerAt(topology, 'fc00::2'), text);
      assert.equal(topology.lags.find((lag) => lag.name === text).addresses.length, 2);
    });
    fc.assert(property, seeded);
  });

  it('reads a graph of any shape', () => {
    const shapes = fc.record({
      lags: fc.integer({ min: 1, max: 12 }),
      membersPerLag: fc.integer({ min: 1, max: 4 }),
      tors: fc.nat(5),
    });
    const property = fc.property(shapes, (shape) => {
      const { lags, links, bgp } = parse(makeGraph(shape));
      assert.deepEqual(
        lags.map((lag) => lag.minLinks),
        Array(shape.lags).fill([1, 2, 3, 3][shape.membersPerLag - 1]),
      );
      assert.equal(links.length, shape.lags * shape.membersPerLag + shape.tors);
      assert.equal(bgp.length, 2 * (shape.lags + shape.tors));
    });
    fc.assert(property, { ...seeded, numRuns: 25 });
  });
});

describe('a bad minigraph', () => {
  const refused = (minigraph) => refusal(() => parse({ minigraph }));

  it('is refused with its line', () => {
    assert.match(
      refusal(() => parseEdited(['</HwSku>', '</Hwsku>'])),
      /^graph.xml:4: broken XML/,
    );
    assert.match(
      refusal(() => parseEdited(['<Hostname>lab-mini</Hostname>', ''])),
      /needs a <Hostname>/,
    );
    assert.match(
      refusal(() => parseEdited(['10.0.0.0/31', '10.0.0/31'])),
      /:\d+: PortChannel101's <Prefix>/,
    );
    assert.match(
      refusal(() => parseEdited(['>10.0.0.1<', '>peer<'])),
      /:7: <EndPeer> should be an IP address/,
    );
    assert.match(
      refusal(() => parseEdited(['>64001<', '>AS1<'])),
      /should be a whole number/,
    );
    assert.match(refused(mini.minigraph.slice(0, 3000)), /broken XML/);
    assert.match(refused(mini.minigraph + mini.minigraph), /second root/);
    assert.match(refused('<html/>'), /not a minigraph/);
    assert.match(refused(' '), /is empty/);
  });

  it('is refused by name when it is multi-ASIC', () => {
    const asics = ['ASIC0', 'ASIC1'].map(
      (name) => `<DeviceDataPlaneInfo><Hostname>${name}</Hostname></DeviceDataPlaneInfo>`,
    );
    assert.match(
      refusal(() => parseEdited(appendTo('DpgDec', asics.join('')))),
      /lab-mini is a multi-ASIC.*ASIC0, ASIC1/,
    );
  });

  it('is refused beyond the limits, and never has entities expanded', () => {
    assert.match(refused(`<!DOCTYPE a [<!ENTITY b "c">]>${mini.minigraph}`), /DOCTYPE/);
    assert.match(refused('<a>'.repeat(10_000)), /limit of 64/);
    assert.match(refused(`<a>${'<b/>'.repeat(500_000)}</a>`), /limit of 500000/);
    assert.match(refused(`<a${' b="c"'.repeat(1001)}/>`), /over 1000 attributes/);
  });

  it('never crashes when a piece is cut out or replaced', () => {
    const lines = mini.minigraph.split('\n');
    const values = mini.minigraph.split(/(?<=>)([^<\n]+)(?=<\/)/);
    const property = fc.property(fc.nat(), fc.string(), (at, text) => {
      const cut = lines.toSpliced(at % lines.length, 1).join('\n');
      const replaced = values.with((2 * at + 1) % (values.length - 1), text).join('');
      for (const minigraph of [cut, replaced]) acceptsOrRefuses(() => parse({ ...mini, minigraph }));
    });
    fc.assert(property, seeded);
  });
});

describe('the shipped topologies', () => {
  for (const [name, shape] of Object.entries(shippedShapes)) {
    it(`${name} is what test/support/regenerate.ts writes, and loads without warnings`, () => {
      for (const [file, text] of Object.entries(makeGraph(shape))) {
        assert.equal(readFileSync(builtinTopology(name)[file], 'utf8'), text);
      }
      assert.deepEqual(shipped(name).warnings, []);
    });
  }

  it('are listed when a name is wrong', () => {
    assert.match(
      refusal(() => builtinTopology('t1lag')),
      /t0, t1-lag, mini. Did you mean t1-lag\?/,
    );
  });
});
