// What follows from the interface, address and VLAN member rows that intfmgrd and vlanmgrd have carried out.
import { type ConfigDb, type Hash, splitKey } from './config-db.js';
import type { RoutedInterface } from './orchagent.js';

export function stateRowOf(key: string, config: ConfigDb): [string, Hash] {
  const [table, rest] = splitKey(key);
  if (table === 'VLAN_MEMBER') return [`VLAN_MEMBER_TABLE|${rest}`, { state: 'ok' }];
  const fields: Hash = rest.includes('|') ? { state: 'ok' } : { vrf: config.field(key, 'vrf_name') ?? '' };
  return [`INTERFACE_TABLE|${rest}`, fields];
}

export function routedInterfacesOf(keys: Iterable<string>): [string, RoutedInterface][] {
  return [...keys]
    .map((key) => key.split('|'))
    .filter(([table]) => table !== 'VLAN_MEMBER')
    .map(([, name = '']) => [name, { parent: name }]);
}
