import assert from 'node:assert/strict';
import { convergePeers } from '../../../lab/converged-plan.js';
import { planPeers } from '../../../lab/peer-plan.js';
import { planLab } from '../../../lab/planner.js';
import { parseRoutes } from '../../../lab/routing/bird.js';
import { startEos, topologyNamed } from '../../support/lab-surfaces.js';
import { MemoryDataplane } from '../../support/memory-dataplane.js';

const { peers } = planLab({ topology: 't1-lag', like: 'kvm' });
const convergedOf = (name, all = peers) => all.find((peer) => peer.name === name).converged;
const route = (prefix) => ({ prefix, nextHop: '10.0.0.5', asPath: [65200, 65534] });

async function spineHost() {
  const group = peers.filter(({ converged }) => converged.prime === 'ARISTA01T2');
  const vrfs = group.map(({ name, links }) => ({
    name,
    ports: links.map((link) => link.peerPort),
    dataplane: new MemoryDataplane(),
    advertised: async () => (name === 'ARISTA02T2' ? [route('198.18.0.0/24')] : []),
  }));
  const host = await startEos({ vrfs, startupConfig: group[0].startupConfig });
  const [first, second] = vrfs.map(({ dataplane }) => dataplane);
  const changeSecond = async (...lines) => {
    await host.ok('configure session', ...lines, 'commit');
    await second.applied();
  };
  return { ...host, first, second, changeSecond };
}

describe("the lab's converged neighbours", () => {
  it('are one host for each role, with interfaces numbered through it', () => {
    assert.deepEqual(convergedOf('ARISTA03T2'), {
      prime: 'ARISTA01T2',
      interfaces: {
        Ethernet1: 'Ethernet5',
        Ethernet2: 'Ethernet6',
        'Port-Channel1': 'Port-Channel3',
        Loopback0: 'Loopback3',
      },
    });
    assert.deepEqual(convergedOf('ARISTA16T0'), {
      prime: 'ARISTA01T0',
      interfaces: { Ethernet1: 'Ethernet16', Loopback0: 'Loopback16' },
    });
    assert.equal(new Set(peers.map((peer) => peer.systemMac)).size, 2);
  });

  it("put a t0's neighbouring ToR on the leaves' host, after them", () => {
    const topology = topologyNamed('t0');
    topology.deviceTypes.set('ARISTA01T1', 'ToRRouter');
    const { prime, interfaces } = convergedOf(
      'ARISTA01T1',
      convergePeers(topology, planPeers(topology, new Map(), false)),
    );
    assert.deepEqual([prime, interfaces.Ethernet1], ['ARISTA02T1', 'Ethernet4']);
  });

  it('share a running-config, in which members are in the VRF too', async () => {
    const text = await (await spineHost()).ok('show running-config');
    assert.match(
      text,
      /interface Ethernet3\n {3}mtu 9214\n {3}no switchport\n {3}vrf ARISTA02T2\n {3}channel-group 2 /,
    );
    assert.match(text, /\n {3}vrf ARISTA08T2\n {6}router-id \S+\n {6}local-as 65200\n/);
  });

  it('change only the neighbour that owns the port', async () => {
    const { first, second, changeSecond, json } = await spineHost();
    await changeSecond('interface Ethernet3', 'shutdown');
    assert.deepEqual(
      second.intent.ports.map(({ name, up }) => [name, up]),
      [
        ['Ethernet3', false],
        ['Ethernet4', true],
      ],
    );
    assert.equal(first.intents.length, 1);
    const { portChannels } = await json('show port-channel');
    assert.deepEqual(Object.keys(portChannels['Port-Channel1'].activePorts), ['Ethernet1', 'Ethernet2']);
    assert.deepEqual(Object.keys(portChannels['Port-Channel2'].activePorts), ['Ethernet4']);
  });

  it("keep an address outside the neighbour's VRF from its BGP session", async () => {
    const { second, changeSecond } = await spineHost();
    await changeSecond('interface Ethernet3', 'no channel-group', 'ip address 192.0.2.1/31');
    assert.deepEqual(second.port('Ethernet3').addresses, ['192.0.2.1/31']);
    await changeSecond(
      'default interface Ethernet3',
      'interface Ethernet3',
      'no switchport',
      'ip address 192.0.2.1/31',
    );
    assert.deepEqual(second.port('Ethernet3').addresses, []);
  });

  it('show BGP only in the VRF that is named', async () => {
    const { second, json, exec } = await spineHost();
    second.sessions = [{ address: '10.0.0.4', asn: 65100, established: true, prefixesReceived: 0 }];
    assert.deepEqual((await json('show ip bgp summary')).vrfs.default.peers, {});
    const { vrfs } = await json('show ip bgp summary vrf ARISTA02T2');
    assert.deepEqual([Object.keys(vrfs), Object.keys(vrfs.ARISTA02T2.peers)], [['ARISTA02T2'], ['10.0.0.4']]);
    assert.match((await exec('show ip bgp summary vrf ARISTA01T0 | json')).output, /BGP inactive/);
    const read = 'show ip bgp neighbors 10.0.0.4 advertised-routes';
    assert.deepEqual((await json(read)).vrfs.default.bgpRouteEntries, {});
    assert.deepEqual(Object.keys((await json(`${read} vrf ARISTA02T2`)).vrfs.ARISTA02T2.bgpRouteEntries), [
      '198.18.0.0/24',
    ]);
  });
});

describe("the routes that the lab's EOS advertises", () => {
  it('are given for each spelling of the command, by family', async () => {
    const sent = { '10.0.0.0': [route('198.18.0.0/24')], 'fc00::1': [route('2001:db8::/64')] };
    const { json } = await startEos({ advertised: async (address) => sent[address] ?? [] });
    const entries = async (words) => (await json(`show ${words} advertised-routes`)).vrfs.default.bgpRouteEntries;
    assert.deepEqual((await entries('ip bgp neighbors 10.0.0.0'))['198.18.0.0/24'].bgpRoutePaths, [
      {
        nextHop: '10.0.0.5',
        asPathEntry: { asPathType: 'External', asPath: '65200 65534' },
        routeType: { valid: true, active: true },
      },
    ]);
    for (const words of ['ipv6 bgp neighbors', 'ipv6 bgp peers', 'bgp neighbors']) {
      assert.deepEqual(Object.keys(await entries(`${words} FC00:0::1`)), ['2001:db8::/64']);
    }
    assert.deepEqual(await entries('ip bgp neighbors fc00::1'), {});
  });

  it("are read from BIRD, with the sender's number first", () => {
    const text = `BIRD 2.0.12 ready.
Table master4:
198.18.0.0/24        blackhole [static1 05:21:08.000] * (200)
\tType: static univ
\tBGP.as_path: 65534
198.19.254.255/32    blackhole [static1 05:21:08.000] * (200)
\tType: static univ
`;
    assert.deepEqual(parseRoutes(text, { address: '10.0.0.5', asn: 65200 }), [
      route('198.18.0.0/24'),
      { ...route('198.19.254.255/32'), asPath: [65200] },
    ]);
  });
});
