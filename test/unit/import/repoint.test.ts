import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { importTestbed } from '../../../src/import/index.js';
import { scratchFolder } from '../../support/cli.js';
import { assertLoopbackOnly, repoint } from '../../upstream/repoint.js';
import { checkout } from './checkout.js';

function saved(testbed, folder = scratchFolder()) {
  writeFileSync(join(folder, 'testbed.yaml'), stringify(testbed));
  return join(folder, 'testbed.yaml');
}

function labWith(ports) {
  const folder = scratchFolder();
  for (const name of ['key', 'password']) writeFileSync(join(folder, name), `the ${name}`);
  const login = (port, user) => ({ host: '127.0.0.1', port, user, key: join(folder, 'key') });
  const names = ['ARISTA01T2', 'ARISTA03T2', 'ARISTA01T0', 'ARISTA02T0', 'ARISTA03T0'];
  const peers = Object.fromEntries(names.map((vrf, index) => [vrf, { ...login(ports[index], 'eos'), vrf }]));
  const lab = {
    version: 1,
    name: 'lab',
    topology: 't1-lag',
    dut: login(2201, 'me'),
    traffic: login(2202, 'ptf'),
    peers,
  };
  return { lab, file: saved(lab, folder) };
}

describe('pointing a checkout at the lab', () => {
  const logins = ({ dut, traffic, peers }) =>
    [dut, traffic, ...Object.values(peers)].map(({ host, port, user, key, vrf }) => [host, port, user, key, vrf]);

  it("makes the import give the lab's logins", () => {
    const [folder, { lab, file }] = [checkout({}), labWith([2203, 2203, 2204, 2204, 2204])];
    assert.throws(() => assertLoopbackOnly(saved(importTestbed(folder, 'kvm-t1-lag').testbed)), /dut \(192.0.2.3\)/);
    const environment = repoint(folder, 'kvm-t1-lag', file);
    const { testbed, secrets } = importTestbed(folder, 'kvm-t1-lag');
    assert.deepEqual(logins(testbed), logins(lab));
    assert.deepEqual(Object.keys(environment), [...secrets.keys()]);
    assertLoopbackOnly(saved(testbed));
    testbed.peers.ARISTA02T0.jump = { host: 'gate.example.net', user: 'me' };
    assert.throws(() => assertLoopbackOnly(saved(testbed)), /127.0.0.1: ARISTA02T0 \(gate.example.net\)/);
  });

  it('refuses a lab that is converged differently', () => {
    const { file } = labWith([2203, 2205, 2204, 2204, 2204]);
    assert.throws(() => repoint(checkout({}), 'kvm-t1-lag', file), /ARISTA03T2 shares VM0104/);
  });
});
