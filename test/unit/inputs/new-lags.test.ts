import assert from 'node:assert/strict';
import { lagsOf } from '../../../src/model/lags.js';
import { freeLagNames, serverPlace } from '../../../src/model/new-lags.js';
import { topologyNamed } from '../../support/lab-surfaces.js';

describe("the place for a server's LAG", () => {
  const t0 = topologyNamed('t0');
  const allPorts = t0.ports.map(({ ptfIndex }) => ptfIndex);
  const placeIn = (topology, usable = allPorts) => {
    const place = serverPlace(topology, lagsOf(t0), new Set(usable));
    return place && [place.lag.name, ...place.lag.members.map(({ port }) => port), place.other.port, place.exists];
  };

  it('is the first free ports of one speed that the traffic host has, beside the last', () => {
    assert.deepEqual(placeIn(t0), ['PortChannel999', 'Ethernet4', 'Ethernet8', 'Ethernet96', false]);
    assert.deepEqual(placeIn(t0, [2, 5, 9]), ['PortChannel999', 'Ethernet8', 'Ethernet20', 'Ethernet36', false]);
    const ports = t0.ports.map((port) => (port.name === 'Ethernet8' ? { ...port, speed: 1000 } : port));
    assert.deepEqual(placeIn({ ...t0, ports }).slice(1, 3), ['Ethernet4', 'Ethernet12']);
  });

  it("is the minigraph's idle LAG, in the VLAN that has another server", () => {
    const idle = { name: 'PortChannel201', members: ['Ethernet4', 'Ethernet8'], addresses: [] };
    const vlans = [
      { name: 'Vlan101', members: [idle.name] },
      { name: 'Vlan102', members: ['Ethernet12', idle.name] },
    ];
    assert.deepEqual(placeIn({ ...t0, lags: [...t0.lags, idle], vlans }), [
      idle.name,
      ...idle.members,
      'Ethernet12',
      true,
    ]);
  });

  it('is nowhere without a VLAN of three ports', () => {
    assert.deepEqual([placeIn(topologyNamed('mini')), placeIn(t0, [1, 2])], [undefined, undefined]);
  });

  it('has a name that the minigraph lacks', () => {
    assert.deepEqual(freeLagNames({ lags: [{ name: 'PortChannel998' }] }, 2), ['PortChannel999', 'PortChannel997']);
  });
});
