import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { FlowMaker } from '../../src/traffic/flows.js';
import { buildLacpdu, macAt } from '../../src/traffic/lacpdu.js';
import { longestOutageMs } from '../../src/traffic/loss.js';
import { answerFrame } from '../../src/traffic/neighbour.js';
import { openTrafficHost, trafficPorts } from '../../src/traffic/traffic-host.js';
import { ConnectionLost, InputError } from '../../src/util/errors.js';
import { describeAsRoot } from '../support/rights.js';
import { routerMac, startFixture } from '../support/traffic-fixture.js';

const prefixes = ['198.18.0.0/24', '2001:db8:1::/64'];
const end = { system: '02:00:00:00:00:02', systemPriority: 1, key: 2, port: 3, portPriority: 4, state: 5 };
const pdu = { actor: end, partner: { ...end, port: 9 } };
const lacpdu = buildLacpdu(pdu, end.system);

/** How many probes arrived on each list of ports; '' stands for lost. */
function tally(probes) {
  const counts = {};
  for (const { arrivals } of probes) {
    const ports = arrivals.map(({ port }) => port).sort();
    counts[ports] = (counts[ports] ?? 0) + 1;
  }
  return counts;
}

async function until(condition) {
  for (let tries = 0; tries < 1000 && !condition(); tries++) await sleep(10);
  assert.ok(condition(), `never happened: ${condition}`);
}

describeAsRoot('the pump', () => {
  let fixture = null;
  let traffic = null;
  let maker = null;
  const flows = (count, ingress = [0], prefix = prefixes[0]) => maker.make({ count, prefixes: [prefix], ingress });
  const open = (extra = {}, host = fixture.host) => openTrafficHost(host, { ports: [0, 1, 2, 3], routerMac, ...extra });

  beforeEach(async () => {
    fixture = await startFixture();
    maker = new FlowMaker(1, 'pump', prefixes);
    traffic = await open();
  });
  afterEach(async () => {
    await traffic?.close();
    fixture?.stop();
  });

  it('lists the data ports and their carrier', async () => {
    const ports = Object.fromEntries(await trafficPorts(fixture.host));
    assert.deepEqual(ports, { 0: true, 1: true, 2: true, 3: true, 9: false });
  });

  it('explains a missing port, a missing Python and a port that cannot send', async () => {
    await assert.rejects(open({ ports: [7] }), { name: 'TestbedError', message: /eth7/ });
    const bare = {
      ...fixture.host,
      spawn: (command) => fixture.host.spawn(command.replace('python3', '/absent/python3')),
    };
    await assert.rejects(trafficPorts(bare), /not found.*needs Python 3.5/);
    await assert.rejects(open({}, bare), /not found.*needs Python 3.5/);
    await assert.rejects(traffic.send(flows(1, [9])), InputError);
    fixture.run('ip link set eth0 down');
    await assert.rejects(traffic.send(flows(5)), { name: 'TestbedError', message: /eth0 cannot send/ });
    assert.ok(traffic.running);
  });

  it('delivers both families in order, with times on its own clock', async () => {
    fixture.wire(0, 2);
    fixture.wire(1, 3);
    const sent = [...flows(10000), ...flows(10000, [1], prefixes[1])];
    const before = await traffic.now();
    const probes = await traffic.send(sent);
    const after = await traffic.now();
    assert.deepEqual(tally(probes), { 2: 10000, 3: 10000 });
    assert.ok(probes.every(({ flow }, index) => flow === sent[index]));
    assert.ok(probes.every(({ sentAt, arrivals: [{ at }] }) => before <= sentAt && sentAt <= at && at <= after));
  });

  it('sees neither its own frames, nor mgmt, nor those of another run', async () => {
    fixture.wire(0, 'mgmt');
    fixture.wire(1, 2);
    const other = await open();
    const same = flows(200);
    const stream = await other.stream([{ ...same[0], ingress: 1 }], { perSecond: 500, maxSeconds: 20 });
    assert.deepEqual(tally(await traffic.send(same, { mayDrop: true })), { '': 200 });
    assert.deepEqual(Object.keys(tally(await stream.stop())), ['2']);
    await other.close();
  });

  it('counts duplicates, also one that follows the last original', async () => {
    fixture.wire(3, 1, 2);
    assert.deepEqual(tally(await traffic.send(flows(300, [3]))), { '1,2': 300 });
    await fixture.forward('(time.sleep(0.003 * copy) or frame for copy in range(1 + (n == 99)))');
    assert.deepEqual(tally(await traffic.send(flows(100))), { 2: 99, '2,2': 1 });
  });

  it('does not count an altered frame as delivered', async () => {
    await fixture.forward('[frame if n % 2 else frame[:34] + bytes(2) + frame[36:]]');
    assert.deepEqual(tally(await traffic.send(flows(100))), { '': 50, 2: 50 });
  });

  it('captures the shortest and the longest frames whole, and a VLAN tag that the kernel takes off', async () => {
    fixture.run('for port in eth3 dut3 eth1 dut1; do ip link set dev $port mtu 9216; done');
    await traffic.close();
    traffic = await open();
    assert.deepEqual(
      [0, 3].map((port) => traffic.mtuOf(port)),
      [1500, 9216],
    );
    fixture.wire(3, 1);
    const lengths = [60, 70, 78, 89, 180, 181, 1515, 9230];
    const sized = lengths.map((length) => ({ ...flows(1, [3])[0], protocol: 'udp', length }));
    assert.deepEqual(
      (await traffic.send(sized)).map(({ arrivals }) => arrivals[0].frame.length),
      lengths,
    );
    await fixture.forward('[frame[:12] + bytes([0x81, 0, 0, 7]) + frame[12:]]');
    const [{ arrivals }] = await traffic.send(flows(1));
    assert.equal(arrivals[0].frame.toString('hex', 12, 18), '810000070800');
  });

  for (const [dut, policy, count] of [
    ['is slow', '[time.sleep(0.001) or frame]', 1500],
    ['pauses for 900 ms, also at the end', '[time.sleep(0.9 * (n in (0, 2000, 4999))) or frame]', 5000],
  ]) {
    it(`loses nothing through a DUT that ${dut}`, async () => {
      await fixture.forward(policy);
      assert.deepEqual(tally(await traffic.send(flows(count, [0, 0, 0, 1]))), { 2: count });
    });
  }

  it('counts loss exactly when every other frame is lost', async () => {
    await fixture.forward('[time.sleep(0.4 * (n == 1000)) or frame] * (n % 2)');
    assert.deepEqual(tally(await traffic.send(flows(5000))), { '': 2500, 2: 2500 });
  });

  it('gets past a blocked ingress port, and past a DUT that drops everything', async () => {
    await fixture.forward('[frame]');
    assert.deepEqual(tally(await traffic.send(flows(5000, [0, 3]), { mayDrop: true })), { '': 2500, 2: 2500 });
    assert.deepEqual(tally(await traffic.send(flows(5000, [3]))), { '': 5000 });
  });

  it('keeps under the rate cap', async () => {
    fixture.wire(0, 2);
    await traffic.close();
    traffic = await open({ maxRate: 1000 });
    const probes = await traffic.send(flows(300));
    assert.deepEqual(tally(probes), { 2: 300 });
    assert.ok(probes.at(-1).sentAt - probes[0].sentAt >= 280);
  });

  it('sends, streams, injects and listens at once', async () => {
    await fixture.forward('[frame]');
    fixture.wire(3, 1);
    const heard = [];
    traffic.onLacpdu((one) => heard.push(one));
    const stream = await traffic.stream(flows(7), { perSecond: 100, maxSeconds: 20 });
    const [at, ...batches] = await Promise.all([
      traffic.inject(3, lacpdu),
      ...[1, 2, 3, 4].map(() => traffic.send(flows(1000))),
    ]);
    await until(() => stream.probes.length > 14);
    assert.deepEqual(tally(batches.flat()), { 2: 4000 });
    assert.deepEqual(Object.keys(tally(await stream.stop())), ['2']);
    assert.deepEqual(heard, [{ ...pdu, port: 1, at: heard[0].at, to: '01:80:c2:00:00:02', from: macAt(lacpdu, 6) }]);
    assert.ok(heard[0].at >= at);
    assert.ok(traffic.capture([]).includes(lacpdu));
    traffic.forgetCapture();
    assert.ok(!traffic.capture([]).includes(lacpdu));
  });

  it('hears a kernel ask for its neighbours, and the kernel accepts the answers', async () => {
    const heard = new Set();
    traffic.onNeighbourRequest((port, request) => {
      heard.add(`eth${port}: ${request.asker} asks for ${request.target}`);
      void traffic.inject(port, answerFrame(request, end.system));
    });
    fixture.run(`ip addr add 192.0.2.0/31 dev dut1; ip addr add 2001:db8::1/126 dev dut1 nodad
      bash -c 'echo >/dev/udp/192.0.2.1/9; echo >/dev/udp/2001:db8::2/9'`);
    await until(() => fixture.run('ip neigh show dev dut1 nud reachable').split(end.system).length === 3);
    assert.deepEqual([...heard].sort(), [
      'eth1: 192.0.2.0 asks for 192.0.2.1',
      'eth1: 2001:db8::1 asks for 2001:db8::2',
    ]);
  });

  it('ends a stream by itself and shows its outage', async () => {
    await fixture.forward('[frame] * (not 20 <= n < 40)');
    const stream = await traffic.stream(flows(1), { perSecond: 100, maxSeconds: 1.5 });
    await sleep(1800);
    const probes = await stream.stop();
    assert.ok(probes.length <= 150);
    assert.equal(tally(probes)[''], 20);
    assert.equal(longestOutageMs(probes), probes[40].sentAt - probes[20].sentAt);
  });

  it("blames the testbed for the capture's own drops", async () => {
    const stream = await traffic.stream(flows(1), { perSecond: 10, maxSeconds: 20 });
    const pumps = fixture.pumps().join(' ');
    const flood = `import socket; s = socket.socket(socket.AF_PACKET, socket.SOCK_RAW); s.bind(("dut2", 0))
for _ in range(20000): s.send(bytes.fromhex("${lacpdu.toString('hex')}"))`;
    fixture.run(`kill -STOP ${pumps}; python3 -c '${flood}'; kill -CONT ${pumps}`);
    await assert.rejects(stream.stop(), { name: 'TestbedError', message: /dropped \d+ frames/ });
  });

  it('rejects pending and later calls once the pump is gone', async () => {
    const stream = await traffic.stream(flows(1), { perSecond: 10, maxSeconds: 20 });
    const pending = traffic.send(flows(5000));
    fixture.run(`kill -9 ${fixture.pumps().join(' ')}`);
    await assert.rejects(pending, ConnectionLost);
    await assert.rejects(stream.stop(), ConnectionLost);
    await assert.rejects(traffic.now(), ConnectionLost);
    assert.equal(traffic.running, false);
  });

  it('exits when closed, and when keep-alives stop', async () => {
    assert.notDeepEqual(fixture.pumps(), []);
    await traffic.close();
    await until(() => fixture.pumps().length === 0);
    const hasty = (command) => fixture.host.spawn(command.replace('"idleSeconds":20', '"idleSeconds":1'));
    traffic = await open({}, { ...fixture.host, spawn: hasty });
    await until(() => !traffic.running);
    assert.deepEqual(fixture.pumps(), []);
  });
});
