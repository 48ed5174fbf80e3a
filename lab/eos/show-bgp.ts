import { canonicalAddress } from '../../src/model/addresses.js';
import type { Device } from './device.js';
import { Refusal } from './grammar.js';
import type { ShowCommand } from './login.js';
import { DEFAULT_VRF, type Vrf } from './vrfs.js';

/** Describes each VRF that a read names. On a converged host, nothing runs behind the default one. */
async function byVrf(device: Device, wanted: string, describe: (vrf: Vrf | undefined) => Promise<object>) {
  const { bgp, interfaces } = device.running;
  if (!bgp) throw new Refusal('BGP inactive');
  const all = new Map([[DEFAULT_VRF, bgp.settings], ...bgp.vrfs]);
  const chosen = [...all].filter(([name]) => wanted === 'all' || wanted === name);
  if (chosen.length === 0) throw new Refusal('BGP inactive');
  const entries = chosen.map(async ([name, settings]) => {
    const highestAddress = [...interfaces.values()]
      .filter(({ vrf = DEFAULT_VRF }) => vrf === name)
      .flatMap(({ primary }) => primary?.split('/')[0] ?? [])
      .sort()
      .at(-1);
    const routerId = settings.get('')?.get('router-id') ?? highestAddress ?? '0.0.0.0';
    const asn = settings.get('')?.get('local-as') ?? bgp.asn;
    return [name, { vrf: name, routerId, asn, ...(await describe(device.vrfs.find((vrf) => vrf.name === name))) }];
  });
  return { json: { vrfs: Object.fromEntries(await Promise.all(entries)) } };
}

const showSummary: ShowCommand = ({ device }, { words, values: [wanted = DEFAULT_VRF] }) =>
  byVrf(device, wanted, async (vrf) => {
    const sessions = (await vrf?.dataplane.bgp()) ?? [];
    const peers = sessions
      .filter(({ address }) => address.includes(':') === (words[1] === 'ipv6'))
      .map((session) => [
        session.address,
        {
          version: 4,
          asn: String(session.asn),
          prefixAccepted: session.prefixesReceived,
          prefixReceived: session.prefixesReceived,
          underMaintenance: false,
          peerState: session.established ? 'Established' : 'Active',
        },
      ]);
    return { peers: Object.fromEntries(peers) };
  });

const showAdvertised: ShowCommand = ({ device }, { words, values: [address = '', wanted = DEFAULT_VRF] }) =>
  byVrf(device, wanted, async (vrf) => {
    const routes = (await vrf?.advertised?.(canonicalAddress(address))) ?? [];
    const entries = routes
      .filter(({ prefix }) => words[1] === 'bgp' || prefix.includes(':') === (words[1] === 'ipv6'))
      .map(({ prefix, nextHop, asPath }) => {
        const [network, length] = prefix.split('/');
        const asPathEntry = { asPathType: 'External', asPath: asPath.join(' ') };
        const bgpRoutePaths = [{ nextHop, asPathEntry, routeType: { valid: true, active: true } }];
        return [prefix, { address: network, maskLength: Number(length), bgpRoutePaths }];
      });
    return { bgpRouteEntries: Object.fromEntries(entries) };
  });

export const bgpReads: Record<string, ShowCommand> = {
  'show ip|ipv6 bgp summary [vrf <name>]': showSummary,
  'show [ip|ipv6] bgp neighbors <address> advertised-routes [vrf <name>]': showAdvertised,
  'show ipv6 bgp peers <address> advertised-routes [vrf <name>]': showAdvertised,
};
