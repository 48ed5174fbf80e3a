import assert from 'node:assert/strict';
import { SonicDut } from '../../../src/devices/sonic/dut.js';
import { inShowOutput } from '../../../src/devices/sonic/statements.js';
import { defaultDeadlines } from '../../../src/inputs/testbed-schema.js';
import { Journal } from '../../../src/safety/journal.js';
import { loadTemplates } from '../../../src/templates/engine.js';
import { sonicFixture } from '../../support/driver-fixture.js';
import { topologyNamed } from '../../support/lab-surfaces.js';

const LAG = 'PortChannel101';
const MOVES = [{ from: LAG, to: 'PortChannel999' }];
const SERVER = {
  name: 'PortChannel999',
  exists: false,
  ports: ['Ethernet4', 'Ethernet8'],
  vlan: 'Vlan1000',
  otherPort: 'Ethernet96',
};
const FALLBACK = { minLinks: 1, fallback: true, rate: 'fast' };

async function setUp(topology = 'mini', tables = {}, more = {}) {
  const fixture = await sonicFixture({ graph: topologyNamed(topology) });
  await fixture.merge(tables);
  const journal = new Journal({ load: async () => [], save: async () => {} }, () => create());
  journal.open();
  const guard = { ...journal.guardFor('dut'), ...more };
  const create = () =>
    new SonicDut(fixture.shell, { guard, templates: loadTemplates(), deadlines: { ...defaultDeadlines, change: 8 } });
  const dut = create();
  const before = await dut.snapshot();
  const written = () => fixture.written.map((command) => command.join(' '));
  /** By another process, as after a kill. */
  const undoes = async () => {
    assert.deepEqual(await journal.foreignChanges('dut', before), []);
    await journal.undo();
    assert.deepEqual(await dut.snapshot(), before);
  };
  return { fixture, journal, dut, operations: dut.operations, written, undoes };
}

/** Fails the change at each of its writes in turn, until it gets through. */
async function undoesFromEveryStep(topology, change) {
  for (let allowed = 0; allowed < 20; allowed++) {
    const { fixture, operations, undoes } = await setUp(topology);
    fixture.beforeWrite = () => assert.ok(fixture.written.length < allowed, 'killed');
    const failure = await change(operations).catch((error) => error);
    fixture.beforeWrite = () => undefined;
    await undoes();
    if (!failure) return assert.ok(allowed > 2);
    assert.equal(failure.message, 'killed');
  }
  assert.fail('the change never ended');
}

describe("an operator's changes to SONiC", function () {
  this.timeout(60_000);

  it('are made with config alone, and a shut LAG is started again without being re-created', async () => {
    const { operations, written, undoes } = await setUp();
    const member = [{ lag: LAG, port: 'Ethernet4' }];
    await operations.setUp({ ports: ['Ethernet4'] }, false);
    await operations.setMembership(member, false);
    await operations.setMembership(member, true);
    await operations.setUp({ lags: [LAG] }, false);
    assert.deepEqual(written(), [
      'config interface shutdown Ethernet4',
      `config portchannel member del ${LAG} Ethernet4`,
      `config portchannel member add ${LAG} Ethernet4`,
      `config interface shutdown ${LAG}`,
    ]);
    await undoes();
    assert.doesNotMatch(written().join('\n'), / DEL /);
  });

  it('move members and addresses to a copy of the LAG, and back', async () => {
    const { fixture, operations, undoes } = await setUp();
    const found = await fixture.config();
    await operations.moveToNewLags(MOVES);
    const { PORTCHANNEL, PORTCHANNEL_MEMBER, ACL_TABLE } = await fixture.config();
    assert.deepEqual([PORTCHANNEL.PortChannel999, ACL_TABLE], [found.PORTCHANNEL[LAG], found.ACL_TABLE]);
    assert.deepEqual(
      Object.keys(PORTCHANNEL_MEMBER).filter((key) => !key.includes('102')),
      ['PortChannel999|Ethernet0', 'PortChannel999|Ethernet4'],
    );
    assert.deepEqual(fixture.dataplane.lag('PortChannel999').addresses, ['10.0.0.0/31', 'fc00::1/126']);
    assert.deepEqual(fixture.dataplane.lag(LAG).addresses, []);
    await operations.moveBack(MOVES);
    assert.deepEqual(await fixture.config(), found);
    await undoes();
  });

  it('undo a move from any step of it', () =>
    undoesFromEveryStep('mini', (operations) =>
      operations.moveToNewLags(MOVES).then(() => operations.moveBack(MOVES)),
    ));

  it("refuse a new LAG whose name is someone else's", async () => {
    const { operations, journal } = await setUp('mini', { PORTCHANNEL: { PortChannel999: { admin_status: 'up' } } });
    await assert.rejects(operations.moveToNewLags(MOVES), /has a PortChannel999 that the minigraph lacks/);
    assert.deepEqual(journal.devices, []);
  });

  it("take a server's ports out of their VLAN and ACL tables, and put them back in their places", async () => {
    const ACL_TABLE = { MIRROR: { ports: ['Ethernet12', 'Ethernet8', LAG, 'Ethernet4', 'Ethernet96'] } };
    const VLAN_MEMBER = { 'Vlan1000|Ethernet96': { tagging_mode: 'tagged' } };
    const { fixture, operations, dut, undoes } = await setUp('t0', { ACL_TABLE, VLAN_MEMBER });
    await operations.addServerLag(SERVER, FALLBACK);
    const config = await fixture.config();
    assert.deepEqual(config.ACL_TABLE.MIRROR.ports, ['Ethernet12', LAG, 'Ethernet96']);
    const tagging = ['Ethernet4', 'Ethernet96', 'PortChannel999'].map(
      (name) => config.VLAN_MEMBER[`Vlan1000|${name}`]?.tagging_mode,
    );
    assert.deepEqual(tagging, [undefined, 'untagged', 'untagged']);
    const [{ fallback, rate, members }] = await dut.lags(['PortChannel999']);
    assert.deepEqual([fallback, rate, members.map(({ port }) => port)], [true, 'fast', SERVER.ports]);
    await undoes();
  });

  it("undo a server's LAG from any step of its making", () =>
    undoesFromEveryStep('t0', (operations) => operations.addServerLag(SERVER, FALLBACK)));

  it('refuse a server port that is in other use', async () => {
    const { operations, written } = await setUp('t0', { MIRROR_SESSION: { span: { dst_port: 'Ethernet8' } } });
    await assert.rejects(operations.addServerLag(SERVER, FALLBACK), /Ethernet8 cannot join .* MIRROR_SESSION\|span/);
    assert.deepEqual(written(), []);
  });

  it("show in a dry run how a server's LAG is made and undone", async () => {
    const shown = [];
    const { operations, dut, journal, written } = await setUp(
      't0',
      {},
      { preview: (commands) => shown.push(...commands) },
    );
    await operations.addServerLag(SERVER, FALLBACK);
    await dut.undo(journal.entries);
    assert.match(
      shown.join('\n'),
      /DEL 'VLAN_MEMBER\|Vlan1000\|Ethernet4'.*DEL 'PORTCHANNEL\|PortChannel999'.*EVERFLOW.*"Ethernet4"/s,
    );
    assert.deepEqual(written(), []);
  });

  it('take a retry count back', async () => {
    const { fixture, operations, undoes } = await setUp();
    await operations.setRetryCount([LAG], 5);
    assert.equal(fixture.dataplane.lag(LAG).retryCount, 5);
    await undoes();
    assert.equal(fixture.dataplane.lag(LAG).retryCount, 3);
  });
});

describe('show interfaces portchannel', () => {
  const read = (row) =>
    inShowOutput(`Flags: ...\n${row}\n`, [{ lag: LAG, port: 'Ethernet4' }]).map(({ holds }) => holds);

  it('gives the carrier, the membership and the use of a member', () => {
    assert.deepEqual(read(`  101  ${LAG}  LACP(A)(Up)  Ethernet40(D) Ethernet4(S)`), [true, true, true]);
    assert.deepEqual(read(`  101  ${LAG}  LACP(A)(Dw)  Ethernet4(D)`), [false, true, false]);
    assert.deepEqual(read(`  101  ${LAG}  LACP(A)(Up)  Ethernet40(S)`), [true, false]);
  });

  it('gives no answer for what is not synced or not available', () => {
    assert.deepEqual(read(`  101  ${LAG}  LACP(A)(N/A)  Ethernet4(S*)`), [undefined, true, undefined]);
    assert.deepEqual(read(`  101  ${LAG}  N/A`), [undefined, false]);
    assert.deepEqual(read(` 1010  ${LAG}0  LACP(A)(Up)  Ethernet4(S)`), [undefined, false]);
  });
});
