import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { planLab } from '../../../lab/planner.js';
import { builtinTopology } from '../../../src/inputs/minigraph/load.js';

function planEditedT0(edit) {
  const { minigraph: shipped, portConfig } = builtinTopology('t0');
  const folder = mkdtempSync(join(tmpdir(), 'lagrun-plan-'));
  try {
    const minigraph = join(folder, 'minigraph.xml');
    writeFileSync(minigraph, edit(readFileSync(shipped, 'utf8')));
    return planLab({ topology: 't0', minigraph, portConfig, askNeighbours: true });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

describe('a lab whose neighbours are to be asked', () => {
  it('has no route rule, and each neighbour announces a loopback of its own', () => {
    const { routeRule, peers } = planLab({ topology: 'mini', askNeighbours: true });
    assert.equal(routeRule, undefined);
    const hostRoutes = peers.flatMap(({ prefixes }) => prefixes.filter((prefix) => /\/(32|128)$/.test(prefix)));
    assert.equal(new Set(hostRoutes).size, 2 * peers.length);
    for (const prefix of hostRoutes) assert.match(prefix, /^(198\.19\.254\.|2001:db8:)/);
  });

  it("has a t0's neighbouring ToRs announce what its leaves do", () => {
    const { topology, peers } = planEditedT0((text) => text.replaceAll('LeafRouter', 'ToRRouter'));
    assert.equal(topology.deviceTypes.get('ARISTA01T1'), 'ToRRouter');
    assert.deepEqual(
      peers.map(({ prefixes }) => prefixes.length),
      [12800, 12800, 12800, 12800],
    );
  });

  it('moves a VLAN address with the announced prefix that it lies in, and no other', () => {
    const { topology, minigraph, peers } = planEditedT0((text) => text.replace('>192.168.0.1/', '>192.169.0.1/'));
    assert.ok(topology.vlans[0].addresses.includes('198.18.4.1/27'));
    assert.match(minigraph, />198\.18\.4\.1\/27</);
    assert.ok(peers[0].prefixes.includes('198.18.4.0/28'));
    assert.match(planEditedT0((text) => text).minigraph, />192\.168\.0\.1\//);
  });

  it("gives a LAG to the traffic host's ports no partner", () => {
    const { topology, peers } = planEditedT0((text) => text.replaceAll('Device>ARISTA04T1<', 'Device>Servers99<'));
    const { port } = topology.links.find(({ peer }) => peer === 'Servers99');
    assert.ok(topology.lags.some(({ members }) => members.includes(port)));
    assert.ok(!peers.some(({ name }) => name === 'Servers99'));
  });
});
