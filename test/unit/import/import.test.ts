import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { importTestbed } from '../../../src/import/index.js';
import { convergedNeighbours } from '../../../src/import/neighbours.js';
import { builtinTopology, loadTopology } from '../../../src/topology/load.js';
import { loadTestbed } from '../../../src/topology/testbed.js';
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
    const { testbed, stderr } = await imported(stock, 'rack-t0');
    const login = (host, user, role) => ({ host, port: 22, user, passwordEnv: `LAGRUN_${role}_PASSWORD` });
    assert.deepEqual(testbed.dut, { kind: 'sonic', ...login('198.51.100.1', 'admin', 'DUT') });
    assert.deepEqual(testbed.traffic, login('198.51.100.2', 'root', 'PTF'));
    assert.deepEqual(testbed.peers.ARISTA03T1, { kind: 'eos', ...login('VM0100.vms.example.net', 'admin', 'PEER') });
    const ports = { Ethernet112: 'Ethernet29/1', Ethernet116: 'Ethernet30/1' };
    const fanout = { kind: 'eos', ...login('198.51.100.11', 'netadmin', 'FANOUT'), port: 2222, ports };
    assert.deepEqual(testbed.fanouts, { 'leaf-1': fanout });
    assert.match(stderr, /leaf-2 is left out: lagrun does not support sonic fanouts/);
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

  it('maps a variant to the rule that it equals, and takes a rule for any other', () => {
    const variant = (name, size) => ({
      'testbed.yaml': ['topo: t0', `topo: ${name}`],
      [`vars/topo_${name}.yml`]: `topology: { VMs: { A: { vlans: [0], vm_offset: 0 } } }
configuration_properties: { common: { tor_subnet_size: ${size} } }
configuration: { A: { interfaces: { Ethernet1: { lacp: 1 } } } }`,
    });
    assert.equal(rack(variant('t0-64', 128)).testbed.topology, 't0');
    assert.throws(() => rack(variant('t0-64', 64)), /t0-64 without a route rule.*tor_subnet_size is 64, not 128/);
    assert.throws(() => rack(variant('m0', 128)), /m0 without a route rule\. Give one with --route-rule/);
    const { testbed } = rack(variant('m0', 128), { routeRule });
    assert.deepEqual([testbed.topology, testbed.routeRule], ['m0', routeRule]);
  });

  it("refuses a t1-lag whose ToRs' routes differ", () => {
    assert.throws(() => importTestbed(checkout({ [T1]: ['tornum: 2', 'tornum: 9'] }), 'kvm-t1-lag'), /tornum 2/);
    assert.throws(() => importTestbed(checkout({ [T1]: ['/26', '/25'] }), 'kvm-t1-lag'), /ARISTA01T0 has other vips/);
  });
});

describe('imported logins', () => {
  it('point into a vault for a password, and take its user from --set', () => {
    const edits = { 'group_vars/fanout/secrets.yml': VAULT };
    assert.throws(() => rack(edits), /leaf-1 has no user.*secrets.yml, which is encrypted. Give --set/);
    const { testbed, secrets } = rack(edits, { set: { fanout_network_user: 'me' } });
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
