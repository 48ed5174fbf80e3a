import assert from 'node:assert/strict';
import { LinkHeaders } from '../../../src/checks/frames/link-headers.js';
import { checkRoutedTraffic } from '../../../src/checks/frames/routed-traffic.js';
import { allMembers } from '../../../src/model/lags.js';
import { InputError } from '../../../src/util/errors.js';
import { mini, PEER_SYSTEM } from '../../support/lag-states.js';
import { memoryCase, useMemoryCases } from '../../support/memory-case.js';
import { headerTo } from '../../support/memory-switch.js';

const layout = {
  ...mini,
  routes: mini.routes.filter(({ group }) => group.length > 1).filter((_, at, all) => at === 0 || at === all.length - 1),
};
const [GRE, FULL] = [47, 9114];
const MEMBER = 'PortChannel101 Ethernet4';

describe('frames of other sizes, classes and protocols', () => {
  useMemoryCases();

  /** In a case that has acted, so that only the likeliest kinds are sent. */
  async function swept(fault, prepare = (_run) => {}, options = {}) {
    const run = memoryCase({ layout });
    run.record.timeline.push({ type: 'action' });
    run.device.fault = ([exit], flow) => fault(exit, flow) ?? [exit];
    prepare(run);
    await checkRoutedTraffic(run.prober, await run.prober.targets(allMembers), options);
    return run;
  }
  const drops = (when) => (exit, flow) => (when(exit, flow) ? [] : undefined);

  for (const [title, fault, expected, options] of [
    [
      'full TCP frames out',
      drops((exit, { length, protocol }) => exit === 1 && length === FULL && protocol === 'tcp'),
      [`frame-size ${MEMBER}`],
    ],
    ['full frames in', drops((_, { length, ingress }) => ingress === 1 && length === FULL), [`frame-size ${MEMBER}`]],
    ['the shortest frames out', drops((exit, { length }) => exit === 1 && length < 90), [`frame-size ${MEMBER}`]],
    ['all that comes in', drops((_, { ingress }) => ingress === 1), [`ingress ${MEMBER}`]],
    ['one class', drops((exit, { trafficClass }) => exit === 1 && trafficClass === 46 << 2), [`delivery ${MEMBER}`]],
    ['one protocol', drops((exit, { protocol }) => exit === 1 && protocol === GRE), [`delivery ${MEMBER}`]],
    [
      'labelled UDP in IPv6',
      drops((exit, { protocol, flowLabel }) => exit === 1 && protocol === 'udp' && flowLabel),
      [`delivery ${MEMBER}`],
    ],
    [
      'a little of one protocol',
      drops((_, { protocol, sourcePort }) => protocol === GRE && sourcePort % 6 === 0),
      ['delivery'],
    ],
    [
      'copies of full frames',
      (exit, { length }) => (exit === 1 && length === FULL ? [1, 1] : undefined),
      [`no-duplicates ${MEMBER}`],
    ],
    [
      'full frames out by a witness, when every route is probed',
      drops((exit, { length }) => exit === 3 && length === FULL),
      ['frame-size PortChannel102 Ethernet12'],
      { everyRoute: true },
    ],
  ]) {
    it(`blame the one place that mishandles ${title}`, async () => {
      assert.deepEqual((await swept(fault, undefined, options)).failed(), expected);
    });
  }

  it('that enter a member leave by another LAG', async () => {
    assert.deepEqual((await swept(drops((exit, { ingress }) => exit < 2 && ingress < 2))).failed(), []);
  });

  it('that enter a member avoid a way out that loses them, so that one fault is blamed once', async () => {
    const run = await swept(
      drops((exit, { length }) => exit === 2 && length === FULL),
      undefined,
      { everyRoute: true },
    );
    assert.deepEqual(run.failed(), ['frame-size PortChannel102 Ethernet8']);
  });

  it('are as long as the traffic host allows, and say what was left out', async () => {
    for (const [mtu, note] of [
      [9100, /^$/],
      [1500, /^Packets of 1501 to 9100 bytes were not sent/],
    ]) {
      const run = await swept(
        drops((_, { length }) => length > mtu + 14),
        ({ device }) => {
          device.host.mtuOf = (port) => (port === 2 ? mtu : 9216);
        },
      );
      assert.deepEqual([run.failed(), run.device.probes.some(({ flow }) => flow.length === mtu + 14)], [[], true]);
      assert.match(run.notes(), note);
    }
  });

  it('say so, and add no failure, where the usual frames were lost already', async () => {
    const run = await swept(drops((exit) => exit === 1));
    assert.equal(run.record.outcome().checks.filter(({ status }) => status === 'failed').length, 2);
    assert.match(run.notes(), /No IPv4 flow left by Ethernet4 /);
    assert.match(run.notes(), /no other protocols were tried/);
  });
});

describe('the Ethernet header that is due', () => {
  useMemoryCases();

  it('has a VLAN tag only on a port of a VLAN', async () => {
    const vlans = [{ name: 'Vlan1000', members: ['PortChannel101'], addresses: [] }];
    const { prober } = memoryCase({ layout: { ...mini, topology: { ...mini.topology, vlans } } });
    assert.deepEqual(
      [...prober.headers.to([], [1, 2]).values()].map(({ mayBeTagged }) => mayBeTagged),
      [true, false],
    );
  });

  it("has the MAC address of the neighbour's own family, or of the other where there is one session", async () => {
    const bgp = mini.topology.bgp.filter(({ address }) => address !== 'fc00::6');
    const { prober, device } = memoryCase({ layout: { ...mini, topology: { ...mini.topology, bgp } } });
    device.peer.macsOf = async (addresses) => new Map(addresses.map((one) => [one, `02:00:00:00:00:0${one.at(-1)}`]));
    const headers = await prober.headers.toNeighbours('ipv6', [0, 2]);
    assert.deepEqual(
      [...headers.values()].map(({ destinations }) => destinations.map((mac) => mac[5])),
      [[2], [3]],
    );
  });

  it("comes from the DUT's own MAC address, and is not judged where the neighbour is not known", async () => {
    const gaps = async (prepare, bgp = mini.topology.bgp) => {
      const run = memoryCase({ layout: { ...mini, topology: { ...mini.topology, bgp } } });
      prepare(run);
      const { sources, destinations } = (await run.prober.headers.toNeighbours('ipv4', [4])).get(4);
      assert.deepEqual([sources.map((mac) => mac.toString('hex')), destinations], [['020000000001'], []]);
      return run.notes();
    };
    assert.match(
      await gaps(({ plan }) => Object.assign(plan.testbed, { peers: {} })),
      /on Ethernet16 .* the testbed file lacks/,
    );
    assert.match(
      await gaps(({ device }) => Object.assign(device.peer, { macsOf: async () => new Map() })),
      /shows none/,
    );
    assert.match(await gaps(() => {}, []), /no BGP neighbour there/);
  });

  it("is asked of the wave's peer once after each action", async () => {
    const { prober, device, record } = memoryCase();
    let asked = 0;
    device.peer.macsOf = async () => new Map([['10.0.0.1', `02:00:00:00:00:0${++asked}`]]);
    const answers = [];
    for (const type of ['log', 'log', 'action', 'member']) {
      record.timeline.push({ type });
      answers.push((await prober.headers.ask(mini.lags[0].neighbours[0])).mac.at(-1));
    }
    assert.deepEqual(answers, ['1', '1', '2', '2']);
  });

  it('is asked of a witness once, and anew after a case that may have changed it', async () => {
    const { testCase, device } = memoryCase();
    let asked = 0;
    device.peer.macsOf = async () => new Map([['10.0.0.3', `02:00:00:00:00:0${++asked}`]]);
    const answers = [];
    for (const wave of [[], [], [mini.lags[1]], []]) {
      answers.push((await new LinkHeaders({ ...testCase, wave }).ask(mini.lags[1].neighbours[0])).mac.at(-1));
    }
    assert.deepEqual(answers, ['1', '1', '2', '3']);
  });

  it('is judged on the ports whose neighbour answers, and the report names the others', async () => {
    const run = memoryCase({ layout });
    run.connections.peer = (name) =>
      name === mini.lags[0].peer ? run.device.peer : { macsOf: () => Promise.reject(new InputError('no login')) };
    run.device.header = (port) => headerTo(port % 2 ? '02:00:00:00:0b:ad' : PEER_SYSTEM);
    run.record.timeline.push({ type: 'action' });
    await checkRoutedTraffic(run.prober, await run.prober.targets(allMembers), {});
    assert.deepEqual(run.failed(), [`frame-contents ${MEMBER}`]);
    assert.match(run.notes(), /^The destination MAC of frames on PortChannel102 was not judged.*no login\)\.$/);
  });
});
