import type { Dataplane, NetworkIntent } from '../dataplane.js';
import { type Config, networkIntent } from './model.js';

export const DEFAULT_VRF = 'default';

export interface AdvertisedRoute {
  prefix: string;
  nextHop: string;
  /** As the neighbour receives it, with the sender's own number first. */
  asPath: number[];
}

/** The running parts behind one VRF. The kernel has no VRFs, so each is a namespace with its own cables. */
export interface Vrf {
  name: string;
  ports: string[];
  dataplane: Dataplane;
  /** What its routing daemon has sent to the BGP neighbour with this address. Absent if it runs none. */
  advertised?(address: string): Promise<AdvertisedRoute[]>;
}

/**
 * One VRF's share of a configuration. An interface that is put in another VRF still has link and speaks LACP, but its
 * addresses are out of the BGP session's reach.
 */
export function vrfIntent(config: Config, systemMac: string, vrf: Vrf): NetworkIntent {
  const whole = networkIntent(config, systemMac);
  if (vrf.name === DEFAULT_VRF) return whole;
  const isInside = (name: string) => config.interfaces.get(name)?.vrf === vrf.name;
  const confined = <Item extends { name: string; addresses: string[] }>(item: Item): Item =>
    isInside(item.name) ? item : { ...item, addresses: [] };
  const lags = whole.lags
    .map((lag) => ({ ...lag, members: lag.members.filter(({ port }) => vrf.ports.includes(port)) }))
    .filter((lag) => lag.members.length > 0 || isInside(lag.name));
  const ports = whole.ports.filter(({ name }) => vrf.ports.includes(name));
  return { ports: ports.map(confined), lags: lags.map(confined), vlans: [] };
}
