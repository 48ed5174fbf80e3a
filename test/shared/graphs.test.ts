import assert from 'node:assert/strict';
import { join } from 'node:path';
import { loadTopology } from '../../src/inputs/minigraph/load.js';
import { ownPrefixes } from '../../src/inputs/routes/announced.js';
import { buildRoutes } from '../../src/inputs/routes/build.js';
import { loadRouteRule } from '../../src/inputs/routes/rule.js';
import { hasNoPartner, lagsOf } from '../../src/model/lags.js';
import { FlowMaker } from '../../src/traffic/flows.js';

function graph(name) {
  const path = join(process.env.LAGRUN_SHARED, name);
  return loadTopology(`${path}.xml`, `${path}.port_config.ini`);
}

describe("sonic-mgmt's graphs", () => {
  for (const [name, expected] of Object.entries({
    'topologies/t0-56-po2vlan': ['PortChannel201'],
    'topologies/t0-d18u8s4': [],
    'topologies/t1-64-lag': [],
    'minigraphs/t0': [],
    'minigraphs/t0-fallback': [],
    'minigraphs/t1-lag': [],
  })) {
    it(`${name} has no partner for ${expected.join() || 'none of its LAGs'}`, () => {
      const topology = graph(name);
      assert.deepEqual(
        lagsOf(topology).flatMap((lag) => (hasNoPartner(lag, topology) ? lag.name : [])),
        expected,
      );
    });
  }

  it("t0-two-vlans gets no probe to the DUT's second VLAN address, which an announced prefix covers", () => {
    const topology = graph('topologies/t0-two-vlans');
    const routes = buildRoutes(topology, loadRouteRule('t0')).map(({ prefix }) => prefix);
    const toDut = (all) =>
      new FlowMaker(1, 'own', all)
        .make({ count: 5000, prefixes: ['192.169.0.0/25'], ingress: [0] })
        .filter(({ destination }) => destination.join('.') === '192.169.0.1').length;
    assert.notEqual(toDut(routes), 0);
    assert.equal(toDut([...routes, ...ownPrefixes(topology)]), 0);
  });
});
