import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { startSonic, topologyNamed, writeToDb } from '../../support/lab-surfaces.js';

const everything = 'sonic-cfggen -d --print-data';

describe("the lab's SONiC programs", () => {
  let dut: Awaited<ReturnType<typeof startSonic>>;
  beforeEach(async () => {
    dut = await startSonic();
  });
  afterEach(() => mock.timers.reset());

  const refusals = [
    ['config portchannel add Po1', 2, 'is invalid!'],
    ['config portchannel add PortChannel10000', 2, 'is invalid!'],
    ['config portchannel add PortChannel101', 2, 'already exists!'],
    ['config portchannel add PortChannel1 --min-links 0', 2, '1 to 1024'],
    ['config portchannel add PortChannel1 --fast-rate yes', 2, 'invalid choice'],
    ['config portchannel add PortChannel1 --mtu 9100', 2, 'No such option: --mtu'],
    ['config portchannel add', 2, 'Missing argument'],
    ['config portchannel del PortChannel7', 2, 'is not present.'],
    ['config portchannel del PortChannel101', 2, 'contains members'],
    ['config portchannel member add PortChannel101 Ethernet0', 2, 'is already member of'],
    ['config portchannel member add PortChannel101 Ethernet16', 2, 'has ip address configured'],
    ['config portchannel member del PortChannel101 Ethernet8', 2, 'is not a member of portchannel'],
    ['config interface shutdown etp1', 2, 'Interface name is invalid'],
    ['config interface shutdown Ethernet0 Ethernet4', 2, 'unexpected extra argument'],
    ['config interface ip add PortChannel101 10.0.0.300/31', 2, 'not valid'],
    ['config interface ip add PortChannel7 10.9.0.0/31', 2, 'does not exist'],
    ['config interface vrf bind PortChannel101 VrfRed', 2, 'does not exist'],
    ['config interface mtu Ethernet0 1500', 2, 'in portchannel'],
    ['config interface mtu PortChannel101 1500', 1, 'Invalid port'],
    ['config interface tpid PortChannel101 0x1234', 1, 'not allowed'],
    ['config vlan member add 7 PortChannel101', 2, 'Vlan7 does not exist'],
    ['config load -y', 2, 'No such command "load"'],
    ['config constructor', 2, 'No such command'],
    ['config save', 1, 'Aborted!'],
    ['show interfaces bogus', 2, 'No such command'],
    ['portstat --bogus', 2, 'No such option'],
    ['sonic-db-cli NO_DB KEYS *', 1, 'Invalid database name'],
    ['sonic-db-cli CONFIG_DB FLUSHDB', 1, 'unknown command'],
    ['sonic-db-cli CONFIG_DB HSET PORT|Ethernet0 mtu', 1, 'wrong number of arguments'],
    ['sonic-db-cli APPL_DB DEL LAG_TABLE:PortChannel101', 1, 'READONLY'],
    ['sonic-cfggen -a {oops --write-to-db', 1, 'JSONDecodeError'],
    ['sonic-cfggen -j absent.json --write-to-db', 1, 'FileNotFoundError'],
    ['sonic-cfggen -a {"PORT":{"Ethernet0":7}} --write-to-db', 1, 'TypeError'],
    ['teamdctl PortChannel7 state dump', 1, 'Device "PortChannel7" does not exist'],
    ['teamdctl PortChannel101 state item set runner.fast_rate true', 1, 'not supported'],
  ];
  for (const [line, exitCode, fragment] of refusals) {
    it(`refuses ${line}`, async () => {
      const before = await dut.ok(everything);
      const result = await dut.run(line);
      assert.deepEqual([result.exitCode, result.stdout], [exitCode, '']);
      assert.ok(result.stderr.includes(fragment), result.stderr);
      assert.equal(await dut.ok(everything), before);
    });
  }

  it('needs root for config only', async () => {
    const result = await dut.run('config interface shutdown Ethernet0', false);
    assert.deepEqual([result.exitCode, result.stderr], [1, 'Root privileges are required for this operation\n']);
    assert.equal((await dut.run('show version', false)).exitCode, 0);
  });

  for (const [rows, fragment] of [
    [{ PORT: { Ethernet0: { mtu: '1500' } } }, 'Port MTU'],
    [{ PORT: { Ethernet0: { speed: '1000' } } }, 'Port speed'],
    [{ PORT: { Ethernet0: { tpid: '0x9100' } } }, 'Port TPID'],
    [{ ACL_TABLE: { MINE: { ports: ['Ethernet0'] } } }, 'already bound to'],
  ]) {
    it(`refuses a member for: ${fragment}`, async () => {
      await dut.ok('config portchannel member del PortChannel101 Ethernet0', writeToDb(rows));
      assert.match((await dut.run('config portchannel member add PortChannel101 Ethernet0')).stderr, RegExp(fragment));
    });
  }

  it('turns fallback on for every value except exactly false', async () => {
    const stored = [];
    for (const [index, value] of ['false', 'False', 'no', 'true'].entries()) {
      await dut.ok(`config portchannel add PortChannel${index} --fallback ${value}`);
      stored.push(await dut.ok(`sonic-db-cli CONFIG_DB HGET PORTCHANNEL|PortChannel${index} fallback`));
    }
    assert.deepEqual(stored, ['\n', 'true\n', 'true\n', 'true\n']);
  });

  it('drops the bare interface row with the last address, however it is spelt', async () => {
    const rows = 'sonic-db-cli CONFIG_DB KEYS PORTCHANNEL_INTERFACE|PortChannel101*';
    await dut.ok('config interface ip remove PortChannel101 FC00:0::1/126');
    assert.equal((await dut.ok(rows)).trim().split('\n').length, 2);
    assert.equal(await dut.ok('config interface ip remove PortChannel101 10.0.0.0/31', rows), '\n');
  });

  it('erases addresses when a VRF is bound', async () => {
    await dut.change(writeToDb({ VRF: { VrfRed: {} } }), 'config interface vrf bind PortChannel101 VrfRed');
    assert.deepEqual(dut.dataplane.lag('PortChannel101').addresses, []);
    assert.deepEqual((await dut.json(everything)).PORTCHANNEL_INTERFACE.PortChannel101, { vrf_name: 'VrfRed' });
  });

  it('changes the saved configuration only on config save', async () => {
    const path = '/etc/sonic/config_db.json';
    await dut.change('config interface shutdown Ethernet0');
    assert.equal(JSON.parse(dut.surface.files.get(path)).PORT.Ethernet0.admin_status, 'up');
    await dut.ok('config save -y');
    assert.equal(JSON.parse(dut.disk.get(path)).PORT.Ethernet0.admin_status, 'down');
  });

  it('stores lists, empty rows, booleans and null as SONiC does', async () => {
    dut.disk.set('rows.json', '{"T": {"a": {"list": ["x", "y"], "none": [], "on": true, "n": null}, "b": {}}}');
    await dut.ok('sonic-cfggen -j rows.json -w');
    assert.equal(
      await dut.ok('sonic-db-cli CONFIG_DB HGETALL T|a'),
      "{'list@': 'x,y', 'none@': '', 'on': 'True', 'n': 'None'}\n",
    );
    assert.equal(await dut.ok('sonic-db-cli CONFIG_DB HGETALL T|b'), "{'NULL': 'NULL'}\n");
    await dut.ok(writeToDb({ T: {} }));
    assert.deepEqual(await dut.json('sonic-cfggen -d --var-json T'), {
      a: { list: ['x', 'y'], none: [''], on: 'True', n: 'None' },
      b: {},
    });
    assert.equal(await dut.ok(writeToDb({ T: { a: null } }), 'sonic-db-cli CONFIG_DB KEYS T|?'), 'T|b\n');
    assert.equal(await dut.ok(writeToDb({ T: null }), 'sonic-cfggen -d --var-json T'), '');
  });

  it('answers Redis commands', async () => {
    for (const [command, printed] of [
      ['HSET T|a x 1 y 2', '2'],
      ['hmset T|a y 3', 'True'],
      ['HMGET T|a x z y', '1\n\n3'],
      ['HDEL T|a x z', '1'],
      ['EXISTS T|a', '1'],
      ['DEL T|a T|b', '1'],
      ['HGETALL T|a', '{}'],
      ['KEYS PORT|Ethernet[48]', 'PORT|Ethernet4\nPORT|Ethernet8'],
    ]) {
      assert.equal(await dut.ok(`sonic-db-cli CONFIG_DB ${command}`), `${printed}\n`, command);
    }
  });

  it('evaluates plain paths', async () => {
    assert.equal(await dut.ok('sonic-cfggen -d -v DEVICE_METADATA.localhost.mac'), '02:00:00:00:01:01\n');
    assert.equal(await dut.ok("sonic-cfggen -d -v DEVICE_METADATA['localhost']['hostname']"), 'lab-mini\n');
  });

  it("reads a LAG's state from the dataplane", async () => {
    await dut.dataplane.setMemberStates({ Ethernet4: 'expired' });
    const table = await dut.ok('show interfaces portchannel');
    assert.match(table, /101 {2}PortChannel101 {2}LACP\(A\)\(Dw\) {2}Ethernet0\(S\) Ethernet4\(S\*\)\n/);
    assert.match(table, /PortChannel102 {2}LACP\(A\)\(Up\)/);
    assert.equal(
      await dut.ok('sonic-db-cli APPL_DB HGET LAG_MEMBER_TABLE:PortChannel101:Ethernet4 status'),
      'disabled\n',
    );
    assert.equal(await dut.ok('sonic-db-cli STATE_DB HGET LAG_TABLE|PortChannel101 oper_status'), 'down\n');
    assert.equal((await dut.json('teamdctl PortChannel101 state dump')).ports.Ethernet4.runner.state, 'expired');
  });

  it('refreshes counters once a second, and counts from a cleared baseline', async () => {
    mock.timers.enable({ apis: ['Date'] });
    const received = async () => (await dut.json('portstat -j -i Ethernet0')).Ethernet0.RX_OK;
    dut.dataplane.packets.Ethernet0 = { received: 1234 };
    assert.equal(await received(), '1,234');
    dut.dataplane.packets.Ethernet0 = { received: 2000 };
    assert.equal(await received(), '1,234');
    mock.timers.tick(1000);
    const oid = (await dut.ok('sonic-db-cli COUNTERS_DB HGET COUNTERS_PORT_NAME_MAP Ethernet0')).trim();
    assert.equal(
      await dut.ok(`sonic-db-cli COUNTERS_DB HGET COUNTERS:${oid} SAI_PORT_STAT_IF_IN_UCAST_PKTS`),
      '2000\n',
    );
    assert.match(await dut.ok('portstat -c', 'portstat -j -i Ethernet0'), /^Last cached time was .*"RX_OK": "0"/s);
  });

  it('refuses a hardware name that is no folder name', async () => {
    await assert.rejects(startSonic({ ...topologyNamed('mini'), hwsku: '../x' }), /HwSku "..\/x" cannot name a folder/);
  });
});
