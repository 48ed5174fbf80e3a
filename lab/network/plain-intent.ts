import type { Topology } from '../../src/model/topology.js';
import type { NetworkIntent } from '../dataplane.js';
import { PORT_MTU } from './wiring.js';

/** The minigraph's interfaces, as a plain Linux DUT has them after boot. */
export function plainIntent({ ports, lags, vlans }: Topology, systemMac: string): NetworkIntent {
  return {
    ports: ports.map(({ name, addresses }) => ({ name, up: true, addresses })),
    lags: lags.map(({ name, members, minLinks, addresses }, index) => ({
      name,
      up: true,
      mtu: PORT_MTU,
      systemMac,
      minLinks: Math.max(1, minLinks),
      fallback: false,
      fastRate: false,
      active: true,
      members: members.map((port) => ({ port, key: index + 1 })),
      addresses,
    })),
    vlans,
  };
}
