import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Writable } from 'node:stream';
import { z } from 'zod';
import { parseBondSetup } from '../../src/devices/bonding/options.js';
import { lagState, modeState } from '../../src/devices/bonding/state.js';
import { findLag, settingsOf } from '../../src/devices/eos/lags.js';
import { linksSchema, parseReply, refusalIn } from '../../src/devices/eos/replies.js';
import { managedSections, snapshotLines } from '../../src/devices/eos/running-config.js';
import { Terminal } from '../../src/devices/eos/terminal.js';
import { parseInterfaces } from '../../src/devices/linux/interfaces.js';
import { parseLinks } from '../../src/devices/linux/links.js';
import { knowsFallback, parseTeamConfig, parseTeamMode, parseTeamState } from '../../src/devices/teamd/state.js';
import { loadTopology } from '../../src/inputs/minigraph/load.js';
import { peerConfig, teamdConfig } from '../../src/templates/configs.js';
import { configuredPeers } from '../../src/templates/peer-view.js';

const shared = (...parts) => join(process.env.LAGRUN_SHARED, ...parts);
const read = (...parts) => readFileSync(shared('devices', ...parts), 'utf8');

describe('teamd captures', () => {
  const rows = read('teamd', 'README.md')
    .split('\n')
    .map((line) => line.split('|').map((cell) => cell.trim()))
    .filter((cells) => cells.length === 8 && cells[1].startsWith('`'));

  for (const [column, build] of ['sonic', 'sonic-before-multiport', 'stock'].entries()) {
    it(`${build}: the table covers every capture, and a LAG may have no members`, () => {
      const captured = readdirSync(shared('devices', 'teamd', build)).flatMap(
        (file) => /(.*)\.state\.json/.exec(file)?.[1] ?? [],
      );
      assert.deepEqual(captured.sort(), [...rows.map((cells) => cells[1].slice(1, -1)), 'no-members'].sort());
      assert.deepEqual(parseTeamState(read('teamd', build, 'no-members.state.json'), build).members, []);
    });

    for (const [, quoted, settings, , ...cells] of rows) {
      const situation = quoted.slice(1, -1);
      it(`${build}: ${situation}`, () => {
        const capture = (kind) => read('teamd', build, `${situation}.${kind}.json`);
        const [members, carrier] = cells[column].split('; ');
        const [fallback, minLinks] = settings.split(', ');
        const state = parseTeamState(capture('state'), build);
        assert.deepEqual(
          state.members.map(({ receive, forwarding }) => [receive, forwarding]),
          members
            .split(', ')
            .map((cell) => [/\w+/.exec(cell)[0].replace('fallback', 'defaulted'), cell.startsWith('**')]),
        );
        assert.equal(state.fallback, fallback === 'on' && build !== 'stock');
        assert.equal(knowsFallback(capture('state'), build), build !== 'stock');
        assert.deepEqual(
          parseTeamMode(capture('state'), build).members,
          state.members.map(({ port, link, forwarding }) => ({ port, up: link, inUse: forwarding })),
        );
        assert.equal(state.rate, situation === 'bundled-slow-rate' ? 'slow' : 'fast');
        assert.equal(parseTeamConfig(capture('config'), build).minLinks, Number(minLinks) || 1);
        assert.equal(parseInterfaces(capture('link'), build).get('PortChannel101').carrier, carrier === 'up');
      });
    }
  }
});

describe('bonding captures', () => {
  const capture = (situation) => {
    const links = parseLinks(read('teamd', 'bonding', `${situation}.link.json`), situation);
    const bond = links.get('PortChannel101');
    return { bond, links, state: lagState(bond, links, read('teamd', 'bonding', `${situation}.proc.txt`), situation) };
  };

  for (const [situation, carrier, minLinks, receive, forwarding] of [
    ['bundled-min0', true, 1, 'current', [true, true]],
    ['bundled-min2', true, 2, 'current', [true, true]],
    ['all-silent-min0', true, 1, 'defaulted', [false, true]],
    ['all-silent-min2', false, 2, 'defaulted', [false, true]],
  ]) {
    it(situation, () => {
      const { bond, links, state } = capture(situation);
      assert.deepEqual([state.carrier, state.minLinks, state.rate], [carrier, minLinks, 'fast']);
      assert.deepEqual(
        state.members.map((member) => [member.receive, member.forwarding]),
        forwarding.map((forwards) => [receive, forwards]),
      );
      assert.deepEqual(
        modeState(bond, links).members.map(({ inUse }) => inUse),
        forwarding,
      );
    });
  }

  it('reads both ends of a member', () => {
    const [, { actor, partner }] = capture('bundled-min0').state.members;
    const own = { system: '02:00:00:00:01:01', systemPriority: 65535, key: 15, port: 2, portPriority: 255, state: 63 };
    assert.deepEqual(actor, own);
    assert.deepEqual([partner.system, partner.key, partner.state], ['02:00:00:00:02:01', 1, 63]);
  });

  it('knows every option that the kernel reports', () => {
    const { options, unknown } = parseBondSetup(capture('bundled-min2').bond.linkinfo.info_data);
    assert.deepEqual([options.min_links, options.lacp_rate, options.xmit_hash_policy], ['2', 'fast', 'layer2+3']);
    assert.deepEqual(unknown, {});
  });
});

describe('EOS captures', () => {
  const links = (file) => [...parseReply(linksSchema, read('eos', file), file).values()];

  it('reads links', () => {
    assert.deepEqual(links('show-interfaces.routed.json'), [true, true]);
    assert.deepEqual(links('show-interfaces.disabled.json'), [false]);
    assert.deepEqual(links('show-interfaces.lag.json').sort(), [false, true, true, true]);
  });

  it('fails on the JSON errors, and on no other output or warning', () => {
    for (const file of readdirSync(shared('devices', 'eos')).filter((name) => name !== 'README.md')) {
      const parse = () => parseReply(z.object({}), read('eos', file), file);
      if (file.startsWith('error-')) assert.throws(parse, /failed: (BGP inactive|This is an unconverted command)/);
      else if (file.endsWith('.json')) parse();
      else assert.equal(refusalIn(read('eos', file)), undefined, file);
    }
  });

  it('reads running configurations', () => {
    const text = read('eos', 'show-running-config.txt');
    assert.deepEqual(managedSections(text).get('Ethernet1'), ['no switchport', 'ip address 10.0.0.0/31']);
    assert.ok(snapshotLines(text).includes('router bgp 65001 > neighbor 10.0.0.1 remote-as 65002'));
    const lag = findLag(managedSections(read('eos', 'show-running-config-all.txt')), ['Ethernet5']);
    assert.deepEqual([lag.name, settingsOf(lag)], ['Port-Channel1', { rate: 'slow', active: false, minLinks: 0 }]);
  });

  it('follows a recorded login, a character at a time', async () => {
    const [greeting, ...replies] = read('eos', 'shell-login.txt').split(/(?<=eos1>)(?=enable)|(?<=Password: |eos1#)/);
    const stdout = new PassThrough();
    const play = async (text) => {
      for (const character of text) await new Promise((done) => stdout.write(character, () => setImmediate(done)));
    };
    const stdin = new Writable({ write: (_line, _encoding, done) => play(replies.shift()).then(() => done()) });
    const channel = { stdin, stdout, stderr: new PassThrough(), exited: new Promise(() => {}), close() {} };
    stdout.write(greeting);
    const terminal = await Terminal.open({ name: 'eos1', shell: async () => channel }, 'password');
    assert.equal(await terminal.send('term width 32767'), 'Width set to 32767 columns.');
    assert.equal(await terminal.send('term len 0'), 'Pagination disabled.');
  });
});

describe('templates on real minigraphs', () => {
  for (const graph of readdirSync(shared('minigraphs')).flatMap((file) => /(.*)\.facts\.json/.exec(file)?.[1] ?? [])) {
    it(graph, () => {
      const topology = loadTopology(
        shared('minigraphs', `${graph}.xml`),
        shared('minigraphs', `${graph}.port_config.ini`),
      );
      for (const lag of topology.lags) {
        const { runner, ports } = JSON.parse(teamdConfig(lag));
        assert.deepEqual(
          [runner.fallback, runner.min_ports, Object.keys(ports)],
          [lag.fallback, lag.minLinks, lag.members],
        );
      }
      for (const peer of configuredPeers(topology)) {
        const addresses = (form) =>
          peerConfig(topology, peer, form)
            .match(/ address .*/g)
            ?.sort();
        assert.deepEqual(addresses('unbundled'), addresses('bundled'));
      }
    });
  }
});
