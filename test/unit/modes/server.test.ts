import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { builtinTopology } from '../../../src/inputs/minigraph/load.js';
import { serverFiles } from '../../../src/linux-modes/server.js';
import { loadTemplates } from '../../../src/templates/engine.js';
import { lagrun, scratchFolder } from '../../support/cli.js';
import { mini } from '../../support/lag-states.js';
import { bonding } from './fixtures.js';

const { topology } = mini;
const rendered = (format, graph = topology, mode?) => serverFiles(graph, format, loadTemplates(), mode);
/** `change` gets the place of the link's port on the DUT. */
const withLinks = (change) => ({
  ...topology,
  links: topology.links.map((link) => ({ ...link, ...change(Number(link.port.replace('Ethernet', '')) / 4) })),
});
const ODD = [`it's "a" $HOME`, '$(touch made) `touch made`\n{{ 1 }} #'];
const oddNames = withLinks((index) => index < 2 && { peerPort: ODD[index] });

/** The arrays as bash has them after sourcing the text, and the files that sourcing made. */
function sourced(text, names) {
  const cwd = scratchFolder();
  const script = `. /dev/stdin; printf '%s\\0' ${names.map((name) => `"\${${name}}"`).join(' ')}`;
  const output = execFileSync('sh', ['-c', 'cat | bash -ec "$0"', script], { cwd, input: text, encoding: 'utf8' });
  return [...output.split('\0').slice(0, -1), ...readdirSync(cwd)];
}

describe("the server's bond", () => {
  it("is LACP on the peer's ports and addresses, for the network role", () => {
    const { files, warnings } = rendered('system-role');
    assert.deepEqual(
      [files.map(([path]) => path), warnings],
      [['system-role/ARISTA01T2.yml', 'system-role/ARISTA02T2.yml'], []],
    );
    const port = (name) => ({ name, type: 'ethernet', interface_name: name, controller: 'bond0', state: 'up' });
    assert.deepEqual(parse(files[0][1]).network_connections, [
      {
        ...{ name: 'bond0', type: 'bond', interface_name: 'bond0', state: 'up' },
        bond: { mode: '802.3ad', miimon: 100, lacp_rate: 'fast', min_links: 2, xmit_hash_policy: 'layer3+4' },
        ip: { dhcp4: false, auto6: false, address: ['10.0.0.1/31', 'fc00::2/126'] },
      },
      ...['Ethernet1', 'Ethernet2'].map(port),
    ]);
  });

  it('is the same for Slackware', () => {
    const names = ['IFNAME', 'BONDNICS', 'BONDMODE', 'IFOPTS', 'IPADDRS', 'IP6ADDRS', 'USE_DHCP'].map(
      (name) => `${name}[0]`,
    );
    const options = 'miimon 100 | lacp_rate fast | min_links 2 | xmit_hash_policy layer3+4';
    const expected = ['bond0', 'Ethernet1 Ethernet2', '802.3ad', options, '10.0.0.1/31', 'fc00::2/126', ''];
    assert.deepEqual(sourced(rendered('slackware').files[0][1], names), expected);
  });

  it("numbers a peer's bonds, and asks DHCP where the LAG has no address", () => {
    const graph = withLinks((index) => ({ peer: 'server', peerPort: `eth${index}` }));
    graph.lags = graph.lags.map((lag) => ({ ...lag, addresses: [] }));
    const [[path, text], ...others] = rendered('slackware', graph).files;
    assert.deepEqual(
      [path, others, ...sourced(text, ['IFNAME[1]', 'BONDNICS[1]', 'USE_DHCP[1]'])],
      ['slackware/server.rc.inet1.conf', [], 'bond1', 'eth2 eth3', 'yes'],
    );
  });

  it('keeps odd names as text, and warns that Linux would refuse them', () => {
    const graph = { ...oddNames, lags: topology.lags.map((lag) => ({ ...lag, name: `${lag.name}\ntouch made` })) };
    const { files, warnings } = rendered('slackware', graph);
    assert.deepEqual(sourced(files[0][1], ['BONDNICS[0]']), [ODD.join(' ')]);
    assert.equal(warnings.filter((text) => /ARISTA01T2's port .* cannot be a Linux interface/.test(text)).length, 2);
    const customTags = [{ tag: '!unsafe', resolve: (text) => ({ unsafe: text }) }];
    const ports = parse(rendered('system-role', graph).files[0][1], { customTags }).network_connections.slice(1);
    assert.deepEqual(
      ports.map((port) => port.interface_name),
      [ODD[0], { unsafe: ODD[1] }],
    );
  });

  it("takes a mode, in the role's own words and seen from the server", () => {
    const bond = (entry) =>
      parse(rendered('system-role', topology, bonding(entry)).files[0][1]).network_connections[0].bond;
    assert.deepEqual(bond({ mode: 'balance-rr', packets_per_slave: 3, arp_interval: 400 }), {
      ...{ mode: 'balance-rr', packets_per_port: 3, arp_interval: 400, arp_ip_target: '10.0.0.0' },
    });
    assert.deepEqual(bond({ mode: 'balance-tlb', tlb_dynamic_lb: 0, primary: 2 }), {
      ...{ mode: 'balance-tlb', miimon: 100, tlb_dynamic_lb: false, primary: 'Ethernet2' },
    });
    assert.throws(
      () => bond({ mode: 'broadcast', arp_interval: 400, arp_missed_max: 6 }),
      /cannot take the arp_missed_max/,
    );
    assert.throws(() => bond({ mode: 'broadcast', miimon: 2_000_000 }), /cannot take the miimon/);
  });

  it('leaves out a LAG that leads to two neighbours, and refuses a graph with no other', () => {
    const { files, warnings } = rendered(
      'slackware',
      withLinks((index) => index === 0 && { peer: 'other' }),
    );
    assert.deepEqual(
      [files.length, warnings],
      [1, ['PortChannel101 was left out: its members do not all lead to one neighbour']],
    );
    assert.throws(() => rendered('slackware', { ...topology, links: [] }), /no LAG is left/);
  });

  it('is all that render --for writes, in one mode at most', async function () {
    this.timeout(30_000);
    const { minigraph, portConfig } = builtinTopology('mini');
    const out = scratchFolder();
    const render = (...modes) =>
      lagrun([
        'render',
        minigraph,
        '--port-config',
        portConfig,
        '--out',
        out,
        '--for',
        'slackware',
        ...modes.map((mode) => `--mode=${mode}`),
      ]);
    const [one, two] = await Promise.all([render('broadcast'), render('broadcast', '802.3ad')]);
    assert.deepEqual([one.code, two.code, readdirSync(out)], [0, 2, ['slackware']]);
    assert.match(two.stderr, /--for takes one --mode/);
    assert.match(readFileSync(join(out, 'slackware/ARISTA02T2.rc.inet1.conf'), 'utf8'), /^BONDMODE\[0\]=broadcast$/m);
  });
});
