import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { peerConfig } from '../../../src/templates/configs.js';
import { configuredPeers } from '../../../src/templates/peer-view.js';
import { startEos, topologyNamed } from '../../support/lab-surfaces.js';

const addresses = ['10.0.0.1/31', 'fc00::2/126'];

describe("the lab's EOS", () => {
  let peer: Awaited<ReturnType<typeof startEos>>;
  const running = () => peer.ok('show running-config');
  const refusal = async (...lines) => (await peer.exec('enable', ...lines)).output;
  beforeEach(async () => {
    peer = await startEos();
  });
  afterEach(() => mock.timers.reset());

  describe('start-up', () => {
    it('accepts both templates for every peer of the built-in topologies', async () => {
      for (const topology of ['t0', 't1-lag'].map(topologyNamed)) {
        for (const hostname of configuredPeers(topology)) {
          const ports = topology.links.filter((link) => link.peer === hostname).map((link) => link.peerPort);
          for (const form of ['bundled', 'unbundled']) {
            const { dataplane } = await startEos({
              hostname,
              ports,
              startupConfig: peerConfig(topology, hostname, form),
            });
            const { lags, ports: plain } = dataplane.intent;
            assert.equal([...lags, ...plain].flatMap((link) => link.addresses).length, 2, `${hostname} ${form}`);
          }
        }
      }
    });

    it('names a line that it refuses', async () => {
      await assert.rejects(startEos({ startupConfig: '!\nip bogus' }), /line 2 \("ip bogus"\): % Invalid input/);
    });

    it('handles ports with a slot', async () => {
      const startupConfig = 'interface Et1/1-2\nchannel-group 7 mode active';
      const { dataplane } = await startEos({ ports: ['Ethernet1/1', 'Ethernet1/2'], startupConfig });
      assert.deepEqual(dataplane.lag('Port-Channel7').members, [
        { port: 'Ethernet1/1', key: 7 },
        { port: 'Ethernet1/2', key: 7 },
      ]);
    });
  });

  describe('interfaces', () => {
    for (const [name, line, message] of [
      ['Et1', 'lacp rate fast', "Unavailable command (This command is deprecated by 'lacp timer')"],
      ['Et1', 'channel-group 1 mode passive', 'Cannot change mode; remove all members and try again.'],
      ['Et1', 'channel-group 2001 mode active', 'Invalid input'],
      ['Et1', 'channel-group 1', 'Incomplete command'],
      ['Et1', 'no s', 'Ambiguous command'],
      ['Et1', 'port-channel min-links 1', 'Invalid input'],
      ['Et1', 'interface Ethernet9', 'Invalid input'],
      ['Po1', 'lacp timer fast', 'Invalid input'],
      ['Et3', 'ip address 10.0.0.1/31', 'Address 10.0.0.1 is already assigned to interface Port-Channel1'],
      [
        'Et3',
        'ip address 10.0.0.9/24',
        'Subnet 10.0.0.0 overlaps with existing subnet 10.0.0.0 of interface Port-Channel1',
      ],
      ['Et3', 'ipv6 address FC00::2/126', 'Address fc00::2 is already assigned to interface Port-Channel1'],
    ]) {
      it(`refuse ${line} on ${name}`, async () => {
        const before = await running();
        assert.equal(await refusal('configure', `interface ${name}`, line), `\n> ${line}\n\n% ${message} at line 4\n`);
        assert.equal(await running(), before);
      });
    }

    it('change after the command has ended', async () => {
      await peer.ok('configure', 'interface Et1', 'shutdown');
      assert.equal(peer.dataplane.port('Ethernet1').up, true);
      await peer.dataplane.applied();
      assert.equal(peer.dataplane.port('Ethernet1').up, false);
      assert.equal((await peer.json('show interfaces Et1')).interfaces.Ethernet1.interfaceStatus, 'disabled');
    });

    it('keep an address inert on a member and on a switched port', async () => {
      await peer.change('interface Po1', 'no ip address');
      assert.match(
        await refusal('configure', 'interface Et1', 'ip address 10.0.0.1/31'),
        /! IP configuration will be ignored/,
      );
      await peer.change('interface Et1', 'switchport', 'no channel-group');
      assert.deepEqual(peer.dataplane.port('Ethernet1').addresses, []);
      await peer.change('interface Et1', 'no switchport');
      assert.deepEqual(peer.dataplane.port('Ethernet1').addresses, ['10.0.0.1/31']);
    });

    it('lose their channel-group with the Port-Channel, and everything with default', async () => {
      await peer.change('no interface Port-Channel1', 'default interface Ethernet2');
      assert.equal(await peer.ok('show run int Et1-2'), 'interface Ethernet1\n   no switchport\ninterface Ethernet2\n');
      assert.deepEqual(peer.dataplane.intent.lags, []);
    });

    it('lose their addresses with a change of VRF', async () => {
      assert.match(
        await refusal('configure', 'vrf instance red', 'interface Po1', 'vrf red'),
        /removed due to enabling VRF red/,
      );
      assert.doesNotMatch(await peer.ok('show running-config interfaces Po1'), /address/);
    });

    it('pass rate, min-links and fallback to the dataplane', async () => {
      await peer.change(
        'int Et1,2',
        'lacp timer fast',
        'int Po1',
        'no port-channel min-links',
        'port-channel lacp fallback static',
      );
      const lag = peer.dataplane.lag('Port-Channel1');
      assert.deepEqual([lag.fastRate, lag.minLinks, lag.fallback, lag.addresses], [true, 1, true, addresses]);
    });
  });

  describe('running-config', () => {
    it('prints defaults only with all, and lines in its own order', async () => {
      await peer.change('interface Et3', 'no switchport', 'shutdown', 'description a | b');
      assert.equal(
        await peer.ok('show run int Et3'),
        'interface Ethernet3\n   description a | b\n   shutdown\n   no switchport\n',
      );
      assert.match(await peer.ok('show running-config all interfaces Et1'), /no shutdown.*lacp timer normal/s);
      assert.match(await running(), /interface Port-Channel1.*interface Ethernet1.*router bgp.*\nend\n$/s);
      assert.match(await peer.ok('show running-config | section router bgp'), /^router bgp 65200\n {3}neighbor/);
    });

    it('holds a password hash unless sanitized', async () => {
      assert.match(await running(), /^username admin .*secret sha512 \$6\$\S{16}\$\S{86}$/m);
      assert.doesNotMatch(await peer.ok('show running-config sanitized'), /\$6\$/);
    });

    it('can be replayed into a clean session', async () => {
      const before = await running();
      await peer.change('no interface Po1');
      const lines = before.split('\n').filter((line) => !/^(>|end)/.test(line));
      await peer.change('rollback clean-config', ...lines);
      assert.equal(await running(), before);
    });

    for (const save of ['write', 'copy running-config startup-config']) {
      it(`reaches startup-config through ${save}`, async () => {
        await peer.change('interface Et1', 'shutdown');
        assert.doesNotMatch(await peer.ok('show startup-config'), /shutdown/);
        assert.match(await peer.ok(save, 'show startup-config'), /shutdown/);
      });
    }
  });

  describe('sessions', () => {
    const shut = (name, port) => [`configure session ${name}`, `interface ${port}`, 'shutdown'];

    it('outlive their channel, and change nothing until committed', async () => {
      await peer.ok(...shut('one', 'Et1'));
      assert.doesNotMatch(await running(), /shutdown/);
      assert.equal((await peer.json('show configuration sessions detail')).sessions.one.state, 'pending');
      assert.match(
        await peer.ok('show session-config named one diffs'),
        /^--- system:\/running-config\n.*^\+ {3}shutdown$/ms,
      );
      await peer.ok('configure session one commit');
      assert.match(await running(), /shutdown/);
      assert.match(await refusal('configure session one'), /% Cannot enter session one, it is already complete/);
    });

    it('overwrite what changed since they were opened', async () => {
      await peer.ok(...shut('one', 'Et1'));
      await peer.ok('configure', 'interface Et2', 'description meanwhile');
      await peer.ok('configure session one commit');
      assert.doesNotMatch(await running(), /meanwhile/);
    });

    it('are limited to five, and freed by abort', async () => {
      for (const name of 'abcde') await peer.ok(`configure session ${name}`);
      assert.match(await refusal('configure session f'), /Maximum number of pending sessions/);
      assert.equal(
        await peer.ok('configure session a', 'abort', 'configure session f', 'show session-config diffs'),
        '',
      );
    });

    it('revert when a commit timer runs out, and block other commits until then', async () => {
      mock.timers.enable({ apis: ['setTimeout'] });
      await peer.ok(...shut('one', 'Et1'), 'commit timer 00:01:00');
      assert.match(await refusal(...shut('two', 'Et2'), 'commit'), /another session, one is pending commit timer/);
      mock.timers.tick(59_000);
      assert.match(await running(), /shutdown/);
      mock.timers.tick(1000);
      assert.doesNotMatch(await running(), /shutdown/);
    });
  });

  describe('reads', () => {
    it("take a LAG's state from the dataplane", async () => {
      assert.equal((await peer.json('show port-channel dense')).portChannels['Port-Channel1'].linkState, 'up');
      await peer.dataplane.setMemberStates({ Ethernet2: 'defaulted' });
      const { inactivePorts } = (await peer.json('show port-channel 1')).portChannels['Port-Channel1'];
      assert.equal(inactivePorts.Ethernet2.reasonUnconfigured, 'waiting for LACP response');
      assert.equal(
        (await peer.json('show interfaces')).interfaces['Port-Channel1'].lineProtocolStatus,
        'lowerLayerDown',
      );
      const { Ethernet1, Ethernet2 } = (await peer.json('show lacp peer')).portChannels['Port-Channel1'].interfaces;
      assert.deepEqual([Ethernet1.partnerSystemId, Ethernet1.partnerOperKey], ['8000,02-00-00-00-02-01', '0x000a']);
      assert.deepEqual([Ethernet1.partnerPortState.timeout, Ethernet2.partnerPortState.timeout], [false, true]);
    });

    it('split BGP sessions by family', async () => {
      peer.dataplane.sessions = [
        { address: '10.0.0.0', asn: 65100, established: true, prefixesReceived: 3 },
        { address: 'fc00::1', asn: 65100, established: false, prefixesReceived: 0 },
      ];
      const states = async (command) =>
        Object.entries((await peer.json(command)).vrfs.default.peers).map(([address, { peerState }]) => [
          address,
          peerState,
        ]);
      assert.deepEqual(await states('show ip bgp summary'), [['10.0.0.0', 'Established']]);
      assert.deepEqual(await states('show ipv6 bgp summary vrf all'), [['fc00::1', 'Active']]);
    });

    it('report failures as JSON, and bad syntax as a % line', async () => {
      assert.deepEqual(JSON.parse(await refusal('show interfaces Et9 | json')), {
        errors: ['Interface does not exist'],
      });
      assert.match(await refusal('show interfaces bogus | json'), /% Invalid input/);
      assert.match(await refusal('show port-channel summary | json'), /% Unavailable command/);
    });

    it('report a change that the dataplane could not carry out', async () => {
      peer.dataplane.failure = 'no bridge';
      await peer.change('interface Et1', 'shutdown');
      assert.match(await refusal('show port-channel'), /% Internal error \(no bridge\)/);
    });
  });
});
