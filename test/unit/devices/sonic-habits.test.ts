import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { findLikeness } from '../../../lab/likeness.js';
import { SonicDut } from '../../../src/devices/sonic/dut.js';
import { SonicFanout } from '../../../src/devices/sonic/fanout.js';
import { SonicPeer } from '../../../src/devices/sonic/peer.js';
import { defaultDeadlines } from '../../../src/inputs/testbed-schema.js';
import { compareWith } from '../../../src/safety/snapshots.js';
import { loadTemplates } from '../../../src/templates/engine.js';
import { InputError, SwitchError } from '../../../src/util/errors.js';
import { recordingGuard, sonicFixture, topology } from '../../support/driver-fixture.js';

const names = topology.lags.map((lag) => lag.name);
const FALLBACK = { fallback: true, minLinks: 1, rate: 'fast' };

async function setUp(deadlines = {}, tables = {}) {
  const fixture = await sonicFixture();
  await fixture.merge(tables);
  const guard = recordingGuard();
  const options = { guard, templates: loadTemplates(), deadlines: { ...defaultDeadlines, ...deadlines } };
  const dut = new SonicDut(fixture.shell, options);
  // A change that changes nothing waits for the daemons to take up those rows.
  await dut.configureLags(names, {});
  const errors = () => fixture.syslog.filter((line) => line.startsWith('err') && !line.includes("Can't get dump"));
  return { fixture, guard, options, dut, errors, before: await dut.snapshot() };
}

/** Without its services, which need a real shell. */
const compare = (before, dut) => compareWith({ dut: before }, () => ({ snapshot: () => dut.snapshot() }));
const deletesLag = (command) => command.includes('DEL') && command.includes(`PORTCHANNEL|${names[0]}`);

describe('a LAG with sub-interfaces', () => {
  const rows = [10, 20, 30, 40].flatMap((vlan) => [
    [`Po102.${vlan}`, { vlan: String(vlan), admin_status: 'up' }],
    [`Po102.${vlan}|198.19.${vlan}.0/31`, {}],
  ]);
  const tables = { VLAN_SUB_INTERFACE: Object.fromEntries(rows) };

  it('is re-created only once they have gone, and is done only once they are back', async () => {
    const { fixture, guard, dut, errors, before } = await setUp({ change: 200 }, tables);
    const running = () =>
      fixture.dataplane.intent.subInterfaces.map(({ name, addresses }) => `${name} ${addresses}`).sort();
    const found = running();
    assert.equal(found.length, 4);
    await dut.configureLags(names, FALLBACK);
    assert.deepEqual([running(), errors()], [found, []]);
    await dut.undo(guard.steps);
    assert.deepEqual([await dut.snapshot(), errors()], [before, []]);
  });

  it('is not deleted under a daemon that keeps one, and gets all its rows back', async () => {
    const { fixture, options, before } = await setUp({ change: 200 }, tables);
    const dut = new SonicDut(fixture.shell, { ...options, deadlines: { ...defaultDeadlines, change: 1.5 } });
    const { run } = fixture;
    fixture.run = async (...argv) =>
      argv.includes('*|Po*') ? `${await run(...argv)}INTERFACE_TABLE|Po102.30\n` : run(...argv);
    await assert.rejects(
      dut.configureLags(names, FALLBACK),
      /Po102\.30 is deleted but still in effect.*No LAG was deleted/,
    );
    assert.deepEqual([fixture.written.some(deletesLag), await dut.snapshot()], [false, before]);
  });

  it('counts as changed when one is configured but no longer runs', async () => {
    const { fixture, dut, before } = await setUp({ change: 200 }, tables);
    fixture.dataplane.intent.subInterfaces.pop();
    const { status, differences } = await compare(before, dut);
    assert.equal(status, 'changed');
    assert.ok(differences.includes('dut: - state Po102.40 has 198.19.40.0/31'), differences.join('\n'));
  });
});

describe('a LAG that the ASIC still holds', () => {
  it('is deleted only once its routes have left, for as long as they keep leaving', async () => {
    const { fixture, dut, errors } = await setUp({ asic: 1 });
    let left = 25;
    fixture.dataplane.asic = { backlog: () => Math.max(0, left--), routesThrough: () => Math.max(0, left) };
    fixture.beforeWrite = (command) => void assert.ok(!deletesLag(command) || left <= 0);
    await dut.configureLags(names, FALLBACK);
    assert.deepEqual([fixture.written.some(deletesLag), errors()], [true, []]);
  });

  it("is waited for while only orchagent's record shows its work", async () => {
    const { fixture, dut } = await setUp({ asic: 0.3 });
    const { run } = fixture;
    let looks = 0;
    fixture.run = (...argv) => (argv[0] === 'stat' ? String(++looks * 100_000) : run(...argv));
    fixture.dataplane.asic = { backlog: () => 0, routesThrough: () => Math.max(0, 25 - looks) };
    await dut.configureLags(names, FALLBACK);
    assert.ok(looks >= 25 && fixture.written.some(deletesLag));
  });

  it('is never deleted, and gets back all that it had', async () => {
    const { fixture, dut, before } = await setUp({ asic: 0.2 });
    fixture.dataplane.asic = { backlog: () => 0, routesThrough: () => 1 };
    fixture.beforeWrite = (command) => {
      if (command.join().includes('PORTCHANNEL_MEMBER":')) fixture.dataplane.asic = undefined;
    };
    await assert.rejects(
      dut.configureLags(names, FALLBACK),
      (error) => error instanceof SwitchError && /still holds PortChannel10\d.*deadlines\.asic/.test(error.message),
    );
    assert.deepEqual([fixture.written.some(deletesLag), await dut.snapshot()], [false, before]);
  });
});

describe('a sonic peer', () => {
  it('lacks the fast rate by its release', async () => {
    const reasonOn = async (name) =>
      new SonicPeer((await sonicFixture({ like: findLikeness(name) })).shell, {}, new Map()).lacksFastRate();
    assert.deepEqual(
      [await reasonOn('kvm'), await reasonOn('202205')],
      [undefined, 'SONiC up to 202205 has no fast_rate'],
    );
  });
});

describe('the sonic fanout', () => {
  const [other, mine] = topology.ports.slice(-2);

  it("shuts a port by its alias, undoes that, and is blind to other testbeds' ports", async () => {
    const { fixture, guard, options } = await setUp({}, { PORT: { [mine.name]: { alias: 'etp9' } } });
    const fanout = new SonicFanout(fixture.shell, options, ['etp9']);
    const before = await fanout.snapshot();
    await fanout.setPortsUp(['etp9'], false);
    assert.deepEqual(
      [...(await fanout.links(['etp9', mine.name, 'etp99']))],
      [
        ['etp9', false],
        [mine.name, false],
      ],
    );
    assert.notDeepEqual(await fanout.snapshot(), before);
    await fixture.merge({ PORT: { [other.name]: { admin_status: 'down' } } });
    await fanout.undo(guard.steps);
    assert.deepEqual(await fanout.snapshot(), before);
    await assert.rejects(fanout.setPortsUp(['etp99'], false), InputError);
  });
});

describe('a run of the first release that was killed', () => {
  const stored = (name) => JSON.parse(readFileSync(`test/fixtures/released/${name}.json`, 'utf8'));

  it('is undone from its journal, and compares equal with its first reading', async () => {
    const { dut } = await setUp();
    // That lab named another platform.
    const before = (await dut.snapshot())
      .filter((line) => line.startsWith('DEVICE_METADATA'))
      .concat(stored('before').devices.dut.filter((line) => !line.startsWith('DEVICE_METADATA')));
    await dut.configureLags([names[0]], FALLBACK);
    assert.equal((await compare(before, dut)).status, 'changed');
    await dut.undo(stored('journal').entries.filter(({ device }) => device === 'dut'));
    assert.deepEqual(await compare(before, dut), { status: 'unchanged', differences: [] });
  });
});
