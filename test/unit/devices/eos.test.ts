import assert from 'node:assert/strict';
import fc from 'fast-check';
import { EosCli } from '../../../src/devices/eos/cli.js';
import { EosFanout, sessionScope } from '../../../src/devices/eos/fanout.js';
import { EosPeer } from '../../../src/devices/eos/peer.js';
import { interfaceLines, snapshotLines } from '../../../src/devices/eos/running-config.js';
import { peerConfig } from '../../../src/templates/configs.js';
import { loadTemplates } from '../../../src/templates/engine.js';
import { InputError } from '../../../src/util/errors.js';
import { eosFixture, recordingGuard, topology } from '../../support/driver-fixture.js';

const members = ['Ethernet1', 'Ethernet2'];
const bundled = peerConfig(topology, 'ARISTA01T2', 'bundled');
const startsFast = bundled.replaceAll('mode active\n', 'mode active\n   lacp timer fast\n   description to the DUT\n');

const memberText = (port, n) => `interface Ethernet${port}
   no switchport
   vrf N${n}
   channel-group ${n + 6} mode active`;
const converged = [1, 2]
  .map(
    (n) => `vrf instance N${n}
interface Port-Channel${n + 6}
   no switchport
   vrf N${n}
   ip address 10.0.0.1/31
   ipv6 enable
   ipv6 address fc00::2/126
${memberText(2 * n - 1, n)}
${memberText(2 * n, n)}`,
  )
  .join('\n');

async function setUp(config = bundled, settings = {}) {
  const fixture = await eosFixture(config);
  const guard = recordingGuard();
  const peer = new EosPeer('peer', fixture.cli, guard, loadTemplates(), settings);
  const sections = async () => interfaceLines(await fixture.script('show running-config'));
  return { fixture, guard, peer, sections, before: await peer.snapshot() };
}

function once(fixture, matches, verdict) {
  fixture.intercept = (line) => {
    if (!matches(line)) return undefined;
    fixture.intercept = () => undefined;
    return verdict;
  };
}

describe('the eos peer', () => {
  it('gives the MAC address of each address that it has, bundled or not', async () => {
    const { peer } = await setUp();
    const addresses = topology.bgp.filter((one) => one.peer === 'ARISTA01T2').map(({ address }) => address);
    const macs = await peer.macsOf([...addresses, '192.0.2.99']);
    assert.deepEqual([...macs.keys()].sort(), addresses.toSorted());
    for (const mac of macs.values()) assert.match(mac, /^([\da-f]{2}:){5}[\da-f]{2}$/);
    await peer.unbundle(members);
    assert.deepEqual(await peer.macsOf(addresses), macs);
  });

  it("gives no MAC address of another VRF's interface", async () => {
    const sizeIn = async (vrf) => (await (await setUp(converged, { vrf })).peer.macsOf(['10.0.0.1'])).size;
    assert.deepEqual([await sizeIn('N2'), await sizeIn('N3')], [1, 0]);
  });

  it('unbundles to what the unbundled template gives, and bundles again, over one shell', async () => {
    const { fixture, peer, before } = await setUp();
    await peer.unbundle(members);
    assert.deepEqual(await peer.snapshot(), (await setUp(peerConfig(topology, 'ARISTA01T2', 'unbundled'))).before);
    assert.equal(await peer.lagSettings(members), undefined);
    await peer.bundle(members);
    assert.deepEqual(await peer.snapshot(), before);
    assert.equal(fixture.shells, 1);
    assert.equal(fixture.typed.filter((line) => line === 'commit').length, 2);
  });

  it('sets rate, mode and min-links, and opens no session when nothing differs', async () => {
    const { fixture, peer } = await setUp();
    const settings = { rate: 'fast', active: false, minLinks: 0 };
    await peer.configureLag(members, settings);
    assert.deepEqual(await peer.lagSettings(members), settings);
    await peer.configureLag(members, settings);
    await peer.setPortsUp(members, true);
    assert.equal(fixture.typed.filter((line) => line.startsWith('configure')).length, 1);
  });

  it('undoes any series of changes exactly', async () => {
    const settings = fc.record(
      { rate: fc.constantFrom('fast', 'slow'), active: fc.boolean(), minLinks: fc.nat(2) },
      { requiredKeys: [] },
    );
    const action = fc.oneof(
      fc.tuple(fc.constant('configureLag'), fc.constant(members), settings),
      fc.tuple(fc.constant('setPortsUp'), fc.subarray(members), fc.boolean()),
      fc.tuple(fc.constantFrom('unbundle', 'bundle'), fc.constant(members)),
    );
    const restores = async (config, actions) => {
      const { guard, peer, before } = await setUp(config);
      for (const [method, ...args] of actions) {
        if (method !== 'configureLag' || (await peer.lagSettings(members))) await peer[method](...args);
      }
      await peer.undo(guard.steps);
      assert.deepEqual(await peer.snapshot(), before);
    };
    const configs = fc.constantFrom(bundled, startsFast, converged);
    await fc.assert(fc.asyncProperty(configs, fc.array(action, { maxLength: 5 }), restores), { seed: 1, numRuns: 25 });
  });

  for (const [line, verdict] of [
    ['no channel-group', 'cut'],
    ['commit', 'cut'],
    ['commit', 'cut after'],
  ]) {
    it(`reads back and leaves no session when the shell is ${verdict} \`${line}\``, async () => {
      const { fixture, peer, sections } = await setUp();
      once(fixture, (typed) => typed === line, verdict);
      await peer.unbundle(members);
      assert.ok((await sections()).get('Ethernet1').includes('ip address 10.0.0.1/31'));
      assert.doesNotMatch((await peer.snapshot()).join('\n'), /pending/);
      assert.equal(
        fixture.typed.filter((typed) => typed === 'commit').length,
        line === 'commit' && verdict === 'cut' ? 2 : 1,
      );
    });
  }

  it('aborts the session when a line is refused', async () => {
    const { fixture, peer, before } = await setUp();
    once(fixture, (line) => line.startsWith('ip address'), { echo: '% Unavailable command (not supported)' });
    await assert.rejects(peer.unbundle(members), /`ip address 10.0.0.1\/31` was refused: % Unavailable/);
    assert.ok(!fixture.typed.includes('commit'));
    assert.deepEqual(await peer.snapshot(), before);
  });

  it('falls back to `lacp rate`', async () => {
    const { fixture } = await setUp();
    fixture.intercept = (line) =>
      line.startsWith('lacp') ? { echo: line.includes('timer') ? '% Invalid input' : ' ' } : undefined;
    await fixture.cli.configure(['interface Ethernet1', 'lacp timer fast']);
    assert.deepEqual(fixture.typed.slice(-3), ['lacp timer fast', 'lacp rate fast', 'commit']);
  });

  it("discards its own pending sessions and nobody else's", async () => {
    const { fixture, peer, before } = await setUp();
    await fixture.script('configure session lagrun-dead\nend\nconfigure session theirs\nend');
    assert.deepEqual(await peer.snapshot(), [...before, 'pending configuration session lagrun-dead']);
    await peer.discardLeftovers();
    assert.deepEqual(await peer.snapshot(), before);
    assert.match(await fixture.script('show configuration sessions'), /theirs\s+pending/);
  });

  it('keeps neighbours of a converged host apart, each in its VRF', async () => {
    const interfaces = { Ethernet1: 'Ethernet3', Ethernet2: 'Et4' };
    const { fixture, peer, sections, before } = await setUp(converged, { vrf: 'N2', interfaces });
    const other = new EosPeer('other', fixture.cli, recordingGuard(), loadTemplates(), { vrf: 'N1' });
    await Promise.all([peer.unbundle(members), other.setPortsUp(members, false)]);
    const now = await sections();
    const moved = ['no switchport', 'vrf N2', 'ip address 10.0.0.1/31', 'ipv6 enable', 'ipv6 address fc00::2/126'];
    assert.deepEqual(now.get('Ethernet3').toSorted(), moved.toSorted());
    assert.ok(['shutdown', 'channel-group 7 mode active'].every((line) => now.get('Ethernet1').includes(line)));
    await assert.rejects(other.setPortsUp(['Ethernet3'], false), /in VRF N2, not N1/);
    await assert.rejects(peer.setPortsUp(['Ethernet3'], false), /add "Ethernet3" to its `interfaces`/);
    await Promise.all([peer.bundle(members), other.setPortsUp(members, true)]);
    assert.deepEqual(await peer.snapshot(), before);
  });

  it('never types a name or a journal line that could be a command', async () => {
    const { fixture, peer } = await setUp();
    for (const name of ['Ethernet1\nreload', 'Ethernet1?', 'Ethernet1 | tee x', 'Ethernet1;reload', 'Ethernet1-4']) {
      await assert.rejects(peer.setPortsUp([name], false), InputError);
      await assert.rejects(peer.undo([{ subject: 's', saved: { name, lines: [] } }]), /damaged/);
    }
    for (const line of ['write memory', 'description a\nreload', 'description a;reload', 'vrf instance x']) {
      await assert.rejects(peer.undo([{ subject: 's', saved: { name: 'Ethernet1', lines: [line] } }]), /damaged/);
    }
    assert.deepEqual(
      fixture.typed.filter((line) => !/^(enable|terminal|show)/.test(line)),
      [],
    );
  });
});

describe('the eos fanout', () => {
  it('shuts ports and reads their links', async () => {
    const fixture = await eosFixture('');
    const fanout = new EosFanout('fanout', fixture.cli, recordingGuard(), ['Et1', 'Ethernet2']);
    await fanout.setPortsUp(['Ethernet2'], false);
    assert.deepEqual(
      [...(await fanout.links(['Et1', 'Ethernet2', 'Ethernet9']))],
      [
        ['Et1', true],
        ['Ethernet2', false],
      ],
    );
  });

  it("neither compares nor aborts what belongs to another testbed's run", async () => {
    const fixture = await eosFixture('');
    const cli = new EosCli(fixture.host, undefined, sessionScope(['Et1']));
    const fanout = new EosFanout('fanout', cli, recordingGuard(), ['Et1']);
    const before = await fanout.snapshot();
    const [theirs, ours] = [['Et3'], ['Et1']].map((ports) => `lagrun-${sessionScope(ports)}0`);
    await fixture.script(`configure\ninterface Ethernet3\nshutdown\nend\nconfigure session ${theirs}\nend`);
    assert.deepEqual(await fanout.snapshot(), before);
    await fixture.script(`configure\ninterface Ethernet1\nshutdown\nend\nconfigure session ${ours}\nend`);
    await fanout.discardLeftovers();
    assert.deepEqual(await fixture.cli.pendingSessions(), [theirs]);
    assert.ok((await fanout.snapshot()).includes('interface Ethernet1 > shutdown'));
  });

  it('answers the enable password, keeps it out of the transcript, and says when it is missing or wrong', async () => {
    const fixture = await eosFixture('', 'sesame');
    const login = (password) =>
      new EosFanout('fanout', new EosCli(fixture.host, password), recordingGuard(), []).checkAccess();
    await login('sesame');
    await assert.rejects(login(undefined), /set enablePasswordEnv/);
    await assert.rejects(login('wrong'), /`enable` was refused/);
    assert.doesNotMatch(fixture.notes.join('\n'), /sesame|wrong/);
  });
});

describe('an EOS snapshot', () => {
  const lines = [
    'username admin privilege 15 secret sha512 $6$salt$WORD',
    'enable password 7 WORD',
    'snmp-server community WORD ro',
    'snmp-server host 192.0.2.1 version 2c WORD',
    'tacacs-server host 192.0.2.1 key 7 WORD',
    'ip ospf message-digest-key 1 md5 7 WORD',
    'boot system ftp://user:WORD@192.0.2.1/image',
  ];
  it('hides secrets, yet shows that one changed', () => {
    for (const line of lines) {
      const [first, second] = ['hunter2', 'hunter3'].map((word) => snapshotLines(line.replace('WORD', word)).join());
      assert.doesNotMatch(first, /hunter/);
      assert.notEqual(first, second);
    }
  });
});
