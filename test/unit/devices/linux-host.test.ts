import assert from 'node:assert/strict';
import { LinuxDut } from '../../../src/devices/linux/dut.js';
import { LinuxPeer } from '../../../src/devices/linux/peer.js';
import { ConnectionLost, InputError, SwitchError } from '../../../src/util/errors.js';
import { recordingGuard } from '../../support/driver-fixture.js';
import { bridgeStack, describeWithBridges, linuxFixture } from '../../support/linux-fixture.js';

const members = ['Ethernet1', 'Ethernet2'];
const portNames = new Map(members.map((name, index) => [name, `port${index + 1}`]));

describeWithBridges('a plain Linux host', () => {
  let fixture;
  let guard;
  let before;
  const dut = () => new LinuxDut(fixture.shell, bridgeStack, guard);
  const peer = () => new LinuxPeer(fixture.shell, bridgeStack, guard, portNames);
  const priority = async () => /priority (\d+)/.exec(await fixture.run('ip -d link show lag0'))[1];

  async function start(connection?) {
    fixture?.close();
    fixture = await linuxFixture(connection);
    guard = recordingGuard();
    before = await fixture.fingerprint();
  }
  beforeEach(() => start());
  after(() => fixture.close());

  /** Lets only the first `count` commands of all that follow run, as if the host had then failed. */
  function stopAfter(count) {
    const write = fixture.shell.write.bind(fixture.shell);
    let left = count;
    fixture.shell.write = async (commands) => {
      await write(commands.slice(0, left));
      left -= commands.length;
      if (left >= 0) return;
      fixture.shell.write = write;
      throw new Error('stopped');
    };
    return () => {
      fixture.shell.write = write;
    };
  }

  it('keeps all that a LAG has when it re-creates it, and undoes that in another process', async () => {
    const snapshot = await dut().snapshot();
    await dut().configureLags(['lag0'], { minLinks: 1 });
    assert.equal(await priority(), '1');
    assert.equal(await fixture.fingerprint(), before);
    assert.notDeepEqual(await dut().snapshot(), snapshot);
    await dut().undo(guard.steps);
    assert.equal(await priority(), '2');
    assert.equal(await fixture.fingerprint(), before);
    assert.deepEqual(await dut().snapshot(), snapshot);
  });

  for (const [what, change] of Object.entries({
    'a re-creation': () => dut().configureLags(['lag0'], { minLinks: 1 }),
    'an unbundling': () => peer().unbundle(members),
  })) {
    it(`undoes ${what} that stopped at any command`, async () => {
      for (let count = 0, stopped = true; stopped; count += 2) {
        const resume = stopAfter(count);
        stopped = await change().then(
          () => assert.ok(count > 10),
          (error) => error.message === 'stopped' || assert.fail(error),
        );
        resume();
        await dut().undo(guard.steps.splice(0));
        assert.equal(await fixture.fingerprint(), before, `after ${count} commands`);
        assert.equal(await priority(), '2');
      }
    }).timeout(60_000);
  }

  it('goes on from where it was after a lost connection', async () => {
    const write = fixture.shell.write.bind(fixture.shell);
    fixture.shell.write = async (commands) => {
      fixture.shell.write = write;
      await write(commands.slice(0, 8));
      throw new ConnectionLost('cut');
    };
    await dut().configureLags(['lag0'], { minLinks: 1 });
    assert.deepEqual([await priority(), await fixture.fingerprint()], ['1', before]);
  });

  it('moves addresses and routes to the first member, and back', async () => {
    const device = peer();
    await device.unbundle(members);
    assert.match(await fixture.run('ip -br addr show port1'), /UP +192.0.2.1\/25 192.0.2.2\/25 .*2001:db8::1\/64/);
    assert.match(await fixture.run('ip link show port1'), /mtu 1400 .*02:00:00:00:00:10/s);
    assert.match(await fixture.run('ip route get 198.18.1.1'), /dev port1/);
    assert.equal(await device.lagSettings(members), undefined);
    await device.bundle(members);
    assert.equal(await fixture.fingerprint(), before);
    await device.undo(guard.steps);
    assert.equal(await fixture.fingerprint(), before);
  });

  it('keeps a shut port shut through a re-creation, and opens it at the undo', async () => {
    const device = peer();
    await device.setPortsUp(['Ethernet2'], false);
    await device.configureLag(members, { minLinks: 1 });
    assert.match(await fixture.run('ip link show port2'), /master lag0 state DOWN/);
    await device.undo(guard.steps);
    assert.equal(await fixture.fingerprint(), before);
  });

  it('removes and adds a member, but takes no port that is in use', async () => {
    const device = dut();
    await device.removeMembers([{ lag: 'lag0', port: 'port2' }]);
    assert.match(await fixture.run('ip link show port2'), /,UP.* noqueue state/);
    await device.addMembers([{ lag: 'lag0', port: 'port2' }]);
    assert.equal(await fixture.fingerprint(), before);
    await assert.rejects(device.addMembers([{ lag: 'lag0', port: 'port3' }]), /"port3" cannot join lag0: it is in use/);
    await assert.rejects(device.addMembers([{ lag: 'lag0', port: 'port9' }]), InputError);
  });

  it('records nothing for a setting that a LAG has already', async () => {
    await dut().configureLags(['lag0'], { minLinks: 2 });
    assert.deepEqual(guard.steps, []);
  });

  it('blames the DUT for a change that it accepts and does not keep', async () => {
    const deaf = { ...bridgeStack, create: (lag) => bridgeStack.create({ ...lag, setup: { priority: 2 } }) };
    await assert.rejects(
      new LinuxDut(fixture.shell, deaf, guard).configureLags(['lag0'], { minLinks: 1 }),
      SwitchError,
    );
  });

  it('lists the commands of a dry run and of its undo, and sends none', async () => {
    const listed = [];
    guard.preview = (commands) => listed.push(...commands);
    const device = peer();
    await device.configureLag(members, { minLinks: 1 });
    await device.unbundle(members);
    await device.undo(guard.steps);
    assert.deepEqual(
      listed.filter((line) => /link add|addr \w+ 2001:db8::3/.test(line)),
      [
        'sudo ip link add lag0 type bridge priority 1',
        'sudo ip addr replace 2001:db8::3/64 dev lag0',
        'sudo ip addr del 2001:db8::3/64 dev lag0',
        'sudo ip addr replace 2001:db8::3/64 dev port1',
        'sudo ip addr del 2001:db8::3/64 dev port1',
        'sudo ip link add lag0 type bridge priority 2',
        'sudo ip addr replace 2001:db8::3/64 dev lag0',
      ],
    );
    assert.deepEqual([await priority(), await fixture.fingerprint()], ['2', before]);
  });

  for (const [command, reason] of [
    ['ip link add link lag0 name upper type macvlan', /upper is built on it/],
    ['ip link add tunnel type vxlan id 1 dstport 4789 dev lag0', /tunnel is built on it/],
    ['tc qdisc add dev lag0 ingress', /ingress qdisc/],
    ['ip addr add 198.19.0.1/24 dev lag0 valid_lft 600 preferred_lft 600', /198.19.0.1 is leased/],
    ['ip nexthop add id 1 via 192.0.2.9 dev lag0; ip route add 198.19.0.0/24 nhid 1', /route "198.19.0.0\/24 nhid 1/],
    ['ip addr add 198.19.0.1/24 dev lag0 label lag0:%', /the journal cannot hold it \(addresses/],
    ['ip addr add 198.19.0.1/24 dev port1', /port1 has addresses/],
  ]) {
    it(`refuses a LAG before any change after: ${command}`, async () => {
      await fixture.run(command);
      await assert.rejects(dut().configureLags(['lag0'], { minLinks: 1 }), reason);
      assert.deepEqual([await priority(), guard.steps], ['2', []]);
    });
  }

  for (const [how, connection] of [
    ['ends on it', '198.19.0.9 50000 192.0.2.1 22'],
    ['ends on it, over IPv6', 'fe80::9%lag0 50000 fe80::1%lag0 22'],
    ['is routed by it', '::ffff:198.18.1.9 50000 ::ffff:192.0.2.129 22'],
    ['may be routed by it', '198.18.3.9 50000 192.0.2.129 22'],
  ]) {
    it(`refuses a LAG and its ports when the SSH session ${how}`, async () => {
      await start(connection);
      await assert.rejects(dut().configureLags(['lag0'], { minLinks: 1 }), /lag0 carries lagrun's SSH session/);
      await assert.rejects(peer().setPortsUp(['Ethernet1'], false), /port1 carries lagrun's SSH session/);
      assert.deepEqual(guard.steps, []);
    });
  }

  it('changes a LAG when the session takes another way', async () => {
    await start('192.0.2.130 50000 192.0.2.129 22');
    await dut().configureLags(['lag0'], { minLinks: 1 });
    assert.equal(await priority(), '1');
  });

  it('takes nothing from a journal that has been tampered with', async () => {
    await dut().configureLags(['lag0'], { minLinks: 1 });
    const lag = guard.steps.find(({ subject }) => subject === 'lag lag0');
    for (const edit of [{ sysctls: { '../../kernel/x': '1' } }, { routes: ['netns exec x'] }, { name: '-batch' }]) {
      await assert.rejects(dut().undo([{ ...lag, saved: { ...lag.saved, ...edit } }]), /is damaged/);
    }
  });

  it("gives each port its router's MAC address, its counters, and the routes", async () => {
    const { portMacs } = await dut().identity();
    assert.deepEqual([portMacs.get('port1'), portMacs.get('port3')], ['02:00:00:00:00:10', '02:00:00:00:00:03']);
    assert.deepEqual((await dut().routes()).get('198.18.4.0/24'), ['port3']);
    assert.deepEqual([...(await dut().counters(['port3'])).keys()], ['port3']);
  });
});
