// The routed checks against a router in memory, healthy and with one thing wrong.
import assert from 'node:assert/strict';
import { checkMemberTraffic } from '../../../src/checks/frames/member-traffic.js';
import { Prober } from '../../../src/checks/frames/prober.js';
import { checkRoutedTraffic } from '../../../src/checks/frames/routed-traffic.js';
import { CaseRecord } from '../../../src/checks/record.js';
import { Routing } from '../../../src/checks/routing.js';
import { builtinTopology, loadTopology } from '../../../src/inputs/minigraph/load.js';
import { allMembers, lagsOf } from '../../../src/model/lags.js';
import { routed } from '../../../src/traffic/contents.js';
import { buildFrame, lengthOf, macBytes } from '../../../src/traffic/frames.js';
import { SentProbe } from '../../../src/traffic/sent-probe.js';
import { TestbedError } from '../../../src/util/errors.js';

const { minigraph, portConfig } = builtinTopology('mini');
const topology = loadTopology(minigraph, portConfig);
const lags = lagsOf(topology);
const hops = lags.map((lag) => lag.members.map((member) => member.ptfIndex));
const victim = lags[0].members[1];
const [ROUTER, PEER, OTHER] = ['02:00:00:00:00:01', '02:00:00:00:00:02', '02:00:00:00:0b:ad'];
const ROUTES = ['0.0.0.0/0', '::/0', '198.18.0.0/24', '2001:db8:1::/64'];

/** `fault` changes a frame on its way out, or gives false to lose it. */
function setUp({ fault = () => {}, prefixes = ROUTES, hostMtu = 9216, testbed = {}, wave = lags } = {}) {
  const envelope = { destinationMac: macBytes(PEER), sourceMac: macBytes(ROUTER), token: 1, job: 1 };
  const flows = [];
  const forward = (flow) => {
    const sent = buildFrame(flow, envelope, 0);
    const [probe, frame] = [new SentProbe(flow, 0, 0, () => sent), routed(flow, sent)];
    const port = hops.flat()[(flow.sourcePort ^ flow.destinationPort) % hops.flat().length];
    if (fault({ flow, frame, onVictim: port === victim.ptfIndex }) !== false) probe.see(port, 0, frame);
    flows.push(flow);
    return probe;
  };
  const peer = { mac: PEER, macsOf: async (addresses) => new Map(addresses.map((address) => [address, peer.mac])) };
  const peers = Object.fromEntries(topology.bgp.map((neighbour) => [neighbour.peer, {}]));
  const plan = {
    ...{ topology, lags, seed: 1, routerMac: ROUTER, portMacs: new Map(), platform: {} },
    routes: prefixes.map((prefix) => ({ prefix, group: hops })),
    trafficPorts: new Set(topology.ports.map((port) => port.ptfIndex)),
    testbed: { dut: { kind: 'sonic' }, tolerance: 0.25, peers, ...testbed },
  };
  const record = new CaseRecord({ id: 'a', name: 'a', lags: [] }, [], '');
  const connections = {
    peer: () => peer,
    dut: { links: async () => new Map(topology.ports.map(({ name }) => [name, true])) },
  };
  const latest = new Map(lags.map(({ name }) => [name, { carrier: true, members: [] }]));
  const observer = { unjudged: new Set(), firstPartners: new Map(), latest };
  const testCase = { plan, connections, record, wave, observer, name: 'a', routing: new Routing(plan) };
  const prober = new Prober(testCase, { send: async (batch) => batch.map(forward), mtuOf: () => hostMtu });
  const findings = [];
  prober.awaitRoutes = async () => {};
  prober.judge = async (_subject, more) => void findings.push(...more);
  const failures = () => findings.filter(({ ok }) => !ok);
  const run = async () => {
    await checkRoutedTraffic(prober, await prober.targets(allMembers), {});
    return failures();
  };
  return { run, prober, peer, record, flows, findings, failures, notes: () => [...record.notes].join('\n') };
}

const losing = (isLost) => (frame) => !isLost(frame);
const onVictim = (change) => (out) => (out.onVictim ? change(out) : undefined);
const writing = (at, bytes) => onVictim(({ frame }) => frame.set(bytes, at));

describe('routed frames', () => {
  it('pass on a correct router, from the shortest to the MTU, with nothing left out', async () => {
    const { run, flows, findings, notes } = setUp();
    assert.deepEqual([await run(), notes()], [[], '']);
    const lengths = new Set(flows.map(lengthOf));
    assert.deepEqual([Math.min(...lengths), Math.max(...lengths)], [60, 9114]);
    const passed = (name) => [...new Set(findings.flatMap((one) => (one.name === name ? one.lag : [])))].sort();
    for (const name of ['frame-size', 'frame-contents'])
      assert.deepEqual(
        passed(name),
        lags.map((lag) => lag.name),
      );
  });

  for (const [what, fault, name, text] of [
    ['a wrong next hop', writing(0, macBytes(OTHER)), 'frame-contents', `destination MAC ${PEER}, seen ${OTHER}`],
    ['a wrong source MAC', writing(6, macBytes(OTHER)), 'frame-contents', `source MAC ${ROUTER}, seen ${OTHER}`],
    [
      'damage late in a long frame',
      onVictim(({ frame }) => (frame.length > 9000 && frame.fill(0, 9000)) || undefined),
      'frame-contents',
      'byte 9000',
    ],
    ['long frames lost', onVictim(losing(({ frame }) => frame.length > 9113)), 'frame-size', '(9114 bytes)'],
    ['short frames lost', onVictim(losing(({ frame }) => frame.length < 64)), 'frame-size', '(60 bytes)'],
    [
      'long frames refused',
      losing(({ flow, frame }) => flow.ingress === victim.ptfIndex && frame.length > 1514),
      'frame-size',
      'in by it',
    ],
    ['all frames refused', losing(({ flow }) => flow.ingress === victim.ptfIndex), 'ingress', 'sent into it'],
    ['one class lost', onVictim(losing(({ flow }) => flow.trafficClass === 26 << 2)), 'delivery', '(DSCP 26)'],
    ['one protocol lost', onVictim(losing(({ flow }) => flow.protocol === 50)), 'delivery', '(ESP)'],
  ]) {
    it(`fail ${name} on just the member with ${what}`, async () => {
      const failures = await setUp({ fault }).run();
      assert.deepEqual([...new Set(failures.map((one) => `${one.name} ${one.member}`))], [`${name} ${victim.port}`]);
      assert.ok(`${failures[0].expected}, seen ${failures[0].seen}`.includes(text), JSON.stringify(failures[0]));
    });
  }

  it('fail when a rare protocol is lost', async () => {
    const [failure] = await setUp({ fault: losing(({ flow }) => flow.protocol === 89) }).run();
    assert.match(failure.seen, /\(protocol 89\)/);
  });

  it('probe a default route, alone or among thousands', async () => {
    const many = Array.from({ length: 4000 }, (_, at) => `198.18.${at >> 8}.${at & 255}/32`);
    for (const prefixes of [['0.0.0.0/0'], [...many, '0.0.0.0/0']]) {
      const [failure] = await setUp({ prefixes, fault: losing(({ flow }) => flow.prefix === '0.0.0.0/0') }).run();
      assert.match(failure.seen, /> (198\.51\.100|203\.0\.113)\.\d+:\d+ \(route 0\.0\.0\.0\/0/);
    }
  });

  it('follow a peer to its new MAC address after an action', async () => {
    const { run, peer, record } = setUp();
    await run();
    peer.mac = OTHER;
    record.timeline.push({ type: 'action' });
    assert.equal((await run())[0].expected, `IPv4 frames with destination MAC ${OTHER}`);
  });

  for (const [what, options, note] of [
    ['a neighbour outside the testbed file', { testbed: { peers: {} } }, /destination MAC .* lacks the neighbour/],
    ["the traffic host's MTU", { hostMtu: 1500 }, /1501 to 9100 bytes/],
    ["a Linux host's unknown MTU", { testbed: { dut: { kind: 'bonding' } } }, /above 1500 bytes/],
    ['a family without routes', { prefixes: ['0.0.0.0/0'] }, /No routed IPv6 frames were sent by PortChannel/],
    ['a covered default route', { prefixes: [...ROUTES, '192.0.0.0/2'] }, /0\.0\.0\.0\/0 was not probed/],
  ]) {
    it(`say what ${what} leaves out`, async () => {
      const { run, notes } = setUp(options);
      assert.deepEqual(await run(), []);
      assert.match(notes(), note);
    });
  }

  it("need only the wave's peers to answer", async () => {
    const [outside, inside] = [setUp({ wave: [] }), setUp()];
    for (const { peer } of [outside, inside]) peer.macsOf = () => Promise.reject(new TestbedError('no login'));
    assert.deepEqual(await outside.run(), []);
    assert.match(outside.notes(), /could not be asked \(no login\)/);
    await assert.rejects(inside.run(), /no login/);
  });

  it('go into the members of a LAG without a BGP neighbour', async () => {
    const fault = losing(({ flow }) => flow.ingress === victim.ptfIndex);
    const { prober, failures, notes } = setUp({ fault, wave: [{ ...lags[0], neighbours: [] }] });
    await checkMemberTraffic(prober, allMembers);
    assert.deepEqual(
      failures().map(({ name, member }) => `${name} ${member}`),
      Array(2).fill(`ingress ${victim.port}`),
    );
    assert.match(notes(), /no IPv4 or IPv6 BGP neighbour/);
  });
});
