import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkRoutedTraffic } from '../../../src/checks/frames/routed-traffic.js';
import { allMembers, lastMember, noMembers } from '../../../src/model/lags.js';
import { mini } from '../../support/lag-states.js';
import { memoryCase, timed, useMemoryCases } from '../../support/memory-case.js';
import { hashOf } from '../../support/memory-switch.js';

const [first, second] = mini.lags;
/** Faults spare the other sizes, classes and protocols, which would only repeat the verdict. */
async function routed({ prober, device, record }, options = {}, carriers = allMembers) {
  const { fault } = device;
  const isUsual = (flow) =>
    (flow.length ?? flow.trafficClass ?? flow.flowLabel) === undefined && flow.ingress !== 0 && flow.ingress !== 1;
  device.fault = (exits, flow) => (isUsual(flow) ? fault(exits, flow) : exits);
  record.timeline.push({ type: 'action' });
  await checkRoutedTraffic(prober, await prober.targets(carriers), options);
}
const oneIn = (count, flow) => hashOf(flow, undefined, 7) % count === 0;
const moving =
  (from, to, when = (_flow) => true) =>
  (exits, flow) =>
    exits[0] === from && when(flow) ? to : exits;

describe('routed frames', () => {
  useMemoryCases();

  it('pass a healthy switch, in both families, and are counted for the report', async () => {
    const run = memoryCase();
    await routed(run, { evenly: true });
    assert.deepEqual([run.failed(), run.notes()], [[], '']);
    for (const name of ['delivery', 'egress', 'lag-balance', 'member-balance', 'member-carries', 'no-duplicates']) {
      const passes = run.record.outcome().checks.filter((check) => check.name === name && check.lag);
      assert.deepEqual(new Set(passes.map(({ lag, family }) => `${lag} ${family}`)).size, 4, name);
    }
    assert.deepEqual(
      run.record.traffic.map(({ family }) => family),
      ['ipv4', 'ipv6'],
    );
    for (const { sent, lost, duplicated, ports } of run.record.traffic) {
      assert.deepEqual([lost, duplicated, ports.reduce((sum, { frames }) => sum + frames, 0)], [0, 0, sent]);
      assert.deepEqual(
        ports.map(({ expected }) => expected),
        Array(4).fill(sent / 4),
      );
      assert.ok(sent >= 1600 && sent <= 2400, `${sent} frames`);
    }
  });

  for (const [title, fault, expected] of [
    ['a member that drops its share', moving(1, []), ['delivery PortChannel101 Ethernet4']],
    [
      'a member that drops most of its share',
      moving(1, [], (flow) => !oneIn(4, flow)),
      ['delivery PortChannel101 Ethernet4'],
    ],
    ['a little loss, which no member can be blamed for', (exits, flow) => (oneIn(40, flow) ? [] : exits), ['delivery']],
    ['loss in IPv6 alone', (exits, flow) => (flow.family === 'ipv6' && oneIn(40, flow) ? [] : exits), ['delivery']],
    ['copies', moving(2, [2, 3]), ['no-duplicates PortChannel102 Ethernet12']],
    ['frames by a port of another route', moving(2, [4], (flow) => oneIn(4, flow)), ['egress Ethernet16']],
    ['a member that carries nothing', moving(1, [0]), ['member-carries PortChannel101 Ethernet4']],
  ]) {
    it(`fail ${title}, and nothing else`, async () => {
      const run = memoryCase();
      run.device.fault = fault;
      await routed(run, { evenly: true });
      assert.deepEqual(run.failed(), expected);
    });
  }

  it('are sent until a share near the tolerance is decided', async () => {
    for (const [moved, expected] of [
      [5, []],
      [3, ['member-balance PortChannel101']],
      [2, ['member-balance PortChannel101']],
    ]) {
      const run = memoryCase();
      run.device.fault = moving(1, [0], (flow) => oneIn(moved, flow));
      await routed(run, { evenly: true });
      const judged = run.record
        .outcome()
        .checks.filter(({ name, lag }) => name === 'member-balance' && lag === first.name);
      // Of two members, each is as far off as the other.
      const failed = new Set(run.failed().map((text) => text.replace(/ Ethernet.*/, '')));
      assert.deepEqual([[...failed], judged.length], [expected, 2]);
    }
  });

  it('name only the next hops whose share is off', async () => {
    const run = memoryCase({
      layout: { ...mini, routes: [{ prefix: '198.18.0.0/24', group: [[0], [1], [2], [3]] }] },
    });
    run.device.fault = ([exit], flow) => [exit === 2 && oneIn(2, flow) ? hashOf(flow, undefined, 9) % 2 : exit];
    run.plan.testbed.tolerance = 0.4;
    await routed(run, { evenly: true });
    assert.deepEqual([run.failed(), run.record.traffic.length], [['lag-balance PortChannel102 Ethernet8'], 1]);
  });

  it('are enough for the widest next hop, and reach no address of the switch itself', async () => {
    const routes = [
      { prefix: '10.1.0.32/31', group: [[0, 1], [2]] },
      { prefix: '224.0.0.0/24', group: [[0, 1]] },
    ];
    const run = memoryCase({ layout: { ...mini, routes } });
    await routed(run);
    const destinations = new Set(run.device.probes.map(({ flow }) => flow.destination.join('.')));
    assert.deepEqual([run.record.traffic[0].sent, destinations], [160, new Set(['10.1.0.33'])]);
  });

  it('are few, and say nothing of balance, unless it is asked for', async () => {
    const run = memoryCase();
    run.device.fault = moving(1, [0], (flow) => oneIn(2, flow));
    await routed(run);
    assert.deepEqual([run.failed(), run.passed().filter((name) => name.endsWith('balance'))], [[], []]);
    assert.deepEqual(
      run.record.traffic.map(({ sent }) => sent),
      [160, 160],
    );
  });

  it('report what was lost and copied, and a port that should have carried none', async () => {
    const run = memoryCase();
    run.device.fault = ([exit]) => [[0, 0, 0], [], [4], [3]][exit];
    await routed(run);
    const [{ sent, lost, duplicated, ports }] = run.record.traffic;
    const [zero, one, two, three, stray] = ports.map(({ frames }) => frames);
    assert.deepEqual([one, two, lost, duplicated], [0, 0, sent - zero - three - stray, 2 * zero]);
    assert.deepEqual(
      run.passed().filter((name) => name === 'member-carries'),
      [],
    );
  });

  it('reach every route when asked, also those that use no LAG', async () => {
    const many = Array.from({ length: 500 }, (_, at) => `198.18.${at >> 1}.${(at & 1) * 128}/25`);
    const [plain, group] = [[[4]], [[0, 1]]];
    const layout = { ...mini, routes: many.map((prefix, at) => ({ prefix, group: at === 0 ? plain : group })) };
    for (const [broken, everyRoute, fails] of [
      [0, false, false],
      [0, true, true],
      [1, true, true],
      [250, true, true],
      [499, true, true],
    ]) {
      const run = memoryCase({ layout });
      run.device.fault = (exits, flow) => (flow.prefix === many[broken] ? [] : exits);
      await routed(run, { everyRoute });
      assert.equal(run.failed().length > 0, fails, many[broken]);
    }
  });

  it('keep off a member that is out of use, and name it when they do not', async () => {
    for (const [idle, fault, expected] of [
      [[1], undefined, []],
      [[], undefined, ['egress PortChannel101 Ethernet4']],
      [[], moving(1, []), ['delivery PortChannel101 Ethernet4']],
      [[1], moving(2, []), ['delivery PortChannel102 Ethernet8']],
    ]) {
      const run = memoryCase();
      for (const port of idle) run.device.idle.add(port);
      if (fault) run.device.fault = fault;
      await routed(run, {}, (lag) => lag.members.slice(0, 1));
      assert.deepEqual(run.failed(), expected);
    }
  });

  it('may or may not use a LAG that has failed already, while the others are judged', async () => {
    for (const [fault, expected] of [
      [moving(1, [0]), []],
      [moving(3, [2]), ['member-carries PortChannel102 Ethernet12']],
    ]) {
      const run = memoryCase();
      run.observer.unjudged.add(first.name);
      run.device.fault = fault;
      await routed(run);
      assert.deepEqual(run.failed(), expected);
      const { ports } = run.record.traffic[0];
      assert.ok(Math.abs(ports[2].expected * 2 - ports[2].frames - ports[3].frames) <= 1);
    }
  });

  it('wait for hardware that is behind, and report how long it took', async () => {
    for (const fault of [moving(1, []), moving(1, [0]), moving(1, [1, 1]), moving(1, [4], (flow) => oneIn(8, flow))]) {
      const run = memoryCase();
      const readyAt = Date.now() + 1000;
      run.device.fault = (exits, flow) => (Date.now() < readyAt ? fault(exits, flow) : exits);
      const [ms] = await timed(() => routed(run));
      const [{ value }] = run.record.measurements;
      assert.deepEqual(run.failed(), []);
      assert.ok(value >= 1000 && value <= 1150 && ms === value * 1.25, `${value} ms of ${ms}`);
    }
  });

  it('do not wait on a switch that is ready', async () => {
    const run = memoryCase();
    assert.deepEqual([(await timed(() => routed(run, { evenly: true })))[0], run.record.measurements], [0, []]);
  });

  it('say why none were sent', async () => {
    const down = memoryCase({ wave: mini.lags });
    await routed(down, {}, noMembers);
    assert.match(down.notes(), /no route had a next hop left/);
    const uncabled = memoryCase({ trafficPorts: new Set([0, 1, 2, 4]) });
    await routed(uncabled);
    assert.match(uncabled.notes(), /eth3 is not up on the traffic host/);
    assert.deepEqual([down.passed(), uncabled.passed(), down.failed(), uncabled.failed()], [[], [], [], []]);
  });

  it('are not sent once the case has ended', async () => {
    const run = memoryCase();
    run.record.endBody();
    await assert.rejects(routed(run), /The case has ended/);
    assert.equal(run.device.probes.length, 0);
  });

  it('leave a capture with the lost frames for each failure, and none for a pass', async () => {
    const outFolder = mkdtempSync(join(tmpdir(), 'lagrun-verdicts-'));
    try {
      const run = memoryCase({ outFolder });
      const captured = [];
      run.testCase.traffic = { capture: (probes) => String(captured.push(probes)) };
      await routed(run);
      assert.deepEqual(run.record.files, []);
      run.device.fault = moving(1, []);
      await routed(run, { evenly: true });
      assert.deepEqual(
        run.record.files,
        readdirSync(join(outFolder, 'files')).map((name) => `files/${name}`),
      );
      assert.equal(new Set(run.record.files).size, 2);
      for (const probes of captured) {
        assert.deepEqual([probes[0].arrivals.length, probes.some(({ arrivals }) => arrivals.length > 0)], [0, true]);
      }
    } finally {
      rmSync(outFolder, { recursive: true });
    }
  });
});

describe('the port by which frames enter', () => {
  useMemoryCases();
  const withPlainPort = (port, vlans = []) => {
    const ports = mini.topology.ports.with(4, { ...mini.topology.ports[4], ...port });
    return { ...mini, topology: { ...mini.topology, ports, vlans } };
  };
  const vlan = (...addresses) => [{ name: 'Vlan1000', members: ['Ethernet16'], addresses }];

  it("is a routed port if there is one, then a witness's member, then the wave's", async () => {
    const entrances = (options) => memoryCase(options).prober.entrances();
    assert.deepEqual(await entrances({}), [4, 2, 3, 0, 1]);
    assert.deepEqual(await entrances({ trafficPorts: new Set([0, 3]) }), [3, 0]);
    assert.deepEqual(await entrances({ layout: { ...mini, lags: [first, { ...second, addresses: [] }] } }), [4, 0, 1]);
    for (const [vlans, port] of [
      [[], 2],
      [vlan(), 2],
      [vlan('192.0.2.1/24'), 4],
    ]) {
      assert.equal((await entrances({ layout: withPlainPort({ addresses: [] }, vlans) }))[0], port);
    }
  });

  it('and the targets say which carrying LAG no route of a family leads to', async () => {
    const routes = [
      { prefix: '198.18.0.0/24', group: [[0, 1]] },
      { prefix: '2001:db8::/64', group: [[2, 3]] },
    ];
    for (const [unjudged, note] of [
      [second, /^No routed IPv6 frames were sent by PortChannel101,[^\n]*$/],
      [first, /^$/],
    ]) {
      const run = memoryCase({ layout: { ...mini, routes } });
      run.observer.unjudged.add(unjudged.name);
      await run.prober.targets(allMembers);
      assert.match(run.notes(), note);
    }
  });

  it('has link, is in use, and is outside the group where one can be', async () => {
    const ingress = async (run, carriers = allMembers) =>
      (await run.prober.targets(carriers)).find((one) => one.throughLags).ingress;
    const unplugged = () => {
      const run = memoryCase({ wave: mini.lags });
      run.device.dut.links = async () => new Map([['Ethernet16', false]]);
      return run;
    };
    assert.deepEqual(
      [await ingress(memoryCase()), await ingress(unplugged()), await ingress(unplugged(), lastMember)],
      [4, 0, 1],
    );
    const { prober } = memoryCase({
      layout: { ...mini, routes: [{ prefix: '198.18.0.0/24', group: [[4], [2, 3]] }] },
    });
    assert.equal(await ingress({ prober }), 0);
    await assert.rejects(unplugged().prober.targets(noMembers), { exitCode: 3, message: /No port is up/ });
  });
});
