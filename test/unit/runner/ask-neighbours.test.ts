import assert from 'node:assert/strict';
import { switchFaults } from '../../../src/checks/readiness.js';
import { allRouting, Routing } from '../../../src/checks/routing.js';
import { builtinTopology, loadTopology } from '../../../src/inputs/minigraph/load.js';
import { ownPrefixes, routesFromAnnouncements } from '../../../src/inputs/routes/announced.js';
import { hasNoPartner, lagsOf } from '../../../src/model/lags.js';
import { askNeighbours, asksNeighbours, requireAllNeighbours } from '../../../src/run/ask-neighbours.js';
import { FlowMaker } from '../../../src/traffic/flows.js';
import { Deadline } from '../../../src/util/deadline.js';
import { InputError, TestbedError } from '../../../src/util/errors.js';

const { minigraph, portConfig } = builtinTopology('mini');
const topology = loadTopology(minigraph, portConfig);
const lags = lagsOf(topology);
const [first, second] = lags;
const portsOf = (lag) => lag.members.map((member) => member.ptfIndex);
const testbed = { topology: 'other', peers: Object.fromEntries(topology.bgp.map(({ peer }) => [peer, {}])) };
const PREFIX = '198.18.9.0/24';

describe('routes from what the neighbours announce', () => {
  /** The group when the two LAGs' neighbours announce a prefix with these paths, where ASN is each one's own. */
  function groupFor(paths, prefix = PREFIX) {
    const announcedBy = ({ peer, address, asn }) => {
      const path = paths[lags.findIndex((lag) => lag.peer === peer)];
      return new Map(path === undefined || address.includes(':') ? [] : [[prefix, path.replace('ASN', asn)]]);
    };
    return routesFromAnnouncements(topology, announcedBy)[0]?.group;
  }

  it('share a prefix among paths of one length, however they are printed', () => {
    for (const other of ['2 i', 'ASN', '(7 8) 2 ?', '{2,3,4}']) {
      assert.deepEqual(groupFor(['1', other]), lags.map(portsOf), other);
    }
  });

  it('prefer the shorter path', () => {
    assert.deepEqual(groupFor(['1 2', '3']), [portsOf(second)]);
    assert.deepEqual(groupFor(['ASN', '']), [portsOf(second)]);
  });

  it("leave out what has been through the DUT, and the DUT's own subnets", () => {
    assert.deepEqual(groupFor(['ASN 1 2 3', `ASN ${topology.asn}`]), [portsOf(first)]);
    assert.equal(groupFor(['ASN', 'ASN'], ownPrefixes(topology)[0]), undefined);
  });
});

describe('asking the neighbours', () => {
  const announcing = (countFor, received = 1) => ({
    testbed,
    dut: { bgp: async () => topology.bgp.map(({ address }) => ({ address, prefixesReceived: received })) },
    peer: (name) => ({
      announcedTo: async (address) => {
        const prefixes = address.includes(':') ? ['2001:db8:9::/64', '2001:db8:a::/64'] : [PREFIX, '198.18.10.0/24'];
        return new Map(prefixes.slice(0, countFor(name, address)).map((prefix) => [prefix, '']));
      },
    }),
  });

  it('is for a topology without a rule, or on request', () => {
    const asks = [
      { topology: 't0' },
      { topology: 't0', askNeighbours: true },
      { topology: 't0-64' },
      { topology: 't0-64', routeInfo: 'file' },
    ].map(asksNeighbours);
    assert.deepEqual(asks, [false, true, true, false]);
  });

  it('needs every one of them in the testbed file', () => {
    const { [first.peer]: _, ...peers } = testbed.peers;
    assert.throws(
      () => requireAllNeighbours('tb.yaml', { ...testbed, peers }, topology),
      (error) =>
        error instanceof InputError &&
        error.message.startsWith('tb.yaml') &&
        error.message.includes(`lacks ${first.peer}.`),
    );
  });

  it('blames the testbed for one that announces nothing', async () => {
    await assert.rejects(
      askNeighbours(
        announcing((name) => (name === second.peer ? 0 : 1)),
        topology,
        new Deadline(0),
      ),
      (error) => error instanceof TestbedError && error.message.includes(`nothing is announced by ${second.peer}`),
    );
  });

  it("takes an echo of the DUT's own routes for nothing", async () => {
    const echoing = {
      ...announcing(),
      peer: () => ({ announcedTo: async () => new Map([[PREFIX, `${topology.asn} 7`]]) }),
    };
    await assert.rejects(askNeighbours(echoing, topology, new Deadline(0)), /nothing is announced/);
  });

  it('asks again one that was still announcing', async () => {
    const asked = new Set();
    const countFor = (name, address) => (name !== second.peer || asked.has(address) ? 2 : asked.add(address) && 1);
    const routes = await askNeighbours(announcing(countFor, 2), topology, new Deadline(60_000));
    assert.deepEqual([routes.length, new Set(routes.map(({ group }) => group)).size], [4, 1]);
  });

  it('blames the switch for a next hop that it has not taken, and the testbed only where a rule expects it', async () => {
    const routes = [{ prefix: PREFIX, group: lags.map(portsOf) }];
    const dut = {
      bgp: async () => topology.bgp.map(({ address }) => ({ address, established: true, prefixesReceived: 0 })),
      routes: async () => new Map([[PREFIX, [first.name]]]),
    };
    const health = (asked) => new Routing({ topology, lags, routes, asked }).waitFor(dut, allRouting, new Deadline(0));
    assert.deepEqual(
      switchFaults(await health(true)).map(({ name, lag }) => [name, lag]),
      [['routes', second.name]],
    );
    await assert.rejects(health(false).then(switchFaults), TestbedError);
  });
});

describe('a LAG without an LACP partner', () => {
  it('has no address, and leads nowhere or to servers', () => {
    const bare = { ...first, addresses: [] };
    const servers = new Map([[first.peer.toLowerCase(), 'Server']]);
    const verdicts = [
      hasNoPartner(first, { ...topology, links: [] }),
      hasNoPartner(bare, topology),
      hasNoPartner(bare, { ...topology, links: [] }),
      hasNoPartner(bare, { ...topology, deviceTypes: servers }),
      hasNoPartner(bare, { ...topology, deviceTypes: new Map() }),
    ];
    assert.deepEqual(verdicts, [false, false, true, true, true]);
  });
});

describe('a probe', () => {
  it("is never addressed to the DUT, nor to a subnet of its own inside the route's prefix", () => {
    const vlans = [{ addresses: ['198.18.9.1/22'] }, { addresses: ['198.18.9.9/29'] }];
    const prefix = '198.18.9.0/28';
    const maker = new FlowMaker(1, 'own', [prefix, ...ownPrefixes({ ...topology, vlans })]);
    const flows = maker.make({ count: 500, prefixes: [prefix], ingress: [0] });
    assert.deepEqual([...new Set(flows.map(({ destination }) => destination[3]))].sort(), [2, 3, 4, 5, 6, 7]);
  });
});
