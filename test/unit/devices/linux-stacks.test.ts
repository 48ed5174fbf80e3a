import assert from 'node:assert/strict';
import { parseBondSetup } from '../../../src/devices/bonding/options.js';
import { BondingStack } from '../../../src/devices/bonding/stack.js';
import { RoutingDaemon } from '../../../src/devices/linux/routing-daemon.js';
import { Answers } from '../../../src/devices/linux/shell.js';
import { TeamdStack } from '../../../src/devices/teamd/stack.js';
import { loadTemplates } from '../../../src/templates/engine.js';
import { sh } from '../../../src/util/shell-quote.js';

describe('the bonding stack', () => {
  const stack = new BondingStack({ name: 'dut' }, loadTemplates());
  const reported = {
    ...{ mode: '802.3ad', miimon: 100, updelay: 200, arp_interval: 0, arp_validate: null, min_links: 2 },
    ...{ num_peer_notif: 3, packets_per_slave: 1, ad_lacp_rate: 'slow', ad_actor_system: '00:00:00:00:00:00' },
    ...{ ad_info: { aggregator: 1 }, coupled_control: true, brand_new: 7 },
  };
  const bond = (data = {}) => ({ name: 'bond0', setup: parseBondSetup({ ...reported, ...data }) });
  const creation = (lag) => stack.create(lag).commands[0].slice(7).join(' ');
  const change = (settings) => stack.adjust(bond(), { ...bond(), setup: stack.withSettings(bond(), settings) });

  it('gives the kernel only the options that the mode takes, under the names that ip has for them', () => {
    assert.equal(
      creation(bond()),
      'mode 802.3ad miimon 100 updelay 200 num_grat_arp 3 min_links 2 lacp_rate slow coupled_control on',
    );
    assert.equal(
      creation(bond({ mode: 'balance-rr', miimon: 0, arp_interval: 50, arp_ip_target: ['192.0.2.1', '192.0.2.2'] })),
      'mode balance-rr miimon 0 arp_interval 50 arp_validate none arp_ip_target 192.0.2.1,192.0.2.2 num_grat_arp 3 min_links 2 packets_per_slave 1',
    );
  });

  it('keeps an option that it does not know in the snapshot', () => {
    assert.ok(stack.describe(bond()).includes('bond brand_new 7'));
  });

  it('changes min_links in place, to 0 for fallback, and re-creates the bond for its rate', () => {
    assert.deepEqual(change({ minLinks: 2, fallback: false, rate: 'slow', active: true }), []);
    assert.deepEqual(change({ minLinks: 1 })[0].slice(-2), ['min_links', '1']);
    assert.deepEqual(change({ minLinks: 1, fallback: true })[0].slice(-2), ['min_links', '0']);
    assert.equal(change({ rate: 'fast' }), undefined);
  });

  it('refuses what a bond cannot do', () => {
    assert.throws(() => change({ fallback: true }), /Set minLinks to 1/);
    assert.throws(() => change({ minLinks: 0.5 }), /whole number/);
    assert.throws(() => change({ active: false }), /passive bond needs/);
  });
});

describe('the teamd stack', () => {
  const stack = new TeamdStack({ name: 'dut' }, loadTemplates());
  const file = { runner: { name: 'lacp', min_ports: 2 }, ports: { eth1: {}, absent: {} } };
  const running = {
    device: 'team0',
    runner: { ...file.runner, tx_hash: ['eth', 'ipv4', 'ipv6'] },
    ports: { eth1: {}, eth2: { lacp_key: 7 }, absent: {} },
  };

  function read(line, { unit = '', text = JSON.stringify(file), master = 'team0' } = {}) {
    const words = `${line.replaceAll(' ', '\0')}\0`;
    const outputs = [
      JSON.stringify(running),
      ['/opt/t/teamd\n', 'LD_LIBRARY_PATH=/opt/l\0', unit, words, text].join('\x1d'),
    ];
    const answers = new Map(stack.setupCommands('team0').map((command, index) => [sh`${command}`, outputs[index]]));
    const links = new Map(Object.entries({ eth1: { master }, eth2: { master: 'team0' } }));
    return stack.readSetup({ ifname: 'team0' }, links, new Answers('dut', answers, ''));
  }
  const team = (line) => ({ name: 'team0', members: ['eth1', 'eth2'], setup: read(line).setup });

  it('starts teamd again with its own command line, and gives a later port its settings', () => {
    const found = team('teamd -dgf /etc/t.conf -t team0');
    assert.deepEqual(stack.create(found), {
      commands: ['env PATH=/opt/t LD_LIBRARY_PATH=/opt/l teamd -dgf /etc/t.conf -t team0'.split(' ')],
      takes: ['eth1'],
    });
    assert.deepEqual(stack.addMember(found, 'eth2')[0].slice(-2), ['eth2', '{"lacp_key":7}']);
  });

  it('changes only the configuration on that line, and only where a setting differs', () => {
    const found = team('/opt/t/teamd -dgf /etc/t.conf --pid-file=/run/t.pid -NL /warm');
    assert.equal(stack.withSettings(found, { minLinks: 2, fallback: false, rate: 'slow', active: true }), found.setup);
    const setup = stack.withSettings(found, { rate: 'fast', active: false });
    assert.deepEqual(setup.args.slice(0, -1), [
      '-d',
      '-g',
      '--pid-file',
      '/run/t.pid',
      '-N',
      '-L',
      '/warm',
      '-n',
      '-c',
    ]);
    assert.deepEqual(JSON.parse(setup.args.at(-1)).runner, { ...running.runner, fast_rate: true, active: false });
    assert.equal(stack.adjust(found, { ...found, setup }), undefined);
    assert.deepEqual(
      stack.destroy(found).map((command) => command.join(' ')),
      ['env LD_LIBRARY_PATH=/opt/l /opt/t/teamd -k -t team0 -p /run/t.pid', 'ip link del dev team0'],
    );
  });

  it('takes a port out and in again when its settings are not those first found', () => {
    const found = team('teamd -d -f /etc/t.conf');
    const wanted = structuredClone(found);
    wanted.setup.config.ports.eth1 = { prio: 5 };
    assert.deepEqual(stack.adjust(found, found), []);
    assert.deepEqual(
      stack.adjust(found, wanted).map((command) => command[3]),
      ['remove', 'config', 'add'],
    );
  });

  it("describes the settings of members alone, since a new teamd forgets the others'", () => {
    const ports = stack.describe(team('teamd -d -f /etc/t.conf')).filter((line) => line.startsWith('teamd port'));
    assert.deepEqual(ports, ['teamd port eth1 {}', 'teamd port eth2 {"lacp_key":7}']);
  });

  it('says why it could not start a teamd again', () => {
    const usual = 'teamd -d -f /etc/t.conf';
    assert.deepEqual(read(usual).obstacles, []);
    assert.deepEqual(read(`teamd -d -c ${JSON.stringify(file)}`, { text: '' }).obstacles, []);
    for (const [line, host, reason] of [
      [usual, { unit: 'team.service\n' }, /systemd supervises its teamd, as team.service/],
      ['teamd -o -n -U -D -N -t team0', {}, /without -d/],
      ['teamd -d --new-option', {}, /does not understand/],
      ['teamd -d -f t.conf', {}, /relative path/],
      [usual, { text: '' }, /t.conf does not hold/],
      [usual, { text: '{"runner":{"name":"lacp"}}' }, /t.conf does not hold/],
      [usual, { master: 'other' }, /would add eth1/],
    ]) {
      assert.match(read(line, host).obstacles.join(), reason);
    }
  });

  it('lets a journal start nothing but teamd', () => {
    const { setup } = read('teamd -d -f /etc/t.conf');
    assert.ok(stack.setupSchema.safeParse(setup).success);
    for (const edit of [{ program: '/bin/sh' }, { environment: ['LD_PRELOAD=/x'] }, { args: ['word'] }]) {
      assert.ok(!stack.setupSchema.safeParse({ ...setup, ...edit }).success);
    }
  });
});

describe("a Linux host's routing daemon", () => {
  function daemonThatPrints(outputs) {
    const read = async ([command]) => new Answers('dut', new Map([[sh`${command}`, outputs[command[0]]]]), '');
    return new RoutingDaemon({
      name: 'dut',
      read,
      readOne: async (command) => (await read([command])).required(command),
    });
  }
  const bird = (since) => `BIRD 2.0.12 ready.
Name       Proto      Table      State  Since         Info
device1    Device     ---        up     10:00:00.000
left       BGP        ---        up     ${since}  Established
  BGP state:          Established
    Neighbor address: FE80::0:1%bond0
  Channel ipv4
    Routes:         3 imported, 1 exported, 3 preferred
  Channel ipv6
    Routes:         4 imported, 1 exported, 4 preferred

right      BGP        ---        start  2026-01-01    Active
  BGP state:          Active
    Neighbor address: 192.0.2.1
`;

  it("is read from BIRD, where a session's new start counts as a drop", async () => {
    const outputs = { birdc: bird('10:00:01.500') };
    const daemon = daemonThatPrints(outputs);
    assert.deepEqual(await daemon.sessions(), [
      { address: 'fe80::1', established: true, prefixesReceived: 7, drops: 0 },
      { address: '192.0.2.1', established: false, prefixesReceived: 0, drops: 0 },
    ]);
    for (const [since, drops] of Object.entries({ '10:00:01.501': 0, '10:00:09.000': 1 })) {
      outputs.birdc = bird(since);
      assert.equal((await daemon.sessions())[0].drops, drops);
    }
  });

  it('may be absent, but may not vanish', async () => {
    const outputs = { vtysh: 'bgpd is not running\n' };
    const daemon = daemonThatPrints(outputs);
    assert.equal(await daemon.sessions(), undefined);
    outputs.vtysh = '{}';
    assert.deepEqual(await daemon.sessions(), []);
    outputs.vtysh = undefined;
    await assert.rejects(daemon.sessions(), /vtysh.* failed/);
  });
});
