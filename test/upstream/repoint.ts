// Points a copy of a sonic-mgmt checkout at the built-in lab, changing only addresses, ports and logins.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isMap, isSeq, parseDocument, stringify } from 'yaml';
import { readEntry, vmName } from '../../src/import/entry.js';
import { convergedNeighbours, separateNeighbours } from '../../src/import/neighbours.js';
import { readTopologyFile } from '../../src/import/topology-file.js';
import type { Login } from '../../src/inputs/testbed-schema.js';
import { loadTestbed } from '../../src/testbed/testbed-file.js';

const LOOPBACK = '127.0.0.1';

/** Throws unless every host of a testbed file, jump hosts included, is 127.0.0.1. */
export function assertLoopbackOnly(testbedFile: string): void {
  const { dut, traffic, peers, fanouts } = loadTestbed(testbedFile, { loginsOnly: true });
  const devices = [...Object.entries({ dut, traffic }), ...Object.entries(peers), ...Object.entries(fanouts)];
  const strays = devices.flatMap(([name, login]) =>
    [login, login?.jump].flatMap((each) => (each && each.host !== LOOPBACK ? `${name} (${each.host})` : [])),
  );
  if (strays.length > 0) throw new Error(`${testbedFile} has hosts other than ${LOOPBACK}: ${strays.join(', ')}.`);
}

function setPtfAddress(file: string, name: string): void {
  const document = parseDocument(readFileSync(file, 'utf8'), { uniqueKeys: false });
  const entries = isSeq(document.contents) ? document.contents.items : [];
  const entry = entries.find((item) => isMap(item) && item.get('conf-name') === name);
  assert.ok(isMap(entry), `${file} has no ${name}.`);
  document.setIn([entries.indexOf(entry), 'ptf_ip'], `${LOOPBACK}/8`);
  writeFileSync(file, document.toString({ lineWidth: 0 }));
}

/**
 * Gives a testbed's DUT, PTF host and neighbour VMs the logins of a lab, in host_vars, which outrank the inventory.
 * Returns the environment that the imported file needs. Testbeds that share a host need a copy each.
 */
export function repoint(ansibleDir: string, testbedName: string, labTestbedFile: string): Record<string, string> {
  assertLoopbackOnly(labTestbedFile);
  const lab = loadTestbed(labTestbedFile, { loginsOnly: true });
  const password = readFileSync(join(dirname(labTestbedFile), 'password'), 'utf8').trimEnd();
  const entry = readEntry(ansibleDir, testbedName);
  assert.ok(entry.ptf && lab.traffic, `${testbedName} and the lab must both have a PTF host.`);
  const topologyFile = readTopologyFile(ansibleDir, entry);
  const placements = (entry.use_converged_peers ? convergedNeighbours : separateNeighbours)(topologyFile);

  const vms = new Map<string, Login>();
  for (const { name, offset, vrf } of placements) {
    const [peer, vm] = [lab.peers[name], vmName(entry, offset)];
    assert.ok(peer, `The lab has no neighbour ${name}.`);
    assert.equal(peer.vrf, vrf, `${name} must be converged in both ${testbedName} and the lab, or in neither.`);
    assert.equal(peer.port, (vms.get(vm) ?? peer).port, `${name} shares ${vm} with a neighbour on another lab host.`);
    vms.set(vm, peer);
  }
  const [peerUser, other] = new Set([...vms.values()].map(({ user }) => user));
  assert.equal(other, undefined, 'sonic-mgmt has one user for all neighbours, and the lab has several.');

  const write = (name: string, { host, port, user, key }: Login, extra = {}) => {
    const variables = {
      ansible_host: host,
      ansible_port: port,
      ansible_user: user,
      ansible_ssh_user: user,
      ansible_password: password,
      ansible_ssh_pass: password,
      ansible_ssh_private_key_file: key,
      ...extra,
    };
    writeFileSync(join(ansibleDir, 'host_vars', `${name}.yml`), stringify(variables), { mode: 0o600 });
  };
  mkdirSync(join(ansibleDir, 'host_vars'), { recursive: true });
  // sonic-mgmt looks the neighbours' login up among the DUT's variables.
  write(entry.dut, lab.dut, { eos_login: peerUser, eos_password: password });
  write(entry.ptf, lab.traffic);
  for (const [vm, login] of vms) write(vm, login);
  setPtfAddress(entry.file, testbedName);
  return { LAGRUN_DUT_PASSWORD: password, LAGRUN_PTF_PASSWORD: password, LAGRUN_PEER_PASSWORD: password };
}
