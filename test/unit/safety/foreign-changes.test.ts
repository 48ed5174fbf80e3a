import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { EosCli } from '../../../src/devices/eos/cli.js';
import { EosPeer } from '../../../src/devices/eos/peer.js';
import { LinuxDut } from '../../../src/devices/linux/dut.js';
import { LinuxFanout } from '../../../src/devices/linux-fanout/fanout.js';
import { SonicDut } from '../../../src/devices/sonic/dut.js';
import { SonicPeer } from '../../../src/devices/sonic/peer.js';
import { peerConfig } from '../../../src/templates/configs.js';
import { loadTemplates } from '../../../src/templates/engine.js';
import { eosFixture, sonicFixture, topology } from '../../support/driver-fixture.js';
import { bridgeStack, describeWithBridges, linuxFixture } from '../../support/linux-fixture.js';
import { neverRefused, watchedJournal } from '../../support/watched-journal.js';

const templates = loadTemplates();
const FALLBACK = { fallback: true, minLinks: 1, rate: 'fast' };
const released = (name) => JSON.parse(readFileSync(`test/fixtures/released/${name}.json`, 'utf8'));
const releasedSteps = (device) => released('journal').entries.filter((entry) => entry.device === device);

const peerChanges = (members) => [
  (peer) => peer.configureLag(members, { minLinks: 1 }),
  (peer) => peer.setPortsUp(members.slice(1), false),
  (peer) => peer.setPortsUp(members.slice(1), true),
  (peer) => peer.unbundle(members),
  (peer) => peer.bundle(members),
  (peer) => peer.unbundle(members),
  (peer) => peer.setPortsUp(members, false),
];

describe('what has changed since a run died', () => {
  describe('on sonic', () => {
    const [{ name: lag, members }, other] = topology.lags;
    const member = { lag, port: members[1] };

    async function start(Kind = SonicDut, tables = {}) {
      const connections = await sonicFixture();
      await connections.merge(tables);
      const watched = watchedJournal((guard) => new Kind(connections.shell, { guard, templates }, new Map()));
      watched.before = await watched.device.snapshot();
      const remove = (...keys) => connections.run('sonic-db-cli', 'CONFIG_DB', 'DEL', ...keys);
      return { connections, watched, merge: connections.merge, remove };
    }

    it("is nothing, after any command of a DUT's changes and their undo", async () => {
      // teamd does not follow this row, so the undo writes it twice.
      const { connections, watched } = await start(SonicDut, { PORTCHANNEL: { [other.name]: { min_links: '7' } } });
      watched.cutEachCommandOf(connections.shell);
      await neverRefused(watched, [
        (dut) => dut.configureLags([lag, other.name], FALLBACK),
        (dut) => dut.removeMembers([member]),
        (dut) => dut.configureLags([lag], { minLinks: 2, rate: 'slow' }),
        (dut) => dut.addMembers([member]),
        (dut) => dut.setPortsUp(members, false),
      ]);
    });

    it("is nothing, after any command of a peer's changes and their undo", async () => {
      const { connections, watched } = await start(SonicPeer);
      watched.cutEachCommandOf(connections.shell);
      await neverRefused(watched, peerChanges(members));
    });

    const address = `PORTCHANNEL_INTERFACE|${lag}|10.0.0.0/31`;
    const meddlings = {
      'an address added': [
        ({ merge }) => merge({ PORTCHANNEL_INTERFACE: { [`${lag}|198.19.9.0/31`]: {} } }),
        /\+ .*198.19.9.0/,
      ],
      'a member added': [
        ({ merge }) => merge({ PORTCHANNEL_MEMBER: { [`${lag}|Ethernet20`]: {} } }),
        /\+ .*Ethernet20/,
      ],
      'another MTU': [
        ({ merge }) => merge({ PORTCHANNEL: { [lag]: { mtu: '1500' } } }),
        /- .* mtu 9100\n.*\+ .* mtu 1500/,
      ],
      'an ACL bound': [({ merge }) => merge({ ACL_TABLE: { NEW: { ports: [lag] } } }), /\+ ACL_TABLE\|NEW binds/],
      'a mirror session': [({ merge }) => merge({ MIRROR_SESSION: { m: { src_port: lag } } }), /\+ MIRROR_SESSION\|m/],
      'another minigraph': [
        ({ merge }) => merge({ DEVICE_METADATA: { localhost: { type: 'Spine' } } }),
        /redeployed: \+/,
      ],
      'a member moved to another LAG': [
        async ({ merge, remove }) => {
          await remove(`PORTCHANNEL_MEMBER|${lag}|${members[0]}`);
          await merge({ PORTCHANNEL_MEMBER: { [`${other.name}|${members[0]}`]: {} } });
        },
        new RegExp(`\\+ PORTCHANNEL_MEMBER\\|${other.name}`),
      ],
      'another min-links': [
        ({ merge }) => merge({ PORTCHANNEL: { [lag]: { min_links: '5' } } }),
        /\+ .* min_links 5/,
        'needs the trail',
      ],
      'an address removed': [({ remove }) => remove(address), /- .*10.0.0.0\/31/, 'needs the trail'],
    };
    for (const [what, [meddle, shown, needsTrail]] of Object.entries(meddlings)) {
      it(`shows ${what}`, async () => {
        const testCase = await start();
        await testCase.watched.complete((dut) => dut.configureLags([lag], FALLBACK));
        await meddle(testCase);
        assert.match((await testCase.watched.foreign()).join('\n'), shown);
        assert.match((await testCase.watched.foreign({ released: true })).join('\n'), needsTrail ? /^$/ : shown);
      });
    }

    it('leaves out what the undo would not touch, and what was put back by hand', async () => {
      const { watched, merge, remove } = await start();
      await watched.complete((dut) => dut.configureLags([lag], FALLBACK));
      await merge({ PORTCHANNEL: { [other.name]: { mtu: '1500' }, [lag]: { min_links: '2' } } });
      await remove('ACL_TABLE|DATAACL');
      assert.deepEqual(await watched.foreign(), []);
    });

    it('is told from the journal and first reading that the release wrote', async () => {
      const { watched, merge } = await start();
      const foreign = () => watched.device.foreignChanges(releasedSteps('dut'), released('before').devices.dut);
      await watched.device.configureLags([lag], FALLBACK);
      assert.deepEqual(await foreign(), []);
      await merge({ PORTCHANNEL_INTERFACE: { [`${lag}|198.19.9.0/31`]: {} } });
      assert.deepEqual(await foreign(), [`lag ${lag}: + PORTCHANNEL_INTERFACE|${lag}|198.19.9.0/31`]);
    });
  });

  describe('on eos', () => {
    const members = ['Ethernet1', 'Ethernet2'];

    async function start() {
      const connections = await eosFixture(peerConfig(topology, 'ARISTA01T2', 'bundled'));
      const second = new EosCli(connections.host);
      const watched = watchedJournal(
        (guard, isLater) => new EosPeer('peer', isLater ? second : connections.cli, guard, templates, {}),
      );
      return { connections, watched };
    }

    it('is nothing, before and after any commit of the changes and their undo', async () => {
      const { connections, watched } = await start();
      const configure = connections.cli.configure.bind(connections.cli);
      connections.cli.configure = async (commands) => {
        await watched.assertRestorable(`before ${commands}`);
        await configure(commands);
        await watched.assertRestorable(`after ${commands}`);
      };
      await neverRefused(watched, [
        (peer) => peer.configureLag(members, { rate: 'fast', active: false }),
        ...peerChanges(members),
      ]);
    });

    for (const [lines, shown, inReleased] of [
      ['description mine', /Ethernet1: \+ description mine/, true],
      ['no channel-group\nchannel-group 9 mode active', /\+ channel-group 9/, true],
      ['no channel-group', /- channel-group 1 mode passive/, false],
      ['shutdown', /\+ shutdown/, false],
    ]) {
      it(`shows ${JSON.stringify(lines)} on a member`, async () => {
        const { connections, watched } = await start();
        await watched.complete((peer) => peer.configureLag(members, { active: false }));
        await connections.script(`configure\ninterface Ethernet1\n${lines}`);
        assert.match((await watched.foreign()).join('\n'), shown);
        const fromReleased = await watched.device.foreignChanges(releasedSteps('peer ARISTA01T2'));
        assert.match(fromReleased.join('\n'), inReleased ? shown : /^$/);
      });
    }
  });

  describeWithBridges('on a plain Linux host', () => {
    let connections;
    beforeEach(async () => {
      connections = await linuxFixture();
    });
    afterEach(() => connections.close());
    const watch = (Kind) => watchedJournal((guard) => new Kind(connections.shell, bridgeStack, guard, new Map()));

    it('shows each change by hand to a LAG', async () => {
      const watched = watch(LinuxDut);
      await watched.complete((dut) => dut.configureLags(['lag0'], { minLinks: 1 }));
      await connections.run(`set -e; ip addr add 198.19.9.0/31 dev lag0; ip addr del 2001:db8::3/64 dev lag0
        ip link set lag0 mtu 1300; ip link set lag0 type bridge priority 5; ip link set far3 master lag0
        ip link add other type bridge; ip link set port2 master other; ip link set port1 down`);
      const [shown, fromReleased] = [await watched.foreign(), await watched.foreign({ released: true })];
      const always = ['+ address 198.19.9.0/31', '+ mtu 1300', '+ member far3', '+ port2 is in other'];
      const missing = (facts, lines) => facts.filter((fact) => !lines.includes(`lag lag0: ${fact}`));
      assert.deepEqual(missing([...always, '- address 2001:db8::3/64', '+ priority 5'], shown), []);
      assert.ok(shown.includes('interface port1: + admin down'));
      assert.deepEqual(missing(always, fromReleased), []);
    });

    it("shows a fanout's port that was shut after the run had opened it", async () => {
      const watched = watchedJournal((guard) => new LinuxFanout(connections.shell.host, ['port3'], guard));
      for (const up of [false, true]) {
        await watched.complete((fanout) => fanout.setPortsUp(['port3'], up));
        await watched.assertRestorable(`up: ${up}`);
      }
      await connections.run('ip link set port3 down');
      assert.deepEqual(await watched.foreign(), ['interface port3: - admin up', 'interface port3: + admin down']);
    });
  });
});
