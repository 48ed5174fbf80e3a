import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { behaviourOf } from '../../../src/linux-modes/behaviour.js';
import { modesOf, problemsOnLags } from '../../../src/linux-modes/list.js';
import { bondingOptions, teamdOptions } from '../../../src/linux-modes/options.js';
import { modeProblems } from '../../../src/linux-modes/rules.js';
import { shippedModes } from '../../../src/linux-modes/shipped.js';
import { loadCheckedTestbed } from '../../../src/run/preflight.js';
import { modeLagOf, modesToTest, whyUntestable } from '../../../src/testbed/lag-modes.js';
import { packagePath } from '../../../src/util/paths.js';
import { acceptsOrRefuses, refusal, seeded } from '../inputs/fixtures.js';
import { lags, testbedWith } from './fixtures.js';

function load(kind, ...modes) {
  return modesToTest(loadCheckedTestbed(testbedWith(kind, ...modes)));
}

const refused = (...entry) => refusal(() => load(...entry)).replace(/\S*tb\.yaml/g, 'tb');

describe('dut.modes', () => {
  it("is read with the stack's own names, and gives each mode a name of its own", () => {
    const modes = load(
      'bonding',
      '{ mode: 802.3ad, lacp_rate: fast, min_links: 2 }',
      '{ mode: 802.3ad }',
      '{ name: 802.3ad-2, mode: broadcast }',
    );
    assert.deepEqual(modes[0], {
      stack: 'bonding',
      name: '802.3ad',
      options: { mode: '802.3ad', lacp_rate: 'fast', min_links: 2 },
    });
    assert.deepEqual(
      modes.map(({ name }) => name),
      ['802.3ad', '802.3ad-3', '802.3ad-2'],
    );
  });

  it('gives way to the shipped list, and to none on SONiC', () => {
    assert.deepEqual(load('teamd'), modesOf('teamd'));
    assert.deepEqual(load('sonic'), []);
    assert.match(
      refused('sonic', '{ mode: broadcast }'),
      /^tb:\d+: dut\.modes is only for a DUT of kind teamd or bonding/,
    );
  });

  it('is refused with the file, the line, the rule and the fix', () => {
    assert.equal(
      refused('bonding', '{ mode: broadcast }', '{ mode: balance-rr, lacp_rate: fast }'),
      'tb:12: dut.modes.1.lacp_rate applies only to the mode 802.3ad, not balance-rr. Remove it, or change the mode.',
    );
  });

  const watching = (watch, runner = 'activebackup') => `{ runner: { name: ${runner} }, link_watch: { ${watch} } }`;
  const many = Array.from({ length: 17 }, (_, host) => `10.0.0.${host + 1}`);
  const broken = {
    teamd: [
      ['{ runner: { name: lcap } }', /runner\.name must be lacp or activebackup or/],
      ['{ link_watch: { name: ethtool } }', /runner is missing/],
      ['{ mode: balance-rr }', /mode is an option of bonding, not of teamd/],
      ['{ runner: { name: roundrobin, tx_hash: [eth] } }', /tx_hash applies only to the runner lacp or loadbalance/],
      ['{ runner: { name: lacp, tx_hash: [mac] } }', /tx_hash\.0 must be eth or vlan/],
      ['{ runner: { name: lacp, tx_hash: [] } }', /tx_hash must not be empty/],
      ['{ runner: { name: random, fast_rate: true } }', /fast_rate applies only to the runner lacp/],
      ['{ runner: { name: lacp, min_ports: 0 } }', /min_ports must be at least 1/],
      ['{ runner: { name: lacp, min_ports: 256 } }', /min_ports must be at most 255/],
      ['{ runner: { name: lacp, min_ports: 3 } }', /min_ports needs 3 members, and the largest LAG has 2/],
      ['{ runner: { name: lacp, fastrate: true } }', /Did you mean fast_rate\?/],
      ['{ runner: { name: broadcast }, ports: [{}, { sticky: true }] }', /ports\.1\.sticky applies only to/],
      ['{ runner: { name: lacp }, ports: [{ prio: 1 }] }', /prio has no effect .* unless agg_select_policy/],
      ['{ runner: { name: activebackup }, ports: [{ prio: 2147483648 }] }', /prio must be at most 2147483647/],
      ['{ runner: { name: activebackup }, ports: [{}, {}, {}] }', /ports needs 3 members/],
      [watching('name: arp_ping', 'lacp'), /link_watch\.name must be ethtool with the runner lacp/],
      [watching('name: ethtool, interval: 100'), /interval applies only to the link watch arp_ping or nsna_ping/],
      [watching('name: arp_ping, delay_up: 100'), /delay_up applies only to the link watch ethtool/],
      [watching('name: nsna_ping, send_always: true'), /send_always applies only to the link watch arp_ping/],
      [watching('name: nsna_ping, source_host: 0.0.0.0'), /source_host applies only to the link watch arp_ping/],
      [watching('name: ethtool, delay_down: -1'), /delay_down must be at least 0/],
      [watching('name: arp_ping, interval: 0'), /interval must be at least 1/],
      [watching('name: arp_ping, target_host: storage'), /target_host must be an IP address, not a host name/],
      [watching('name: nsna_ping, target_host: 10.0.0.1'), /target_host must be an IPv6 address with nsna_ping/],
      [watching('name: nsna_ping, target_host: "2001:db8::1"'), /has 2001:db8::1, which is not another host in/],
    ],
    bonding: [
      ['{ mode: 4 }', /mode must be balance-rr or active-backup or/],
      ['{ miimon: 100 }', /mode is missing/],
      ['{ runner: { name: lacp } }', /runner is an option of teamd, not of bonding/],
      ['{ mode: active-backup, xmit_hash_policy: layer2 }', /xmit_hash_policy applies only to the mode balance-xor/],
      ['{ mode: balance-alb, xmit_hash_policy: layer3+4 }', /no effect .* unless tlb_dynamic_lb is 0/],
      ['{ mode: balance-xor, min_links: 1 }', /min_links applies only to the mode 802\.3ad/],
      ['{ mode: broadcast, ad_select: count }', /ad_select applies only to the mode 802\.3ad/],
      ['{ mode: 802.3ad, primary: 1 }', /primary applies only to the mode active-backup, balance-tlb or balance-alb/],
      ['{ mode: active-backup, primary: eth0 }', /primary must be a member's place in its LAG/],
      ['{ mode: active-backup, primary: 0 }', /primary must be a member's place in its LAG/],
      ['{ mode: active-backup, primary: 3 }', /primary needs 3 members/],
      ['{ mode: active-backup, primary_reselect: failure }', /primary_reselect has no effect without a primary/],
      ['{ mode: balance-rr, packets_per_slave: 65536 }', /packets_per_slave must be at most 65535/],
      ['{ mode: balance-tlb, arp_interval: 100 }', /arp_interval applies only to .*, not balance-tlb/],
      ['{ mode: broadcast, arp_interval: 100, miimon: 100 }', /arp_interval cannot be used with miimon/],
      ['{ mode: broadcast, miimon: 0 }', /miimon is 0, so nothing would notice/],
      ['{ mode: broadcast, miimon: 1.5 }', /miimon must be a whole number/],
      ['{ mode: broadcast, arp_interval: 1, updelay: 200 }', /updelay needs the MII monitor/],
      ['{ mode: broadcast, updelay: 150 }', /updelay must be a multiple of miimon.* Use 100 or 200/],
      ['{ mode: broadcast, miimon: 100, downdelay: 250 }', /downdelay must be a multiple of miimon.* Use 200 or 300/],
      ['{ mode: broadcast, arp_validate: all }', /arp_validate needs the ARP monitor/],
      ['{ mode: broadcast, arp_interval: 1, arp_missed_max: 256 }', /arp_missed_max must be at most 255/],
      ['{ mode: broadcast, arp_interval: 1, arp_ip_target: ["fc00::2"] }', /must be an IPv4 address/],
      ['{ mode: broadcast, arp_interval: 1, arp_ip_target: [10.0.0.1, 10.0.0.1] }', /has an address twice/],
      [`{ mode: broadcast, arp_interval: 1, arp_ip_target: [${many}] }`, /limit of 16 addresses/],
      ['{ mode: broadcast, arp_interval: 1, arp_ip_target: [192.0.2.1] }', /has 192\.0\.2\.1, which is not another/],
      ['{ mode: broadcast, arp_interval: 1, arp_ip_target: [10.0.0.0] }', /has 10\.0\.0\.0, which is not another/],
      ['{ name: ../up, mode: broadcast }', /name must be up to 60 letters/],
    ],
  };
  for (const [kind, entries] of Object.entries(broken)) {
    for (const [entry, rule] of entries) {
      it(`refuses ${entry.slice(0, 90)} for ${kind}`, () => {
        const message = refused(kind, entry);
        assert.match(message, /^tb:11: dut\.modes\.0\.[^\n]+$/);
        assert.match(message, rule);
      });
    }
  }

  it("takes a delay with lagrun's own miimon, and the kernel's default for arp_validate", () => {
    const [mode] = load('bonding', '{ mode: active-backup, updelay: 200, arp_validate: none }');
    assert.deepEqual(behaviourOf(mode).monitor.up, { leastMs: 200, mostMs: 300 });
  });

  it("allows arp_ping a second count only while it can take the host's own ARP for an answer", () => {
    const validated = ', validate_active: true, validate_inactive: true';
    const modes = load('teamd', ...['', validated].map((more) => watching(`name: arp_ping, interval: 100${more}`)));
    assert.deepEqual(
      modes.map((mode) => behaviourOf(mode).monitor.down.mostMs),
      [1000, 500],
    );
  });

  it('leaves out a LAG with nothing to ping or to send to, and is refused if no LAG has a target', () => {
    const [both] = lags;
    const ipv4Only = { ...both, neighbours: both.neighbours.filter(({ address }) => !address.includes(':')) };
    const [nsna, plain] = load('teamd', watching('name: nsna_ping'), '{ runner: { name: random } }');
    assert.deepEqual([whyUntestable(nsna, both), whyUntestable(plain, ipv4Only)], [undefined, undefined]);
    assert.match(whyUntestable(nsna, ipv4Only), /needs an IPv6 neighbour or target to ping/);
    assert.match(whyUntestable(plain, { ...both, neighbours: [] }), /no BGP neighbour/);
    assert.deepEqual(problemsOnLags([nsna], [both, ipv4Only].map(modeLagOf)), []);
    assert.match(problemsOnLags([nsna], [modeLagOf(ipv4Only)])[0].message, /no LAG has an IPv6 neighbour/);
  });

  it('refuses two modes of one name', () => {
    const entry = '{ name: same, mode: broadcast }';
    assert.match(refused('bonding', entry, entry), /^tb:12: dut\.modes\.1\.name is the name of an earlier mode/);
  });

  it('ends in a refusal or a behaviour, whatever is listed', () => {
    const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom(0, 1, 100, 'fast', 'all', ['10.0.0.1']));
    const entries = fc.tuple(
      fc.constantFrom(...Object.entries(shippedModes).flatMap(([kind, list]) => list.map((entry) => [kind, entry]))),
      fc.dictionary(fc.constantFrom(...Object.keys({ ...bondingOptions.shape, ...teamdOptions.shape })), value, {
        maxKeys: 2,
      }),
    );
    const survives = ([[kind, entry], changes]) =>
      acceptsOrRefuses(() =>
        load(
          kind,
          stringify({ ...entry, ...changes }, { collectionStyle: 'flow', lineWidth: 0, blockQuote: false }).trim(),
        ).map(behaviourOf),
      );
    fc.assert(fc.property(entries, survives), seeded);
  }).timeout(20_000);
});

describe('the shipped modes', () => {
  const manual = readFileSync(packagePath('docs', 'modes.md'), 'utf8');
  const { runner, link_watch, ports } = teamdOptions.shape;
  const allModes = { teamd: runner.shape.name.options, bonding: bondingOptions.shape.mode.options };

  for (const [stack, entries] of Object.entries(shippedModes)) {
    it(`of ${stack} keep the rules, cover every mode and are in the manual`, () => {
      assert.deepEqual(modeProblems(stack, entries), []);
      const modes = modesOf(stack);
      assert.deepEqual(new Set(modes.map((mode) => behaviourOf(mode).reported)), new Set(allModes[stack]));
      for (const { name } of modes) assert.ok(manual.includes(`| \`${name}\``), name);
    });
  }

  it('set every option but the addresses, and the manual has them all', () => {
    const shapes = [bondingOptions, runner, link_watch.unwrap(), ports.unwrap().element].map(({ shape }) => shape);
    const options = shapes.flatMap(Object.keys);
    const unset = options.filter((option) => !JSON.stringify(shippedModes).includes(`"${option}":`));
    assert.deepEqual(unset, ['arp_ip_target', 'target_host', 'source_host']);
    for (const option of options) assert.match(manual, new RegExp(`[\`.]${option}\``));
  });
});
