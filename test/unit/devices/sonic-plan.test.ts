import assert from 'node:assert/strict';
import fc from 'fast-check';
import { plan } from '../../../src/devices/sonic/stages.js';
import { lagAsFound } from '../../../src/devices/sonic/targets.js';

const running = (name, members = []) => ({ name, minLinks: 1, fallback: false, rate: 'slow', members });
const stateOf = (config, lags, interfaces = []) => ({
  config,
  lags: new Map(lags.map((lag) => [lag.name, lag])),
  interfaces: new Map(interfaces),
  stateKeys: new Set(['INTERFACE_TABLE|PortChannel1', 'INTERFACE_TABLE|Po1.5', 'VLAN_MEMBER_TABLE|Vlan2|PortChannel1']),
});

/** Each command as a verb and the keys that it touches. */
function outline(stages) {
  return stages.flatMap(({ commands }) =>
    commands.map(([program, , json, ...keys]) => {
      if (program === 'ip') return `${json} ${keys.at(-1)}`;
      if (program === 'sonic-db-cli') return [json, ...keys].join(' ');
      const tables = Object.entries(JSON.parse(json));
      return ['SET', ...tables.flatMap(([table, rows]) => Object.keys(rows).map((key) => `${table}|${key}`))].join(' ');
    }),
  );
}

describe('the SONiC plan', () => {
  const config = {
    'PORTCHANNEL|PortChannel1': { mtu: '9100' },
    'PORTCHANNEL|PortChannel10': {},
    'PORTCHANNEL_MEMBER|PortChannel1|Ethernet0': {},
    'PORTCHANNEL_INTERFACE|PortChannel1': { vrf_name: 'Vrf1' },
    'PORTCHANNEL_INTERFACE|PortChannel1|FC00::1/126': {},
    'VLAN_SUB_INTERFACE|Po1.5': { vlan: '5' },
    'VLAN_SUB_INTERFACE|Po1.5|10.0.5.0/31': {},
    'VLAN_MEMBER|Vlan2|PortChannel1': { tagging_mode: 'tagged' },
    'ACL_TABLE|A': { ports: ['PortChannel1'] },
  };
  const lag = running('PortChannel1', [{ port: 'Ethernet0' }]);
  const target = lagAsFound(config, lag);
  const kernel = (...addresses) => [
    ['PortChannel1', { adminUp: true, addresses }],
    ['Po1.5', { adminUp: true, addresses: ['10.0.5.0/31'] }],
  ];

  it('is empty when all agrees, link-local addresses apart', () => {
    assert.deepEqual(plan(stateOf(config, [lag], kernel('fc00::1/126', 'fe80::1/64')), [target]), []);
  });

  for (const [what, state] of [
    ['teamd runs other settings', stateOf(config, [{ ...lag, fallback: true }], kernel('fc00::1/126'))],
    ['teamd lacks a member', stateOf(config, [running('PortChannel1')], kernel('fc00::1/126'))],
    ['the kernel lacks an address', stateOf(config, [lag], kernel())],
    ['the kernel lacks a sub-interface', stateOf(config, [lag], kernel('fc00::1/126').slice(0, 1))],
    [
      'the LAG is not in its VLAN',
      {
        ...stateOf(config, [lag], kernel('fc00::1/126')),
        stateKeys: new Set(['INTERFACE_TABLE|PortChannel1', 'INTERFACE_TABLE|Po1.5']),
      },
    ],
  ]) {
    it(`re-creates in the safe order when the rows are right but ${what}`, () => {
      const addresses = 'PORTCHANNEL_INTERFACE|PortChannel1|FC00::1/126 VLAN_SUB_INTERFACE|Po1.5|10.0.5.0/31';
      const first =
        'PORTCHANNEL_MEMBER|PortChannel1|Ethernet0 PORTCHANNEL_INTERFACE|PortChannel1 VLAN_SUB_INTERFACE|Po1.5';
      assert.deepEqual(outline(plan(state, [target])), [
        'SET ACL_TABLE|A',
        `DEL ${addresses} ${first} VLAN_MEMBER|Vlan2|PortChannel1`,
        'flush PortChannel1',
        'DEL PORTCHANNEL|PortChannel1',
        'SET PORTCHANNEL|PortChannel1',
        `SET ${first}`,
        `SET ${addresses} VLAN_MEMBER|Vlan2|PortChannel1 ACL_TABLE|A`,
      ]);
    });
  }

  it('waits for a sub-interface whose rows a killed run has deleted', () => {
    const bare = { 'PORTCHANNEL|PortChannel1': config['PORTCHANNEL|PortChannel1'] };
    const state = stateOf(bare, [{ ...running('PortChannel1'), fallback: true }], kernel());
    const [{ commands, awaited }, { asic }] = plan(state, [target]);
    assert.deepEqual([commands, asic], [[], { noLonger: 'held', lags: ['PortChannel1'] }]);
    assert.ok(awaited(state).includes('VLAN_SUB_INTERFACE|Po1.5 is deleted but still in effect'));
  });

  it('restores the order of an ACL list, even from steps saved while other LAGs were unbound', () => {
    const names = ['PortChannel1', 'PortChannel2', 'PortChannel3', 'PortChannel4'];
    const order = fc.shuffledSubarray([...names, 'Ethernet0', 'Ethernet4'], { minLength: 6 });
    const restores = (ports, unbound, oneByOne) => {
      const lagRows = Object.fromEntries(names.map((name) => [`PORTCHANNEL|${name}`, {}]));
      const without = (gone) => ({
        ...lagRows,
        'ACL_TABLE|A': { ports: ports.filter((port) => !gone.includes(port)) },
      });
      const saved = unbound.map((name, index) =>
        lagAsFound(without(unbound.slice(0, oneByOne ? index : 0)), running(name)),
      );
      const stages = plan(
        stateOf(
          without(unbound),
          names.map((name) => running(name)),
        ),
        saved,
      );
      const [[, , json]] = stages.flatMap(({ commands }) => commands);
      assert.deepEqual(JSON.parse(json), { ACL_TABLE: { A: { ports } } });
    };
    fc.assert(fc.property(order, fc.shuffledSubarray(names, { minLength: 1 }), fc.boolean(), restores), { seed: 1 });
  });
});
