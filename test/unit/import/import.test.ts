import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { COMMON_IGNORE, importTestbed } from '../../../src/import/index.js';
import { convergedNeighbours } from '../../../src/import/neighbours.js';
import { builtinTopology, loadTopology } from '../../../src/inputs/minigraph/load.js';
import { loadTestbed } from '../../../src/testbed/testbed-file.js';
import { lagrun, scratchFolder } from '../../support/cli.js';
import { checkout, stock } from './checkout.js';

const VAULT = '$ANSIBLE_VAULT;1.1;AES256\n6162\n';
const T0 = 'vars/topo_t0.yml';
const T1 = 'vars/topo_t1-lag.yml';
const LINKS = 'files/sonic_lab_links.csv';
const { portConfig, routeRule, minigraph } = builtinTopology('t0');
const inEntry = (line) => ({ 'testbed.yaml': ['  inv_name', `  ${line}\n  inv_name`] });
const onDut = (text) => ({ 'host_vars/switch-1.yml': text });
const rack = (edits, options) => importTestbed(checkout(edits), 'rack-t0', options);
const places = ({ testbed }) =>
  Object.values(testbed.peers).map(({ host, vrf, interfaces = {} }) =>
    [host, vrf, ...Object.entries(interfaces).map((pair) => pair.join('>'))].join(' ').trim(),
  );

async function imported(...args) {
  const result = await lagrun(['import', ...args]);
  assert.equal(result.code, 0, result.stderr);
  assert.doesNotMatch(result.stdout + result.stderr, /hush/);
  const file = join(scratchFolder(), 'lab.yaml');
  writeFileSync(file, result.stdout);
  return { ...result, testbed: loadTestbed(file) };
}

describe('lagrun import', function () {
  this.timeout(20_000);

  it('prints a physical testbed that loads, and says what is left to do', async () => {
    const { testbed, stderr } = await imported(relative(process.cwd(), stock), 'rack-t0');
    const login = (host, user, role) => ({ host, port: 22, user, passwordEnv: `LAGRUN_${role}_PASSWORD` });
    assert.deepEqual(testbed.dut, { kind: 'sonic', ...login('198.51.100.1', 'admin', 'DUT') });
    assert.deepEqual(testbed.traffic, { ...login('198.51.100.2', 'root', 'PTF'), maxRate: 2000 });
    assert.deepEqual(testbed.logs.ignore, [join(stock, COMMON_IGNORE)]);
    assert.deepEqual(testbed.peers.ARISTA03T1, { kind: 'eos', ...login('VM0100.vms.example.net', 'admin', 'PEER') });
    const ports = { Ethernet112: 'Ethernet29/1', Ethernet116: 'Ethernet30/1' };
    const fanout = { kind: 'eos', ...login('198.51.100.11', 'netadmin', 'FANOUT'), port: 2222, ports };
    const sonic = { kind: 'sonic', ...login('198.51.100.12', 'admin', 'FANOUT'), ports: { Ethernet120: 'Ethernet0' } };
    assert.deepEqual(testbed.fanouts, {
      'leaf-1': fanout,
      'leaf-2': { ...sonic, passwordEnv: 'LAGRUN_FANOUT_PASSWORD_2' },
    });
    assert.match(stderr, /LAGRUN_FANOUT_PASSWORD_2: fanout_sonic_password in /);
    assert.match(stderr, /LAGRUN_PEER_PASSWORD: eos_password in \S+group_vars\/all\/creds.yml\n/);
    assert.match(stderr, /ssh-keyscan -p 2222 198.51.100.11 >>/);
  });

  it('gives a KVM testbed no fanout, and skips host keys everywhere when asked', async () => {
    const { testbed, stderr } = await imported(stock, 'kvm-t0', '--skip-host-key-check', '--set', 'eos_login=me');
    assert.deepEqual(testbed.fanouts, {});
    assert.deepEqual(places({ testbed }), ['192.0.2.50', '192.0.2.51', '192.0.2.52', '192.0.2.53']);
    assert.equal(testbed.peers.ARISTA01T1.user, 'me');
    assert.ok([testbed.dut, testbed.traffic, ...Object.values(testbed.peers)].every((each) => each.skipHostKeyCheck));
    assert.doesNotMatch(stderr, /ssh-keyscan|Warning/);
  });

  it("sets one host's variable over everyone's, and asks the neighbours when told to", async () => {
    const sets = ['VM0101:eos_login=one', 'eos_login=all', 'ptf-01:ansible_user=a=b'].flatMap((text) => [
      '--set',
      text,
    ]);
    const { testbed } = await imported(stock, 'kvm-t0', '--ask-neighbours', ...sets);
    const users = [testbed.dut, testbed.traffic, ...Object.values(testbed.peers)].map(({ user }) => user);
    assert.deepEqual(users, ['admin', 'a=b', 'all', 'one', 'all', 'all']);
    assert.deepEqual([testbed.topology, testbed.askNeighbours], ['t0', true]);
    assert.throws(() => rack({}, { set: { 'ptf-rak:ansible_user': 'me' } }), /no host ptf-rak. Did you mean ptf-rack/);
  });

  it('refuses with exit 2 and prints no file', async () => {
    const { code, stdout, stderr } = await lagrun(['import', stock, 'kvm-t0', '--peer-kind', 'csonic']);
    assert.deepEqual([code, stdout], [2, '']);
    assert.match(stderr, /does not support csonic neighbours/);
  });
});

describe('imported peers', () => {
  const recorded = {
    [T0]: [
      /^topology:.*?\n\n/s,
      `topology: { VMs: { ARISTA01T1: { vlans: [28, 29], vm_offset: 1 } } }
convergence_data:
  vm_offset_mapping: { ARISTA01T1: 0, ARISTA02T1: 3 }
  converged_peers:
    ARISTA01T1:
      intf_mapping:
        ARISTA01T1: { orig_intf_map: { Ethernet1: Ethernet7, Port-Channel1: Port-Channel1 } }
        ARISTA02T1: { orig_intf_map: { Ethernet1: Ethernet9, Loopback0: Loopback2 } }\n`,
    ],
  };

  it('are converged by role when the topology file is not yet', () => {
    assert.deepEqual(places(importTestbed(stock, 'kvm-t1-lag')), [
      '192.0.2.54 ARISTA01T2 Ethernet1>Ethernet1 Ethernet2>Ethernet2',
      '192.0.2.54 ARISTA03T2 Ethernet1>Ethernet3 Ethernet2>Ethernet4',
      '192.0.2.55 ARISTA01T0 Ethernet1>Ethernet1',
      '192.0.2.55 ARISTA02T0 Ethernet1>Ethernet2',
      '192.0.2.55 ARISTA03T0 Ethernet1>Ethernet3',
    ]);
  });

  it('follow the record in a converged topology file, unless they are vEOS', () => {
    const result = importTestbed(checkout(recorded), 'kvm-t0');
    assert.deepEqual(places(result), [
      '192.0.2.51 ARISTA01T1 Ethernet1>Ethernet7',
      '192.0.2.51 ARISTA02T1 Ethernet1>Ethernet9',
    ]);
    assert.match(result.warnings.join(), /is converged/);
    assert.deepEqual(places(importTestbed(checkout(recorded), 'kvm-t0', { peerKind: 'veos' })), [
      '192.0.2.50',
      '192.0.2.53',
    ]);
  });

  it('bring a warning when their ports are Cisco ones', () => {
    assert.match(rack({ [T0]: ['Ethernet1', 'GigabitEthernet0/0/0/1'] }).warnings.join(), /cannot drive Cisco/);
  });

  it('get a second prime at the 127th', () => {
    const neighbour = { properties: ['common'], interfaces: { Ethernet1: {} } };
    const configuration = Object.fromEntries(Array.from({ length: 128 }, (_, index) => [`N${index}`, neighbour]));
    const placed = convergedNeighbours({ configuration, configuration_properties: { common: { swrole: 'leaf' } } });
    const last = placed.slice(125).map(({ offset, interfaces }) => `${offset} ${interfaces.Ethernet1}`);
    assert.deepEqual(last, ['0 Ethernet126', '1 Ethernet1', '1 Ethernet2']);
  });

  it("are SONiC, with their own login and never converged, by the flag or the entry's vm_type", () => {
    const result = importTestbed(stock, 'kvm-t1-lag', { peerKind: 'sonic' });
    const { kind, user } = result.testbed.peers.ARISTA03T0;
    assert.deepEqual([kind, user, places(result).at(-1)], ['sonic', 'operator', '192.0.2.58']);
    assert.match(result.secrets.get('LAGRUN_PEER_PASSWORD'), /^sonic_password in /);
    assert.equal(rack(inEntry('vm_type: vsonic')).testbed.peers.ARISTA01T1.kind, 'sonic');
  });
});

describe('imported ports and routes', () => {
  it('moves PTF indices, reading 0.10 as port 10', () => {
    const { testbed } = rack({ [T0]: ['[0, 1, 2, 3]', '[0.10, 0.1@1, "0.2@40,0.20@41"]'] }, { portConfig });
    assert.deepEqual(testbed.traffic.ports, { Ethernet8: 40, Ethernet80: 41 });
  });

  it('names aliased fanout ports from a port table, and otherwise leaves them out', () => {
    const { alias } = loadTopology(minigraph, portConfig).ports.find(({ name }) => name === 'Ethernet112');
    const edits = { [LINKS]: `StartDevice,StartPort,EndDevice,EndPort\nswitch-1,${alias},leaf-1,Ethernet5\n` };
    assert.deepEqual(rack(edits, { portConfig }).testbed.fanouts['leaf-1'].ports, { Ethernet112: 'Ethernet5' });
    assert.equal(rack(edits).testbed.fanouts, undefined);
    assert.match(rack(edits).warnings.join(), /are aliases.*--port-config/);
  });

  it('reads the XML connection graph of older branches', () => {
    const xml = `<LabConnectionGraph><PhysicalNetworkGraphDeclaration>
<Devices><Device Hostname="leaf-1" Type="FanoutLeaf"/></Devices><DeviceInterfaceLinks>
<DeviceInterfaceLink StartDevice="switch-1" StartPort="Ethernet8" EndDevice="leaf-1" EndPort="Ethernet3"/>
</DeviceInterfaceLinks></PhysicalNetworkGraphDeclaration></LabConnectionGraph>`;
    const old = (text) =>
      rack({ 'files/graph_groups.yml': null, 'files/graph_files.yml': '[a.xml]', 'files/a.xml': text });
    assert.deepEqual(old(xml).testbed.fanouts['leaf-1'].ports, { Ethernet8: 'Ethernet3' });
    assert.throws(() => old(xml.replace('</Devices>', '')), { name: 'InputError', message: /a.xml: broken XML/ });
  });

  it('leaves out a fanout of an unknown kind', () => {
    const { testbed, warnings } = rack({ lab: ['os=sonic', 'os=onyx'] });
    assert.deepEqual(Object.keys(testbed.fanouts), ['leaf-1']);
    assert.match(warnings.join(), /leaf-2 is left out: lagrun does not support onyx fanouts/);
  });

  it('maps a variant to the rule that it equals, and otherwise keeps its name', () => {
    const variant = (name, size) => ({
      'testbed.yaml': ['topo: t0', `topo: ${name}`],
      [`vars/topo_${name}.yml`]: `topology: { VMs: { ARISTA01T1: { vlans: [0], vm_offset: 0 } } }
configuration_properties: { common: { tor_subnet_size: ${size} } }
configuration: { ARISTA01T1: { interfaces: { Ethernet1: { lacp: 1 } }, bgp: { peers: { 1: [10.0.0.0, 'fc00::1'] } } } }`,
    });
    const routes = ({ testbed }) => [testbed.topology, testbed.askNeighbours, testbed.routeRule];
    assert.deepEqual(routes(rack(variant('t0-64', 128))), ['t0', undefined, undefined]);
    assert.deepEqual(routes(rack(variant('t0-64', 128), { askNeighbours: true })), ['t0-64', undefined, undefined]);
    assert.deepEqual(routes(rack(variant('t0-64', 64))), ['t0-64', undefined, undefined]);
    assert.deepEqual(routes(rack(variant('m0', 128))), ['m0', undefined, undefined]);
    assert.deepEqual(routes(rack(variant('m0', 128), { routeRule })), ['m0', undefined, routeRule]);
  });

  for (const [name, edits, reason] of [
    ['kvm-t1-lag', { [T1]: ['tornum: 2', 'tornum: 9'] }, /tornum 2/],
    ['kvm-t1-lag', { [T1]: ['/26', '/25'] }, /ARISTA01T0 has other vips/],
    ['kvm-t1-lag', { [T1]: ['[common, spine]', '[common, bt2, spine]'] }, /ARISTA01T2 is not a plain spine/],
    ['kvm-t1-lag', { [T1]: [/ARISTA03T2/g, 'ARISTA03LT2'] }, /ARISTA03LT2 may be neither/],
    ['rack-t0', { [T0]: [/ARISTA04T1/g, 'ARISTA01PT0'] }, /ARISTA01PT0 announces a leaf's routes/],
    ['rack-t0', { [T0]: ['swrole: leaf', 'device_type: ToRRouter'] }, /may not be a LeafRouter/],
    ['rack-t0', { [T0]: ['10.0.0.4, ', ''] }, /ARISTA02T1 lacks an IPv4 or IPv6 session/],
    ['rack-t0', { [T0]: ['podset_number: 200', 'upstream_neighbor_groups: 2'] }, /groups is 2, not 1/],
    ['rack-t0', inEntry('upstream_neighbor_groups: 4'), /groups is 4, not 1/],
  ]) {
    it(`asks the neighbours when ${reason}`, () => {
      const { testbed, warnings } = importTestbed(checkout(edits), name);
      assert.equal(testbed.askNeighbours, true);
      assert.match(warnings.join(), reason);
    });
  }
});

describe('files that cannot be read', () => {
  const BROKEN = 'other: [hosts, type\n  os: "eos_login';
  const devices = ({ testbed }) => ({ ...testbed, logs: undefined });

  it('do not stop an import that does not need them', () => {
    const folder = checkout({
      'vars/broken.yml': BROKEN,
      'vars/list.yml': '- eos_login',
      'vars/vault.yml': VAULT,
      'vars/binary.yml': 'a\0\0b\0',
      'group_vars/all/broken.yml': BROKEN,
      'group_vars/lab/binary.yml': 'a\0\0b\0',
      'vtestbed.yaml': BROKEN,
      'files/graph_groups.yml': '[other, binary, lab]',
      'files/sonic_other_links.csv': 'a,"b\nswitch-10',
      'files/sonic_binary_links.csv': 'a\0\0b\0',
    });
    mkdirSync(join(folder, 'vars/folder.yml'));
    for (const name of ['vars/qos.yml', 'group_vars/all/gone.yml']) symlinkSync('nowhere', join(folder, name));
    symlinkSync('loop.yml', join(folder, 'vars/loop.yml'));
    const result = importTestbed(folder, 'rack-t0');
    assert.deepEqual(devices(result), devices(importTestbed(stock, 'rack-t0')));
    assert.match(result.warnings.join(), /because it is unreadable: \S+lab\/binary.yml/);
  });

  it('are not passed on as ignore patterns', () => {
    const { testbed, warnings } = rack({ [COMMON_IGNORE]: 'r, "("' });
    assert.equal(testbed.logs, undefined);
    assert.match(warnings.join(), /common_ignore.txt:1: cannot use the pattern/);
  });

  it('stop one that does', () => {
    assert.throws(() => rack({ 'vars/mine.yml': 'eos_login: "me' }), /mine.yml:\d: broken YAML/);
    assert.throws(() => rack({ 'testbed.yaml': BROKEN }), /testbed.yaml:\d: broken YAML/);
  });
});

describe('imported logins', () => {
  it('point into a vault for a password, and take its user from --set', () => {
    const edits = { 'group_vars/fanout/secrets.yml': VAULT };
    assert.throws(() => rack(edits), /leaf-1 has no user.*secrets.yml, which is encrypted. Give --set leaf-1:/);
    const { testbed, secrets } = rack(edits, { set: { fanout_network_user: 'me', fanout_sonic_user: 'me' } });
    assert.equal(testbed.fanouts['leaf-1'].user, 'me');
    assert.match(secrets.get('LAGRUN_FANOUT_PASSWORD'), /^fanout_network_password, probably in \S+fanout\/secrets/);
  });

  it('use a key file, and warn of a proxy', () => {
    const text = 'ansible_ssh_private_key_file: id\nansible_ssh_common_args: -o ProxyJump=gate';
    const { testbed, warnings } = rack({ ...onDut(text), id: 'key' });
    assert.match(testbed.dut.key, /^\/.*\/id$/);
    assert.match(warnings.join(), /switch-1 through a proxy/);
  });

  it('get a variable for each place that holds a password', () => {
    const { testbed } = rack({
      'group_vars/all/creds.yml': 'eos_login: admin\neos_password: a',
      'group_vars/fanout/secrets.yml': 'fanout_admin_user: me',
      lab: [' os=sonic', ' fanout_admin_password=b'],
      'host_vars/leaf-1.yml': 'fanout_admin_password: c',
    });
    const variables = Object.values(testbed.fanouts).map((fanout) => fanout.passwordEnv);
    assert.deepEqual(variables, ['LAGRUN_FANOUT_PASSWORD', 'LAGRUN_FANOUT_PASSWORD_2']);
  });

  it("fall back on the entry's ptf_ip", () => {
    assert.equal(rack({ lab: [/^ptf-rack.*$/m, ''] }).testbed.traffic.host, '198.51.100.2');
  });
});

describe('what the importer refuses', () => {
  const topo = (name) => ({ 'testbed.yaml': ['topo: t0', `topo: ${name}`] });
  for (const [message, edits] of [
    [/dual-ToR/, topo('dualtor-56')],
    [/chassis and T2/, topo('t2-vs')],
    [/storage back-end/, topo('t0-backend')],
    [/BMC testbeds/, topo('bmc-dual-mgmt')],
    [/PTF-only/, topo('ptf32')],
    [/topo: must be a topology's name/, topo('../lab')],
    [/Cannot read \S+topo_t0-9.yml/, topo('t0-9')],
    [/multi-DUT testbeds \(switch-1, switch-2\)/, { 'testbed.yaml': ['- switch-1', '- switch-1\n    - switch-2'] }],
    [/multi-DUT topologies \(port 1.28/, { [T0]: ['[28]', '[1.28]'] }],
    [/multi-server/, inEntry('servers: { server_1: {} }')],
    [/vcisco neighbours/, inEntry('vm_type: vcisco')],
    [/multi-ASIC/, onDut('num_asics: 4')],
    [/chassis or VOQ/, onDut('card_type: linecard')],
    [/ansible_host must be/, onDut('ansible_host: -oProxyCommand=x')],
    [/ansible_port must be/, onDut('ansible_port: ssh')],
    [/without a LAG/, { [T0]: [/lacp: 1/g, ''] }],
    [/moves ports.*--port-config/, { [T0]: ['[28]', '[0.28@40]'] }],
    [/CSV testbed files/, { 'testbed.yaml': null, 'testbed.csv': '# conf-name,topo\nrack-t0,t0\n' }],
    [/no conf-name rack-t0 .* Did you mean rack-t1/, { 'testbed.yaml': ['rack-t0', 'rack-t1'] }],
    [/defined twice.*--testbed-file/, { 'vtestbed.yaml': ['kvm-t0', 'rack-t0'] }],
    [/has no testbed.yaml/, { 'testbed.yaml': null, 'vtestbed.yaml': null }],
    [/VM0100 is not in .*--inventory/, { veos: ['0110', '0099'] }],
    [/links.csv:\d+: broken CSV/, { [LINKS]: ['leaf-2', '"leaf-2'] }],
    [/links.csv: row 1: EndPort/, { [LINKS]: ['EndPort', 'Port'] }],
  ]) {
    it(`says ${message}`, () => assert.throws(() => rack(edits), { name: 'InputError', message }));
  }
});
