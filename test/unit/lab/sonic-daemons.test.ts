import assert from 'node:assert/strict';
import { startSonic, topologyNamed, writeToDb } from '../../support/lab-surfaces.js';

const lag = 'PortChannel101';
const members = (verb) => ['Ethernet0', 'Ethernet4'].map((port) => `config portchannel member ${verb} ${lag} ${port}`);
const addresses = (verb) => ['10.0.0.0/31', 'fc00::1/126'].map((ip) => `config interface ip ${verb} ${lag} ${ip}`);
const recreate = [
  ...members('del'),
  `config portchannel del ${lag}`,
  `config portchannel add ${lag} --fallback true --fast-rate true`,
  ...members('add'),
];
const bindAcls = (...ports) =>
  writeToDb({ ACL_TABLE: { DATAACL: { ports }, EVERFLOW: { ports }, EVERFLOWV6: { ports } } });

describe("the lab's SONiC daemons", () => {
  let dut: Awaited<ReturnType<typeof startSonic>>;
  const errors = () => dut.log.filter((line) => line.startsWith('err '));
  beforeEach(async () => {
    dut = await startSonic();
  });

  it('boot into the minigraph', () => {
    assert.deepEqual(dut.dataplane.lag(lag), {
      name: lag,
      up: true,
      mtu: 9100,
      systemMac: '02:00:00:00:01:01',
      minLinks: 2,
      fallback: false,
      fastRate: false,
      active: true,
      members: [
        { port: 'Ethernet0', key: 1101 },
        { port: 'Ethernet4', key: 1101 },
      ],
      addresses: ['10.0.0.0/31', 'fc00::1/126'],
    });
    assert.deepEqual(dut.dataplane.port('Ethernet16').addresses, ['10.0.0.4/31', 'fc00::9/126']);
  });

  it('keep a VLAN and its members', async () => {
    const tor = await startSonic(topologyNamed('t0'));
    assert.equal(tor.dataplane.intent.vlans[0].members.length, 24);
    await tor.change('config vlan member del 1000 Ethernet4', 'config portchannel add PortChannel1');
    await tor.change('config vlan member add -u 1000 PortChannel1');
    const [vlan] = tor.dataplane.intent.vlans;
    assert.deepEqual([vlan.members.includes('Ethernet4'), vlan.members.includes('PortChannel1')], [false, true]);
    assert.match((await tor.run('config portchannel del PortChannel1')).stderr, /remove vlan membership to proceed/);
    assert.match((await tor.run(`config vlan member add 1000 ${lag}`)).stderr, /is a router interface!/);
  });

  it('act after the command has ended', async () => {
    await dut.ok('config interface shutdown Ethernet0');
    assert.equal(dut.dataplane.port('Ethernet0').up, true);
    await dut.dataplane.applied();
    assert.equal(dut.dataplane.port('Ethernet0').up, false);
  });

  it("apply the MTU live, the key as a member is added, and teamd's settings never", async () => {
    await dut.change(
      'config portchannel member del PortChannel101 Ethernet4',
      `sonic-db-cli CONFIG_DB HSET PORTCHANNEL|${lag} fallback true fast_rate true min_links 1 mtu 1500 lacp_key 7`,
      writeToDb({ PORTCHANNEL_MEMBER: { [`${lag}|Ethernet4`]: {} } }),
    );
    const { fallback, fastRate, minLinks, mtu, members } = dut.dataplane.lag(lag);
    assert.deepEqual([fallback, fastRate, minLinks, mtu], [false, false, 2, 1500]);
    assert.deepEqual(
      members.map(({ key }) => key),
      [1101, 7],
    );
    assert.equal((await dut.json(`teamdctl ${lag} config dump`)).runner.fallback, undefined);
  });

  it('bring a row without admin_status up as down, and take only "true" for fallback', async () => {
    await dut.change(writeToDb({ PORTCHANNEL: { PortChannel1: { fallback: true } } }));
    const { up, fallback } = dut.dataplane.lag('PortChannel1');
    assert.deepEqual([up, fallback], [false, false]);
  });

  it('re-create a LAG that was first set free', async () => {
    await dut.change(
      bindAcls('PortChannel102'),
      ...addresses('remove'),
      ...recreate,
      ...addresses('add'),
      bindAcls(lag),
    );
    const { fallback, fastRate, minLinks, addresses: inEffect } = dut.dataplane.lag(lag);
    assert.deepEqual([fallback, fastRate, minLinks, inEffect.length], [true, true, 1, 2]);
    assert.ok(dut.dataplane.intents.some(({ lags }) => lags.every(({ name }) => name !== lag)));
    assert.deepEqual(errors(), [`err teamd#tlm_teamd :- get_dump: Can't get dump for LAG '${lag}'. Skipping`]);
  });

  it('forward nothing on a re-created LAG until its ACL bindings are released', async () => {
    await dut.change(...addresses('remove'), ...recreate, ...addresses('add'));
    assert.match(errors().join('\n'), /orchagent :- removeLag: Failed to remove ref count 3 LAG PortChannel101/);
    assert.deepEqual(dut.dataplane.lag(lag).addresses, []);
    await dut.change(bindAcls('PortChannel102'));
    assert.deepEqual(dut.dataplane.lag(lag).addresses, ['10.0.0.0/31', 'fc00::1/126']);
  });

  it('do not replay addresses, which also hold the old LAG', async () => {
    await dut.change(bindAcls('PortChannel102'), ...recreate);
    assert.match(errors().join('\n'), /Failed to remove ref count 1 /);
    assert.equal(await dut.ok(`sonic-db-cli CONFIG_DB EXISTS PORTCHANNEL_INTERFACE|${lag}|10.0.0.0/31`), '1\n');
    assert.deepEqual(dut.dataplane.lag(lag).addresses, []);
    await dut.change(...addresses('remove'), ...addresses('add'));
    assert.equal(dut.dataplane.lag(lag).addresses.length, 2);
  });

  it("log teamd's state changes", async () => {
    await dut.dataplane.setMemberStates({ Ethernet0: 'expired' });
    const { pid } = (await dut.json(`teamdctl ${lag} state dump`)).setup;
    assert.deepEqual(dut.log, [
      `info teamd#teamd_${lag}[${pid}] Ethernet0: Changed port state: "current" -> "expired"`,
      `info teamd#teamd_${lag}[${pid}] carrier changed to DOWN`,
      `notice swss#orchagent :- updatePortOperStatus: Port ${lag} oper state set from up to down`,
    ]);
  });

  it("log the dataplane's failure, and carry on", async () => {
    dut.dataplane.failure = 'no bridge';
    await dut.change('config interface shutdown Ethernet0');
    assert.deepEqual(errors(), ['err swss#orchagent :- doTask: no bridge']);
    dut.dataplane.failure = undefined;
    await dut.change('config interface shutdown Ethernet4');
    assert.deepEqual([dut.dataplane.port('Ethernet0').up, dut.dataplane.port('Ethernet4').up], [false, false]);
  });
});
