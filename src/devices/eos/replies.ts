import { z } from 'zod';
import { parseAddress, parsePrefix } from '../../model/addresses.js';
import { TestbedError } from '../../util/errors.js';
import { parseJson } from '../parse.js';

/** The lines of a reply that say the command was refused. Those about sessions may come without the `%`. */
export function refusalIn(reply: string): string | undefined {
  return reply.match(/^(% |Cannot (enter|commit) |Maximum number of pending sessions has been reached).*/gm)?.join(' ');
}

const errorsSchema = z.object({ errors: z.array(z.string()).default([]) });

/** With `| json`, a failure can be valid JSON; and warnings may come before it. */
export function parseReply<T>(schema: z.ZodType<T>, reply: string, source: string): T {
  const json = reply.replace(/^[^{]*/, '');
  const { errors } = parseJson(errorsSchema, json, source);
  if (errors.length > 0) throw new TestbedError(`${source} failed: ${errors.join('; ')}`);
  return parseJson(schema, json, source);
}

/** `show interfaces`, as whether each is up. */
export const linksSchema = z
  .object({ interfaces: z.record(z.string(), z.object({ lineProtocolStatus: z.string() })) })
  .transform(
    ({ interfaces }) =>
      new Map(Object.entries(interfaces).map(([name, port]) => [name, port.lineProtocolStatus === 'up'])),
  );

const addressed = z.object({ address: z.string() });
const addressedInterface = z.object({
  physicalAddress: z.string().default(''),
  interfaceAddress: z
    .array(z.object({ primaryIp: addressed.optional(), secondaryIpsOrderedList: z.array(addressed).default([]) }))
    .default([]),
  interfaceAddressIp6: z.object({ globalUnicastIp6s: z.array(addressed).default([]) }).optional(),
});

/** `show interfaces`, as each address with the interface that has it. A LAG without members may have no MAC. */
export const addressOwnersSchema = z
  .object({ interfaces: z.record(z.string(), addressedInterface) })
  .transform(({ interfaces }) =>
    Object.entries(interfaces).flatMap(([name, { physicalAddress, interfaceAddress, interfaceAddressIp6 }]) => {
      if (!/[^0:]/.test(physicalAddress)) return [];
      const ipv4 = interfaceAddress.flatMap((one) => [one.primaryIp ?? [], one.secondaryIpsOrderedList].flat());
      return [...ipv4, ...(interfaceAddressIp6?.globalUnicastIp6s ?? [])]
        .flatMap(({ address }) => parseAddress(address) ?? [])
        .map((address) => ({ name, address, mac: physicalAddress.toLowerCase() }));
    }),
  );

/** `show configuration sessions detail`, as the names of those that are pending. */
export const pendingSchema = z
  .object({ sessions: z.record(z.string(), z.object({ state: z.string() })).default({}) })
  .transform(({ sessions }) => Object.keys(sessions).filter((name) => sessions[name]?.state === 'pending'));

const lacpPeer = z.object({ partnerSystemId: z.string(), partnerPortId: z.number(), actorPortStatus: z.string() });

/** `show lacp peer`, as the system and port that each member hears. */
export const partnersSchema = z
  .object({ portChannels: z.record(z.string(), z.object({ interfaces: z.record(z.string(), lacpPeer) })) })
  .transform(({ portChannels }) => {
    const members = Object.values(portChannels).flatMap(({ interfaces }) => Object.entries(interfaces));
    return new Map(
      members.flatMap(([name, { partnerSystemId, partnerPortId: port, actorPortStatus }]) => {
        // Such as `8000,76-83-ef-ed-66-5d`: the priority, then the MAC.
        const system = partnerSystemId.replace(/^.*,/, '').replaceAll('-', ':').toLowerCase();
        return /[^0:]/.test(system) ? [[name, { system, port, bundled: actorPortStatus === 'bundled' }] as const] : [];
      }),
    );
  });

/** `show ip bgp summary`, as the addresses whose sessions are established. */
export const establishedSchema = z
  .object({
    vrfs: z.record(z.string(), z.object({ peers: z.record(z.string(), z.object({ peerState: z.string() })) })),
  })
  .transform(({ vrfs }) => {
    const peers = Object.values(vrfs).flatMap((vrf) => Object.entries(vrf.peers));
    return peers.filter(([, { peerState }]) => peerState === 'Established').map(([address]) => address.toLowerCase());
  });

const routeEntry = z.object({
  bgpRoutePaths: z.array(z.object({ asPathEntry: z.object({ asPath: z.string().nullish() }).optional() })),
});

/** `show ip bgp neighbors ADDRESS advertised-routes`, as the AS path of each prefix. */
export const advertisedSchema = z
  .object({ vrfs: z.record(z.string(), z.object({ bgpRouteEntries: z.record(z.string(), routeEntry).default({}) })) })
  .transform(({ vrfs }) => {
    const entries = Object.values(vrfs).flatMap((vrf) => Object.entries(vrf.bgpRouteEntries));
    return new Map(
      entries.flatMap(([written, { bgpRoutePaths }]) => {
        const [prefix, path] = [parsePrefix(written), bgpRoutePaths[0]];
        return prefix && path ? [[prefix, path.asPathEntry?.asPath ?? ''] as const] : [];
      }),
    );
  });
