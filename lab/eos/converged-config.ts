import { familyOf } from '../../src/model/addresses.js';
import { families } from '../../src/model/topology.js';

/** One neighbour of a converged host, under the host's interface names. */
export interface VrfSettings {
  name: string;
  asn: number;
  remoteAsn: number;
  neighbours: string[];
  ports: { name: string; channel: number | undefined; addresses: string[] }[];
  lags: { name: string; addresses: string[] }[];
  loopback: { name: string; addresses: string[] };
  /** The prefixes that it originates itself. */
  networks: string[];
}

const ofFamily = (family: string, list: string[]): string[] => list.filter((one) => familyOf(one) === family);

function addressLines(addresses: string[]): string[] {
  const ipv6 = ofFamily('ipv6', addresses).map((address) => `ipv6 address ${address}`);
  return [
    ...ofFamily('ipv4', addresses).map((address, index) => `ip address ${address}${index > 0 ? ' secondary' : ''}`),
    ...(ipv6.length > 0 ? ['ipv6 enable', ...ipv6, 'ipv6 nd ra disabled', 'ipv6 nd dad disabled'] : []),
  ];
}

function interfaceLines({ name: vrf, ports, lags, loopback }: VrfSettings): string[] {
  const routed = ['mtu 9214', 'no switchport'];
  const section = ({ name, addresses }: VrfSettings['loopback'], lines: string[]) => [
    `interface ${name}`,
    `vrf ${vrf}`,
    ...lines,
    ...addressLines(addresses),
  ];
  return [
    ...lags.flatMap((lag) => section(lag, [...routed, 'port-channel min-links 1'])),
    ...ports.flatMap((port) =>
      section(port, port.channel === undefined ? routed : [...routed, `channel-group ${port.channel} mode active`]),
    ),
    ...section(loopback, [`description ${vrf} LOOPBACK`]),
  ];
}

function bgpLines({ name, asn, remoteAsn, neighbours, loopback, networks }: VrfSettings): string[] {
  const settings = [`remote-as ${remoteAsn}`, `description ${remoteAsn}`, 'next-hop-self'];
  return [
    `vrf ${name}`,
    ...ofFamily('ipv4', loopback.addresses).map((address) => `router-id ${address.split('/')[0]}`),
    `local-as ${asn}`,
    ...neighbours.flatMap((address) => settings.map((setting) => `neighbor ${address} ${setting}`)),
    ...families.flatMap((family) => [
      `address-family ${family}`,
      ...(family === 'ipv6' ? ofFamily(family, neighbours) : []).map((address) => `neighbor ${address} activate`),
      ...ofFamily(family, networks).map((prefix) => `network ${prefix}`),
    ]),
  ];
}

/** The startup configuration that sonic-mgmt gives a converged host, without its management and backplane parts. */
export function convergedConfig(vrfs: VrfSettings[]): string {
  return [
    'ip routing',
    'ipv6 unicast-routing',
    ...vrfs.flatMap(({ name }) =>
      ['vrf instance', 'ip routing vrf', 'ipv6 unicast-routing vrf'].map((words) => `${words} ${name}`),
    ),
    ...vrfs.flatMap(interfaceLines),
    `router bgp ${vrfs[0]?.asn}`,
    ...vrfs.flatMap(bgpLines),
    'end',
  ].join('\n');
}
