import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { builtinTopology } from '../../../src/inputs/minigraph/load.js';
import { bondModeScript, bondModeWords, teamdModeConfig } from '../../../src/linux-modes/render.js';
import { loadTemplates } from '../../../src/templates/engine.js';
import { modeLagOf } from '../../../src/testbed/lag-modes.js';
import { lagrun, scratchFolder } from '../../support/cli.js';
import { refusal } from '../inputs/fixtures.js';
import { bonding, lags, teamd, testbedWith } from './fixtures.js';

const [lag, otherLag] = lags.map(modeLagOf);

describe('a rendered mode', () => {
  const pinging = (name) => teamd({ runner: { name: 'activebackup' }, link_watch: { name }, ports: [{ prio: 5 }] });

  it("is teamd's JSON, with the ports by name and the neighbour as target", () => {
    assert.deepEqual(JSON.parse(teamdModeConfig(pinging('arp_ping'), lag, undefined, '02:00:00:00:00:01')), {
      device: 'PortChannel101',
      hwaddr: '02:00:00:00:00:01',
      runner: { name: 'activebackup' },
      link_watch: { name: 'arp_ping', source_host: '10.0.0.0', target_host: '10.0.0.1' },
      ports: { Ethernet0: { prio: 5 }, Ethernet4: {} },
    });
    const { link_watch, hwaddr } = JSON.parse(teamdModeConfig(pinging('nsna_ping'), otherLag));
    assert.deepEqual([link_watch, hwaddr], [{ name: 'nsna_ping', target_host: 'fc00::6' }, undefined]);
  });

  it("is a bond's options, with the primary by name and always a monitor", () => {
    const words = (entry) => bondModeWords(bonding(entry), lag).join(' ');
    assert.equal(words({ mode: 'active-backup', primary: 2 }), 'mode active-backup miimon 100 primary Ethernet4');
    assert.equal(
      words({ mode: 'balance-rr', packets_per_slave: 0, miimon: 50 }),
      'mode balance-rr miimon 50 packets_per_slave 0',
    );
    assert.equal(
      words({ mode: 'broadcast', arp_interval: 200 }),
      'mode broadcast arp_interval 200 arp_ip_target 10.0.0.1',
    );
  });

  it('gives each LAG only the targets in its own subnet', () => {
    const mode = bonding({ mode: 'broadcast', arp_interval: 200, arp_ip_target: ['10.9.0.7', '10.0.0.1', '10.9.0.8'] });
    const targets = (own) => bondModeWords(mode, own).at(-1);
    assert.deepEqual([targets(lag), targets(otherLag)], ['10.0.0.1', '10.0.0.3']);
    assert.equal(targets({ ...lag, addresses: ['10.9.0.1/24'] }), '10.9.0.7,10.9.0.8');
    assert.match(
      refusal(() => targets({ ...otherLag, neighbours: ['192.0.2.1'] })),
      /nothing to ping on PortChannel102/,
    );
  });

  it('keeps odd names as text', () => {
    const odd = { ...lag, name: `a'$(b)"`, members: ['c;d', 'e f'] };
    assert.deepEqual(Object.keys(JSON.parse(teamdModeConfig(pinging('ethtool'), odd)).ports), odd.members);
    const script = bondModeScript(bonding({ mode: 'active-backup', primary: 1 }), odd, loadTemplates());
    const calls = execFileSync('sh', ['-c', `ip() { printf '%s|' "$@"; echo; }\n${script}`], { encoding: 'utf8' });
    assert.ok(calls.includes(`link|add|name|a'$(b)"|type|bond|mode|active-backup|miimon|100|primary|c;d|\n`), calls);
    assert.ok(calls.includes(`link|set|dev|e f|master|a'$(b)"|\n`), calls);
    assert.match(
      refusal(() => bondModeWords(bonding({ mode: 'active-backup', primary: 2 }), odd)),
      /"e f" cannot be/,
    );
  });
});

describe('lagrun render with modes', function () {
  this.timeout(20_000);
  const { minigraph, portConfig } = builtinTopology('mini');
  async function render(...args) {
    const out = join(scratchFolder(), 'out');
    const ended = await lagrun(['render', minigraph, '--port-config', portConfig, '--out', out, ...args]);
    return { ...ended, out, read: (file) => readFileSync(join(out, file), 'utf8') };
  }

  it('adds the shipped modes of a stack to what it writes anyway', async () => {
    const [plain, more] = await Promise.all([render(), render('--stack', 'teamd', '--mode', 'random')]);
    const files = ({ out }) => readdirSync(out, { recursive: true }).filter((file) => file.includes('.'));
    const added = files(more).filter((file) => !files(plain).includes(file));
    assert.deepEqual(added.sort(), ['modes/random/PortChannel101.json', 'modes/random/PortChannel102.json']);
    for (const file of files(plain)) assert.equal(more.read(file), plain.read(file));
    assert.equal(JSON.parse(more.read(added[0])).runner.name, 'random');
  });

  it("writes a testbed file's modes, through an overriding template", async () => {
    const templates = scratchFolder();
    mkdirSync(join(templates, 'bonding'));
    writeFileSync(join(templates, 'bonding', 'options.hbs'), 'mode {{mode}} miimon {{options.miimon}} resend_igmp 0');
    const { read } = await render('--testbed', testbedWith('bonding', '{ mode: broadcast }'), '--templates', templates);
    assert.match(
      read('modes/broadcast/PortChannel102.sh'),
      /^ip link add name PortChannel102 type bond mode broadcast miimon 100 resend_igmp 0$/m,
    );
  });

  it('exits 2 and writes nothing on a wrong choice', async () => {
    const stranger = testbedWith('bonding', '{ mode: broadcast, arp_interval: 100, arp_ip_target: [192.0.2.1] }');
    for (const [args, problem] of [
      [['--mode', 'random'], /--mode needs --stack or --testbed/],
      [['--stack', 'teamd', '--mode', 'randon'], /Did you mean random\?/],
      [['--testbed', testbedWith('sonic')], /kind sonic has no modes/],
      [['--testbed', stranger], /tb\.yaml:11: dut\.modes\.0\.arp_ip_target has 192\.0\.2\.1/],
    ]) {
      const { code, stderr, out } = await render(...args);
      assert.deepEqual([code, existsSync(out)], [2, false]);
      assert.match(stderr, problem);
    }
  });
});
