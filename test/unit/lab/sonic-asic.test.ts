import assert from 'node:assert/strict';
import { eventually, startSonic, writeToDb } from '../../support/lab-surfaces.js';

const lag = 'PortChannel102';
const names = ['Po102.10', 'Po102.20'];
const subRows = (present: boolean) =>
  writeToDb({
    VLAN_SUB_INTERFACE: Object.fromEntries(
      names.flatMap((name, index) => [
        [name, present ? { vlan: name.slice(-2) } : null],
        [`${name}|FC00:${index + 1}::1/64`, present ? {} : null],
      ]),
    ),
  });
const ports = ['PortChannel101'];
const unbind = writeToDb({ ACL_TABLE: { DATAACL: { ports }, EVERFLOW: { ports }, EVERFLOWV6: { ports } } });
const unaddress = ['10.0.0.2/31', 'fc00::5/126'].map((ip) => `config interface ip remove ${lag} ${ip}`);
const deleteLag = [
  ...['Ethernet8', 'Ethernet12'].map((port) => `config portchannel member del ${lag} ${port}`),
  `config portchannel del ${lag}`,
];

describe("what the lab's SONiC builds on a LAG", () => {
  let dut: Awaited<ReturnType<typeof startSonic>>;
  const keys = async (db, glob) => (await dut.ok(`sonic-db-cli ${db} KEYS ${glob}`)).split('\n').filter(Boolean);
  const subKeys = () => keys('STATE_DB', '*|Po102.*');
  const logged = (pattern) => dut.log.filter((line) => pattern.test(line)).length;
  const lagOid = async () => (await dut.ok(`sonic-db-cli COUNTERS_DB HGET COUNTERS_LAG_NAME_MAP ${lag}`)).trim();
  async function routerInterfacesOn(oid) {
    const all = await keys('ASIC_DB', 'ASIC_STATE:SAI_OBJECT_TYPE_ROUTER_INTERFACE:*');
    const read = (key) => dut.ok(`sonic-db-cli ASIC_DB HGET ${key} SAI_ROUTER_INTERFACE_ATTR_PORT_ID`);
    return (await Promise.all(all.map(read))).filter((port) => port.trim() === oid).length;
  }
  async function addSubInterfaces() {
    await dut.ok(subRows(true));
    await eventually(async () => (await subKeys()).length === 6);
  }
  beforeEach(async () => {
    dut = await startSonic();
  });

  it('has addresses and VLAN memberships in STATE_DB', async () => {
    await dut.change(
      'config portchannel add PortChannel1',
      writeToDb({ VLAN: { Vlan5: { vlanid: '5' } }, VLAN_MEMBER: { 'Vlan5|PortChannel1': {} } }),
    );
    const found = await keys('STATE_DB', '*|Po*');
    const wanted = [
      `INTERFACE_TABLE|${lag}`,
      `INTERFACE_TABLE|${lag}|fc00::5/126`,
      'VLAN_MEMBER_TABLE|Vlan5|PortChannel1',
    ];
    for (const key of wanted) assert.ok(found.includes(key), key);
    await dut.change(...unaddress);
    assert.deepEqual(await keys('STATE_DB', `INTERFACE_TABLE|${lag}*`), []);
  });

  it('makes and deletes sub-interfaces one after another', async () => {
    await addSubInterfaces();
    assert.deepEqual((await subKeys()).slice(0, 3), [
      'LAG_TABLE|Po102.10',
      'INTERFACE_TABLE|Po102.10',
      'INTERFACE_TABLE|Po102.10|FC00:1::1/64',
    ]);
    assert.deepEqual(dut.dataplane.intent.subInterfaces[0], {
      name: 'Po102.10',
      up: true,
      addresses: ['fc00:1::1/64'],
    });
    assert.equal(await routerInterfacesOn(await lagOid()), 3);
    await dut.change(`config interface shutdown ${lag}`);
    assert.equal(dut.dataplane.intent.subInterfaces[0].up, false);
    await dut.ok(subRows(false));
    await eventually(async () => (await subKeys()).length === 0);
    const counts = dut.dataplane.intents.map(({ subInterfaces }) => subInterfaces.length);
    assert.deepEqual(
      counts.filter((count, index) => count !== counts[index - 1]),
      [0, 1, 2, 1, 0],
    );
    assert.equal(logged(/^err/), 0);
  });

  it('takes a long name that fits, and a short one only with its VLAN', async () => {
    const rows = { 'Po101.5': {}, 'PortChannel1.7': { admin_status: 'down' }, 'PortChannel102.10': {} };
    await dut.ok('config portchannel add PortChannel1', writeToDb({ VLAN_SUB_INTERFACE: rows }));
    await eventually(() => logged(/^err .*Invalid subnitf: PortChannel102\.10/) === 1);
    assert.deepEqual(dut.dataplane.intent.subInterfaces, [{ name: 'PortChannel1.7', up: false, addresses: [] }]);
  });

  it('loses for good the sub-interfaces whose LAG is deleted first', async () => {
    await addSubInterfaces();
    await dut.change(subRows(false), unbind, ...unaddress, ...deleteLag);
    await dut.change(`config portchannel add ${lag}`, subRows(true));
    await eventually(() => logged(/^err swss#intfmgrd .*Exception caught.*ip link del "Po102\.10"/) >= 3);
    assert.deepEqual(dut.dataplane.intent.subInterfaces, []);
    assert.ok((await subKeys()).includes('LAG_TABLE|Po102.10'));
  });

  it('gives each creation of a LAG a new id, and lists no router interface for counters', async () => {
    const first = await lagOid();
    await dut.change(unbind, ...unaddress, ...deleteLag);
    assert.deepEqual([await lagOid(), await routerInterfacesOn(first)], ['', 0]);
    await dut.change(`config portchannel add ${lag}`);
    assert.match(await lagOid(), /^oid:0x2[\da-f]{12}$/);
    assert.notEqual(await lagOid(), first);
    assert.equal(await dut.ok('sonic-db-cli COUNTERS_DB HGETALL COUNTERS_RIF_NAME_MAP'), '{}\n');
  });

  it('keeps a router interface, and so its LAG, until the routes have left', async () => {
    let routes = 40;
    dut.dataplane.asic = { backlog: () => routes, routesThrough: (name) => (name === lag ? routes : 0) };
    const oid = await lagOid();
    await dut.change(unbind, ...unaddress, ...deleteLag);
    assert.equal(await dut.ok('sonic-db-cli APPL_DB SCARD ROUTE_TABLE_KEY_SET'), '40\n');
    await eventually(() => logged(/Failed to remove ref count 1 LAG PortChannel102/) >= 2);
    assert.deepEqual([await lagOid(), await routerInterfacesOn(oid)], [oid, 1]);
    routes = 0;
    await eventually(async () => (await lagOid()) === '');
    assert.equal(await routerInterfacesOn(oid), 0);
  });
});
