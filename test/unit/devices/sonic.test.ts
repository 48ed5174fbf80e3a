import assert from 'node:assert/strict';
import { SonicDut } from '../../../src/devices/sonic/dut.js';
import { SonicPeer } from '../../../src/devices/sonic/peer.js';
import { parsePortTable } from '../../../src/inputs/minigraph/port-table.js';
import { defaultDeadlines } from '../../../src/inputs/testbed-schema.js';
import { loadTemplates } from '../../../src/templates/engine.js';
import { ConnectionLost, InputError, SwitchError } from '../../../src/util/errors.js';
import { recordingGuard, sonicFixture, topology } from '../../support/driver-fixture.js';

const names = topology.lags.map((lag) => lag.name);
const [lag] = topology.lags;
const FALLBACK = { fallback: true, minLinks: 1, rate: 'fast' };

async function setUp(tables = {}, Kind = SonicDut) {
  const fixture = await sonicFixture();
  await fixture.merge(tables);
  const guard = recordingGuard();
  const create = () =>
    new Kind(
      fixture.shell,
      { guard, templates: loadTemplates(), deadlines: { ...defaultDeadlines, change: 8 } },
      new Map(),
    );
  const device = create();
  return { fixture, guard, device, create, before: await device.snapshot() };
}

const settingsOf = async (dut) =>
  (await dut.lags(names)).map(({ minLinks, fallback, rate }) => ({ minLinks, fallback, rate }));

describe('the sonic DUT', () => {
  it('re-creates LAGs with all that they had, and puts them back exactly', async () => {
    const { fixture, guard, device, before } = await setUp({
      PORTCHANNEL: { [lag.name]: { description: "it's $(here)" } },
      ACL_TABLE: { ONLY: { ports: [lag.name] }, MIXED: { ports: [names[1], 'Ethernet16', names[0]] } },
    });
    const found = await fixture.config();
    await device.configureLags(names, FALLBACK);
    assert.deepEqual(await settingsOf(device), [FALLBACK, FALLBACK]);
    for (const name of names)
      Object.assign(found.PORTCHANNEL[name], { fallback: 'true', fast_rate: 'true', min_links: '1' });
    assert.deepEqual(await fixture.config(), found);
    assert.equal(fixture.written.filter(([program]) => program === 'sonic-cfggen').length, 4);
    await device.undo(guard.steps);
    assert.deepEqual(await device.snapshot(), before);
    assert.deepEqual(
      fixture.syslog.filter((line) => line.startsWith('err') && !line.includes("Can't get dump")),
      [],
    );
    fixture.written.length = 0;
    await device.undo(guard.steps);
    assert.deepEqual(fixture.written, []);
  });

  it('leaves alone a LAG that has the settings, and spells a setting as found when it goes back', async () => {
    const { fixture, guard, device, before } = await setUp({ PORTCHANNEL: { [lag.name]: { fallback: 'false' } } });
    const original = { fallback: false, minLinks: lag.minLinks, rate: 'slow' };
    await device.configureLags(names, original);
    assert.deepEqual([fixture.written, guard.steps], [[], []]);
    await device.configureLags(names, FALLBACK);
    await device.configureLags(names, original);
    assert.deepEqual(await device.snapshot(), before);
  });

  it('restores a row that disagreed with its teamd, and the teamd too', async () => {
    const { guard, device, before } = await setUp({
      PORTCHANNEL: { [lag.name]: { fallback: 'true', min_links: '7' } },
    });
    assert.ok(before.includes(`running ${lag.name} fallback=false`));
    await device.configureLags([lag.name], FALLBACK);
    await device.undo(guard.steps);
    assert.deepEqual(await device.snapshot(), before);
  });

  const COMMANDS_PER_CHANGE = 8;
  const afterEachCommand = (check) =>
    Promise.all(Array.from({ length: COMMANDS_PER_CHANGE }, (_, done) => check(done)));
  function failAfter(fixture, done, error) {
    let left = done;
    fixture.beforeWrite = () => {
      if (left-- === 0) throw error;
    };
  }

  it('undoes a change killed after any command, even if the undo is killed too', () =>
    afterEachCommand(async (done) => {
      const { fixture, guard, device, create, before } = await setUp();
      failAfter(fixture, done, new Error('killed'));
      await assert.rejects(device.configureLags(names, FALLBACK), /killed/);
      failAfter(fixture, 2, new Error('killed'));
      await create()
        .undo(guard.steps)
        .catch((error) => assert.match(error.message, /killed/));
      fixture.beforeWrite = () => undefined;
      await create().undo(guard.steps);
      assert.deepEqual(await device.snapshot(), before, `after ${done} commands`);
    }));

  it('finishes a change whose connection is lost after any command', () =>
    afterEachCommand(async (done) => {
      const { fixture, device } = await setUp();
      failAfter(fixture, done, new ConnectionLost('cut'));
      await device.configureLags(names, FALLBACK);
      assert.deepEqual(await settingsOf(device), [FALLBACK, FALLBACK]);
      // Flushing the neighbours is harmless, and repeated for as long as the LAG stands.
      assert.equal(fixture.written.filter(([program]) => program !== 'ip').length, COMMANDS_PER_CHANGE - names.length);
    }));

  it('blames the switch when teamd does not take a setting', async () => {
    const { fixture, device } = await setUp();
    fixture.beforeWrite = (command) =>
      command.map((word) => word.replace('"fast_rate":"true"', '"fast_rate":"ignored"'));
    await assert.rejects(
      device.configureLags([lag.name], { rate: 'fast' }),
      (error) => error instanceof SwitchError && /before 202211/.test(error.message),
    );
  });

  it('removes and adds members without re-creating the LAG', async () => {
    const { fixture, device, before } = await setUp();
    const member = { lag: lag.name, port: lag.members[1] };
    await device.removeMembers([member]);
    assert.deepEqual(
      (await device.lags([lag.name]))[0].members.map(({ port }) => port),
      [lag.members[0]],
    );
    await assert.rejects(
      device.addMembers([{ ...member, port: topology.lags[1].members[0] }]),
      /in use by PORTCHANNEL_MEMBER/,
    );
    await device.addMembers([member]);
    assert.equal(fixture.written.length, 2);
    assert.deepEqual(await device.snapshot(), before);
  });

  it('refuses before any change what it cannot do or undo', async () => {
    const { fixture, guard, device, create } = await setUp({
      MIRROR_SESSION: { span: { src_port: `Ethernet0,${lag.name}` } },
    });
    await assert.rejects(device.configureLags(names, FALLBACK), /cannot carry over MIRROR_SESSION\|span/);
    await assert.rejects(device.configureLags(['PortChannel9'], FALLBACK), /has no LAG PortChannel9/);
    await assert.rejects(device.configureLags([names[1]], { minLinks: 0 }), InputError);
    for (const name of ['-h', 'a b', 'a;b', 'a\nb', 'a|b', '']) await assert.rejects(device.lags([name]), InputError);
    const rows = { [`PORTCHANNEL|${lag.name}`]: {}, 'AAA|authentication': { login: 'none' } };
    const saved = { kind: 'lag', name: lag.name, rows, acls: {}, running: FALLBACK };
    await assert.rejects(device.undo([{ subject: 'lag', saved }]), /damaged.*rows of something else/);
    fixture.files.set(
      [...fixture.files.keys()].find((path) => path.endsWith('asic.conf')),
      'NUM_ASIC=3\n',
    );
    await assert.rejects(create().configureLags(names, FALLBACK), /3 ASICs/);
    assert.deepEqual([fixture.written, guard.steps], [[], []]);
  });

  it('hides secrets in a snapshot, yet shows that one changed', async () => {
    const secrets = (word) => ({
      TACPLUS: { global: { passkey: word } },
      SNMP_COMMUNITY: { s3cret: { TYPE: 'RO' } },
      MACSEC_PROFILE: { p: { primary_cak: 's3cret' } },
    });
    const { fixture, device, before } = await setUp(secrets('s3cret'));
    assert.doesNotMatch(before.join('\n'), /s3cret/);
    await fixture.merge(secrets('other'));
    assert.match(
      (await device.snapshot()).filter((line) => !before.includes(line)).join('\n'),
      /^TACPLUS\|global passkey=<hidden \w+>$/,
    );
  });

  it('reads its identity, port table and counters, and leaves out a LAG that does not exist', async () => {
    const { fixture, device } = await setUp();
    fixture.dataplane.packets.Ethernet0 = { received: 1234, sent: 5 };
    fixture.files.set('/proc/uptime', '12.5 99\n');
    const { hostname, hwsku, uptimeSeconds } = await device.identity();
    assert.deepEqual([hostname, hwsku, uptimeSeconds], [topology.hostname, topology.hwsku, 12.5]);
    const aliases = (ports) => [...ports.values()].map(({ name, alias }) => [name, alias]);
    assert.deepEqual(aliases(parsePortTable(await device.readPortTable(), 'ports').ports), aliases(topology.ports));
    assert.deepEqual(
      (await device.lags(['PortChannel9', lag.name])).map(({ name }) => name),
      [lag.name],
    );
    assert.deepEqual(await device.counters(['Ethernet0']), new Map([['Ethernet0', { received: 1234, sent: 5 }]]));
  });
});

describe('the sonic peer', () => {
  it('moves the addresses to the first member and back', async () => {
    const { fixture, device, before } = await setUp({}, SonicPeer);
    await device.unbundle(lag.members);
    assert.equal(await device.lagSettings(lag.members), undefined);
    const { ports, lags } = fixture.dataplane.intent;
    assert.deepEqual(ports.find(({ name }) => name === lag.members[0]).addresses, lag.addresses);
    assert.deepEqual(lags.find(({ name }) => name === lag.name).addresses, []);
    await device.bundle(lag.members);
    assert.deepEqual(await device.snapshot(), before);
  });

  it('undoes rate, shutdown and unbundling together, and cannot be passive', async () => {
    const { fixture, guard, device, before } = await setUp({}, SonicPeer);
    await assert.rejects(device.configureLag(lag.members, { active: false }), /passive/);
    await device.configureLag(lag.members, { rate: 'fast', minLinks: 0 });
    assert.deepEqual(await device.lagSettings(lag.members), { rate: 'fast', active: true, minLinks: 1 });
    await device.unbundle(lag.members);
    await device.setPortsUp(lag.members, false);
    assert.deepEqual(
      fixture.dataplane.intent.ports.filter(({ up }) => !up).map(({ name }) => name),
      lag.members,
    );
    await device.undo(guard.steps);
    assert.deepEqual(await device.snapshot(), before);
  });
});
