import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { startEos, startSonic, writeToDb } from '../support/lab-surfaces.js';

const captured = (path) => readFileSync(join(process.env.LAGRUN_SHARED, 'devices', path), 'utf8');

/** Each field's path and type, with interface names, addresses and array positions made alike. */
function shape(value, path = '') {
  if (typeof value !== 'object') return [`${path}: ${typeof value}`];
  const fields = Object.entries(value).flatMap(([key, item]) =>
    shape(item, `${path}/${/^(Ethernet|Port-Channel|Management|\d|fc00)/.test(key) ? '*' : key}`),
  );
  return [...new Set(fields)].sort();
}

describe("the lab's teamdctl against real teamd", () => {
  const lag = 'PortChannel101';
  const situations = {
    bundled: [{}, {}],
    'member-link-down-min2': [{ min_links: '2' }, { Ethernet4: 'disabled' }],
    'all-expired': [{}, { Ethernet0: 'expired', Ethernet4: 'expired' }],
    'all-silent-fallback-min1': [{ fallback: 'true' }, { Ethernet0: 'fallback', Ethernet4: 'defaulted' }],
    'all-silent-fallback-min-unset': [
      { fallback: 'true', min_links: '0' },
      { Ethernet0: 'fallback', Ethernet4: 'defaulted' },
    ],
    'no-members': [{}, undefined],
  };
  for (const [situation, [fields, states]] of Object.entries(situations)) {
    it(situation, async () => {
      const dut = await startSonic();
      const row = { admin_status: 'up', lacp_key: 'auto', fast_rate: 'true', min_links: '1', ...fields };
      await dut.change(`sonic-db-cli CONFIG_DB DEL PORTCHANNEL|${lag}`, writeToDb({ PORTCHANNEL: { [lag]: row } }));
      if (states)
        await dut.change(writeToDb({ PORTCHANNEL_MEMBER: { [`${lag}|Ethernet0`]: {}, [`${lag}|Ethernet4`]: {} } }));
      await dut.dataplane.setMemberStates(states);
      assert.equal(
        (await dut.ok(`teamdctl ${lag} config dump`)).trim(),
        captured(`teamd/sonic/${situation}.config.json`).trim(),
      );
      const ours = await dut.json(`teamdctl ${lag} state dump`);
      const real = JSON.parse(captured(`teamd/sonic/${situation}.state.json`));
      const selection = ({ ports = {} }) => Object.values(ports).map(({ runner }) => [runner.state, runner.aggregator]);
      assert.deepEqual(shape(ours), shape(real));
      assert.deepEqual([ours.runner, selection(ours)], [real.runner, selection(real)]);
    });
  }
});

describe("the lab's EOS against real outputs", () => {
  const realShape = (...files) => files.flatMap((file) => shape(JSON.parse(captured(`eos/${file}.json`))));

  for (const [command, ...files] of [
    ['show version', 'show-version'],
    ['show interfaces', 'show-interfaces.lag', 'show-interfaces.routed'],
    ['show ip bgp summary', 'show-ip-bgp-summary-vrf-all'],
    ['show ipv6 bgp summary', 'show-ipv6-bgp-summary-vrf-all'],
  ]) {
    it(`invents no field in ${command}`, async () => {
      const peer = await startEos();
      peer.dataplane.sessions = ['10.0.0.0', 'fc00::1'].map((address) => ({
        address,
        asn: 1,
        established: true,
        prefixesReceived: 1,
      }));
      const [ours, real] = [shape(await peer.json(command)), realShape(...files)];
      assert.ok(ours.length > 5);
      assert.deepEqual(
        ours.filter((field) => !real.includes(field)),
        [],
      );
    });
  }

  for (const [command, file] of [
    ['show port-channel', 'show-port-channel'],
    ['show port-channel dense', 'show-port-channel-summary'],
    ['show lacp peer', 'show-lacp-neighbor'],
    ['show lacp interface detailed', 'show-lacp-interface-detailed'],
  ]) {
    it(`has every field of ${command}`, async () => {
      const peer = await startEos();
      await peer.dataplane.setMemberStates({ Ethernet2: 'defaulted' });
      const ours = shape(await peer.json(command));
      assert.deepEqual(
        realShape(file).filter((field) => !ours.includes(field)),
        [],
      );
    });
  }

  it('fails in JSON as EOS does', async () => {
    const peer = await startEos({ startupConfig: '' });
    for (const [command, file] of [
      ['show ip bgp summary', 'error-bgp-inactive'],
      ['show running-config', 'error-unconverted'],
    ]) {
      const { output } = await peer.exec('enable', `${command} | json`);
      assert.deepEqual(JSON.parse(output), JSON.parse(captured(`eos/${file}.json`)));
    }
  });

  it('replays a real login byte for byte', async () => {
    const { type } = (await startEos({ hostname: 'eos1', startupConfig: '', enablePassword: 'x' })).open({ pty: true });
    const keys = '\n\nenable\nx\nterm width 32767\nterm len 0\n\ndisable\n\nenable\nx\nconfigure terminal\n\nend\n';
    const afterBanner = (text) => text.slice(text.indexOf('eos1>'));
    assert.equal(afterBanner(await type(keys)), afterBanner(captured('eos/shell-login.txt')));
  });

  it('prints a real configuration back in the same layout', async () => {
    const unsupported = /^(! |no service|system l1|aaa auth|interface Management|username|>)/;
    const sections = (text) =>
      text
        .trim()
        .split('\n!\n')
        .filter((section) => !unsupported.test(section));
    const real = sections(captured('eos/show-running-config.txt'));
    const peer = await startEos({ ports: ['Ethernet1'], startupConfig: real.join('\n') });
    assert.deepEqual(sections(await peer.ok('show running-config')), real);
  });
});
