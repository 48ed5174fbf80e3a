import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { builtinTopology, loadTopology } from '../../../src/inputs/minigraph/load.js';
import { lagRows, peerConfig, teamdConfig } from '../../../src/templates/configs.js';
import { loadTemplates } from '../../../src/templates/engine.js';
import { InputError } from '../../../src/util/errors.js';
import { lagrun, scratchFolder } from '../../support/cli.js';

const { minigraph, portConfig } = builtinTopology('mini');
const topology = loadTopology(minigraph, portConfig);
const lag = { name: 'PortChannel1', members: ['Ethernet0'], fallback: true, minLinks: 1, addresses: ['10.0.0.0/31'] };

function overriding(name, text) {
  const folder = scratchFolder();
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), text);
  return folder;
}

describe('templates', () => {
  it("gives a LAG's CONFIG_DB rows", () => {
    const fields = {
      admin_status: 'up',
      lacp_key: 'auto',
      mtu: '9100',
      tpid: '0x8100',
      fallback: 'true',
      min_links: '1',
    };
    assert.deepEqual(lagRows(lag), {
      PORTCHANNEL: { PortChannel1: fields },
      PORTCHANNEL_MEMBER: { 'PortChannel1|Ethernet0': {} },
      PORTCHANNEL_INTERFACE: { PortChannel1: {}, 'PortChannel1|10.0.0.0/31': {} },
    });
    assert.deepEqual(lagRows({ ...lag, addresses: [] }).PORTCHANNEL_INTERFACE, {});
  });

  it('keeps any name as text in JSON', () => {
    const keeps = (name, members) => {
      const { device, ports } = JSON.parse(teamdConfig({ ...lag, name, members }));
      assert.deepEqual([device, Object.keys(ports).sort()], [name, members.toSorted()]);
    };
    fc.assert(fc.property(fc.string({ unit: 'binary' }), fc.uniqueArray(fc.string()), keeps), { seed: 1 });
  });

  it("gives a peer the far end of the DUT's subnets, on its LAG or its routed port", () => {
    const text = (peer, form) => peerConfig(topology, peer, form);
    const addressed = (name) =>
      `interface ${name}\n   no switchport\n   ip address 10.0.0.1/31\n   ipv6 address fc00::2/126\n`;
    assert.ok(text('ARISTA01T2', 'bundled').includes(addressed('Port-Channel1')));
    assert.ok(text('ARISTA01T2', 'unbundled').includes(addressed('Ethernet1')));
    assert.doesNotMatch(text('ARISTA01T2', 'unbundled'), /channel-group/);
    assert.match(text('ARISTA01T0', 'bundled'), /interface Ethernet1\n {3}no switchport\n {3}ip address 10.0.0.5\/31/);
  });

  it('refuses a name that would be EOS syntax', () => {
    for (const peerPort of ['Ethernet1\nreload', 'Ethernet1?', 'Ethernet1|x', 'Ethernet1;x', 'Ethernet1 x']) {
      const links = topology.links.map((link) => ({ ...link, peerPort }));
      assert.throws(() => peerConfig({ ...topology, links }, 'ARISTA01T2', 'bundled'), InputError);
    }
  });

  it('takes an override for a partial, and names the file of one that is broken', () => {
    const render = (text) =>
      peerConfig(topology, 'ARISTA01T2', 'bundled', loadTemplates(overriding('eos/partials/system.hbs', text)));
    assert.match(render('hostname my-{{word hostname}}\n'), /^hostname my-ARISTA01T2\ninterface/);
    for (const text of ['{{missing}}', '{{word missing}}', '{{#if}'])
      assert.throws(() => render(text), /system\.hbs: /);
    assert.throws(() => lagRows(lag, loadTemplates(overriding('sonic/config_db.json.hbs', '{'))), /not JSON/);
    assert.throws(() => loadTemplates(overriding('teamd.json.hbs', '')), /no file in it replaces a template/);
  });
});

describe('lagrun render', () => {
  it('writes one teamd file for each LAG at the top, and the rest below', async () => {
    const out = scratchFolder();
    assert.equal((await lagrun(['render', minigraph, '--port-config', portConfig, '--out', out])).code, 0);
    assert.deepEqual(readdirSync(out).sort(), ['PortChannel101.json', 'PortChannel102.json', 'config_db', 'eos']);
    assert.equal(JSON.parse(readFileSync(join(out, 'PortChannel101.json'), 'utf8')).runner.min_ports, 2);
    assert.equal(readdirSync(join(out, 'eos')).length, 6);
  });

  it('writes nothing when a name would leave the folder', async () => {
    for (const name of ['PortChannel101', 'ARISTA01T2']) {
      const folder = overriding('graph.xml', readFileSync(minigraph, 'utf8').replaceAll(name, `../${name}`));
      const args = ['render', join(folder, 'graph.xml'), '--port-config', portConfig, '--out', join(folder, 'out')];
      assert.equal((await lagrun(args)).code, 2);
      assert.deepEqual(readdirSync(folder), ['graph.xml']);
    }
  });
});
