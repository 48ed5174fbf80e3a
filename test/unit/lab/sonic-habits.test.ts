import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { findLikeness } from '../../../lab/likeness.js';
import { eventually, startSonic, topologyNamed, writeToDb } from '../../support/lab-surfaces.js';

const startLike = (name, topology = 'mini', options = {}) =>
  startSonic(topologyNamed(topology), { like: findLikeness(name), ...options });

describe("the habits of the lab's SONiC", () => {
  afterEach(() => mock.timers.reset());

  it('counts one docker exec for a script, and one for each teamdctl outside', async () => {
    const dut = await startSonic();
    const script = 'for lag; do teamdctl "$lag" config dump || echo "no $lag"; done';
    const result = await dut.run(['docker', 'exec', '-i', 'teamd', 'sh', '-c', script, 'sh', 'PortChannel101', 'x y']);
    assert.deepEqual(dut.surface.dockerExecs, { teamd: 1, bgp: 0 });
    const outside = await dut.run('teamdctl PortChannel101 config dump');
    assert.deepEqual([result.stdout, result.stderr], [`${outside.stdout}no x y\n`, 'Device "x y" does not exist\n']);
    assert.deepEqual([dut.surface.dockerExecs.teamd, outside.takesInput], [2, true]);
    assert.match((await dut.run('docker exec -i tamd true')).stderr, /No such container: tamd/);
  });

  it('answers later where docker exec is slow', async () => {
    const dut = await startLike('kvm');
    const order = [];
    const lines = ['teamdctl PortChannel101 state dump', 'show interfaces portchannel'];
    await Promise.all(lines.map((line) => dut.ok(line).then(() => order.push(line))));
    assert.deepEqual(order, lines.toReversed());
  });

  for (const [name, asic, release, platform] of [
    [undefined, 'lab', 'none', 'x86_64-lagrun_lab-r0'],
    ['hardware', 'broadcom', 'none', 'x86_64-lagrun_lab-r0'],
    ['202205', 'vs', '202205', 'x86_64-kvm_x86_64-r0'],
  ]) {
    it(`calls itself ${asic}`, async () => {
      const dut = await startLike(name);
      const version = dut.surface.files.get('/etc/sonic/sonic_version.yml');
      assert.match(version, new RegExp(`asic_type: ${asic}\n.*\nrelease: '${release}'`));
      assert.match(await dut.ok('show version'), new RegExp(`Platform: ${platform}\n.*\nASIC: ${asic}\n`));
    });
  }

  it('has neither fast_rate nor counters on 202205', async () => {
    const dut = await startLike('202205');
    assert.match((await dut.run('config portchannel add PortChannel1 --fast-rate true')).stderr, /No such option/);
    await dut.change(writeToDb({ PORTCHANNEL: { PortChannel1: { fast_rate: 'true' } } }));
    assert.equal(dut.dataplane.lag('PortChannel1').fastRate, false);
    dut.dataplane.packets.Ethernet0 = { received: 5, sent: 7 };
    const { RX_OK, TX_OK } = (await dut.json('portstat -j')).Ethernet0;
    assert.deepEqual([RX_OK, TX_OK], ['0', '0']);
  });

  async function startWithRelay(like = 'kvm', topology = 't0') {
    const relay = { bound: [] };
    const runRelay = async (interfaces) => {
      relay.bound = interfaces;
      return async () => void relay.bound.splice(0);
    };
    return { relay, dut: await startLike(like, topology, { runRelay }) };
  }

  it('binds the DHCP relay again only once every interface has its address', async () => {
    const { dut, relay } = await startWithRelay();
    const atBoot = [...relay.bound];
    assert.deepEqual([atBoot.length, atBoot[0]], [5, 'Vlan1000']);
    await dut.ok(writeToDb({ PORTCHANNEL_INTERFACE: { PortChannel9: {}, 'PortChannel9|10.9.0.0/31': {} } }));
    assert.equal(await dut.ok('systemctl restart dhcp_relay', 'systemctl is-active dhcp_relay'), 'active\n');
    assert.deepEqual(relay.bound, []);
    await dut.change('config portchannel add PortChannel9');
    await eventually(() => relay.bound.length > 0);
    assert.deepEqual(relay.bound, [...atBoot, 'PortChannel9']);
  });

  it("keeps to the relay's start limit, and knows no other unit or user", async () => {
    const { dut } = await startWithRelay();
    await dut.ok('systemctl restart dhcp_relay', 'systemctl restart dhcp_relay.service');
    assert.match((await dut.run('systemctl restart dhcp_relay')).stderr, /attempted too often/);
    assert.deepEqual(await dut.run('systemctl is-active dhcp_relay'), { stdout: 'failed\n', stderr: '', exitCode: 3 });
    await dut.ok('systemctl reset-failed dhcp_relay', 'systemctl start dhcp_relay', 'systemctl stop dhcp_relay');
    assert.match((await dut.run('systemctl start dhcp_relay', false)).stderr, /Access denied/);
    assert.match((await dut.run('systemctl restart lldp')).stderr, /lldp.service not found/);
  });

  it('has no relay without a VLAN', async () => {
    const { dut, relay } = await startWithRelay('kvm', 'mini');
    assert.deepEqual([relay.bound, (await dut.run('systemctl start dhcp_relay')).exitCode], [[], 5]);
  });

  it("raises monit's alarm from the third failed route check, until one passes or it is started anew", async () => {
    mock.timers.enable({ apis: ['setInterval'] });
    const dut = await startLike('hardware');
    let backlog = 9;
    dut.dataplane.asic = { backlog: () => backlog, routesThrough: () => 0 };
    const alarmsIn = (cycles) => {
      dut.log.length = 0;
      for (let cycle = 0; cycle < cycles; cycle++) mock.timers.tick(15_000);
      return dut.log.filter((line) => /^err monit.*'routeCheck' status failed \(255\) -- Failure/.test(line)).length;
    };
    const { exitCode, stdout } = await dut.run('route_check.py');
    assert.deepEqual([exitCode, stdout.startsWith('Failure results: {')], [255, true]);
    assert.match(dut.log[0], /^err route_check.py Failure results/);
    assert.deepEqual([alarmsIn(2), alarmsIn(2)], [0, 2]);
    assert.match(
      await dut.ok('monit status routeCheck'),
      /'routeCheck'\n {2}status +Status failed\n.*exit value +255/s,
    );
    assert.match(await dut.ok('monit stop routeCheck', 'monit status routeCheck'), /monitoring status +Not monitored/);
    assert.equal(alarmsIn(3), 0);
    await dut.ok('monit start routeCheck');
    assert.deepEqual([alarmsIn(2), alarmsIn(1)], [0, 1]);
    backlog = 0;
    assert.deepEqual([alarmsIn(1), await dut.ok('route_check.py')], [0, '']);
    assert.match(await dut.ok('monit status routeCheck'), /Status ok.*exit value +0/s);
  });

  it('has a monit that is content where routes are not slow', async () => {
    const dut = await startSonic();
    assert.match(await dut.ok('monit status routeCheck'), /Status ok.*exit value +0/s);
    assert.equal((await dut.run('monit status routeCheck', false)).exitCode, 1);
    assert.match((await dut.run('monit stop other')).stderr, /no service named "other"/);
  });

  it("logs a healthy switch's errors at their causes", async () => {
    mock.timers.enable({ apis: ['setInterval'] });
    const dut = await startLike('hardware');
    const logs = async (pattern, cause) => {
      const count = () => dut.log.filter((line) => line.startsWith('err ') && pattern.test(line)).length;
      assert.equal(count(), 0, `${pattern} came early`);
      await cause();
      assert.equal(count(), 1, String(pattern));
    };
    await logs(/'routeCheck'/, () => dut.dataplane.setMemberStates({ Ethernet0: 'disabled' }));
    await logs(/getPortOperSpeed.*Ethernet0/, () => dut.dataplane.setMemberStates({ Ethernet0: 'current' }));
    await logs(/translateVidToRid/, () => dut.change('config interface vrf unbind PortChannel101'));
    await logs(/acl_obj_unbind/, () =>
      dut.change(writeToDb({ ACL_TABLE: { DATAACL: { ports: ['PortChannel102'] } } })),
    );
    await logs(/Failed to initialize team handler/, () => dut.change('config portchannel add PortChannel1'));
    await logs(/snmp-subagent/, () => mock.timers.tick(7000));
  });
});
