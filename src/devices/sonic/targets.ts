import { z } from 'zod';
import { canonicalPrefix } from '../../model/addresses.js';
import type { LagState } from '../../model/lag-state.js';
import { interfaceName, type KernelInterface } from '../linux/interfaces.js';
import { fieldsSchema, keysBelow, listOf, ownerOf, pickRows, type Rows, tableOf } from './rows.js';

/** What the daemons have made of the configuration. */
export interface Running {
  lags: Map<string, LagState>;
  interfaces: Map<string, KernelInterface>;
  /** The STATE_DB keys that name a LAG, one of its sub-interfaces, or a member of a VLAN. */
  stateKeys: Set<string>;
}

export interface SwitchState extends Running {
  config: Rows;
}

const rows = z.record(z.string(), fieldsSchema);
/** The whole `ports` list of each ACL table that is bound to a LAG or port, for its place in it. */
const acls = z.record(z.string().startsWith('ACL_TABLE|'), z.array(z.string()));

const lagTarget = z.strictObject({
  kind: z.literal('lag'),
  name: interfaceName,
  rows,
  acls,
  running: z.strictObject({ minLinks: z.int().min(0), fallback: z.boolean(), rate: z.enum(['fast', 'slow']) }),
});

const portTarget = z.strictObject({
  kind: z.literal('port'),
  name: interfaceName,
  rows,
  adminStatus: z.enum(['up', 'down']).optional(),
  /** Absent where the change leaves the port's bindings alone. */
  acls: acls.optional(),
});

const absentLag = z.strictObject({ kind: z.literal('absent lag'), name: interfaceName, rows });

/** The state to bring a LAG or port to. It is also the journal's format. */
export const targetSchema = z
  .discriminatedUnion('kind', [lagTarget, portTarget, absentLag])
  .refine(({ name, rows }) => Object.keys(rows).every((key) => ownerOf(key) === name), 'has rows of something else')
  .refine(({ kind, name, rows }) => kind !== 'lag' || `PORTCHANNEL|${name}` in rows, 'has no PORTCHANNEL row');

export type LagTarget = z.output<typeof lagTarget>;
export type PortTarget = z.output<typeof portTarget>;
export type Target = z.output<typeof targetSchema>;

export const noLag = (name: string): Target => ({ kind: 'absent lag', name, rows: {} });

/** Of the LAGs among them, whether these are to be there or not. */
export const lagNames = (targets: readonly Target[]): string[] =>
  targets.flatMap(({ kind, name }) => (kind === 'port' ? [] : name));

export function ownRows(config: Rows, name: string): Rows {
  return pickRows(config, (key) => ownerOf(key) === name);
}

/** The ports of each ACL table, by the table's key. */
export function aclLists(config: Rows): [string, string[]][] {
  return Object.entries(config).flatMap(([key, fields]): [string, string[]][] =>
    tableOf(key) === 'ACL_TABLE' ? [[key, listOf(fields.ports)]] : [],
  );
}

export function aclsOf(config: Rows, name: string): Record<string, string[]> {
  return Object.fromEntries(aclLists(config).filter(([, ports]) => ports.includes(name)));
}

export function lagAsFound(config: Rows, { name, minLinks, fallback, rate }: LagState): LagTarget {
  const acls = aclsOf(config, name);
  return { kind: 'lag', name, rows: ownRows(config, name), acls, running: { minLinks, fallback, rate } };
}

export function portAsFound(config: Rows, name: string): PortTarget {
  const status = config[`PORT|${name}`]?.admin_status;
  const adminStatus = status === 'up' || status === 'down' ? ({ adminStatus: status } as const) : {};
  return { kind: 'port', name, rows: ownRows(config, name), ...adminStatus };
}

/** Canonical and sorted. The kernel adds link-local addresses of its own, so all of those are left out. */
export function globalAddresses(addresses: readonly string[]): string[] {
  return addresses
    .map(canonicalPrefix)
    .filter((address) => !address.startsWith('fe80:'))
    .sort();
}

export function configuredAddresses(rows: Rows, name: string): string[] {
  return globalAddresses([
    ...keysBelow(rows, `PORTCHANNEL_INTERFACE|${name}`),
    ...keysBelow(rows, `INTERFACE|${name}`),
    ...keysBelow(rows, `VLAN_SUB_INTERFACE|${name}`),
  ]);
}

export function subInterfacesOf(rows: Rows, name: string): string[] {
  return keysBelow(ownRows(rows, name), 'VLAN_SUB_INTERFACE').filter((key) => !key.includes('|'));
}

/** The key that intfmgrd or vlanmgrd keeps in STATE_DB while a LAG's router interface or VLAN membership is in effect. */
export function stateKeyOf(key: string): string | undefined {
  const [table = '', ...rest] = key.split('|');
  if (table === 'VLAN_MEMBER') return `VLAN_MEMBER_TABLE|${rest.join('|')}`;
  return table.endsWith('INTERFACE') && rest.length === 1 ? `INTERFACE_TABLE|${rest[0]}` : undefined;
}

function unequal(what: string, expected: string[], seen: string[]): string[] {
  const [wanted, found] = [expected, seen].map((items) => items.toSorted().join(', ') || 'none');
  return wanted === found ? [] : [`${what} should be ${wanted} but are ${found}`];
}

export function addressMismatch(running: Running, rows: Rows, name: string): string[] {
  const kernel = running.interfaces.get(name);
  // Linux may drop the IPv6 addresses of an interface that is shut down.
  const comparable = (addresses: string[]) => addresses.filter((text) => kernel?.adminUp || !text.includes(':'));
  const seen = globalAddresses(kernel?.addresses ?? []);
  return unequal(`the kernel addresses of ${name}`, comparable(configuredAddresses(rows, name)), comparable(seen));
}

/** What should be built on a LAG and is not. */
function attachmentMismatch(running: Running, rows: Rows, name: string): string[] {
  const idle = Object.keys(ownRows(rows, name)).filter((key) => {
    const stateKey = stateKeyOf(key);
    return stateKey !== undefined && !running.stateKeys.has(stateKey);
  });
  return [
    ...idle.map((key) => `${key} is not in effect`),
    ...subInterfacesOf(rows, name).flatMap((sub) =>
      running.interfaces.has(sub) ? addressMismatch(running, rows, sub) : `the kernel has no ${sub}`,
    ),
  ];
}

/** Where a running LAG is not what these rows describe, its start-up settings apart. */
export function lagMismatch(running: Running, rows: Rows, name: string): string[] {
  const lag = running.lags.get(name);
  if (!lag) return [`teamd is not running ${name}`];
  const members = lag.members.map((member) => member.port);
  return [
    ...unequal(`teamd's members of ${name}`, keysBelow(rows, `PORTCHANNEL_MEMBER|${name}`), members),
    ...addressMismatch(running, rows, name),
    ...attachmentMismatch(running, rows, name),
  ];
}

export function settingsMismatch(running: Running, { name, running: wanted }: LagTarget): string[] {
  const lag = running.lags.get(name);
  if (!lag) return [];
  const notes = {
    minLinks: `teamd runs ${name} with min-links ${lag.minLinks}, not ${wanted.minLinks}`,
    fallback: wanted.fallback
      ? `teamd runs ${name} without fallback; a teamd that lacks SONiC's patches accepts the setting and ignores it`
      : `teamd runs ${name} with fallback still on`,
    rate:
      wanted.rate === 'fast'
        ? `teamd runs ${name} at the slow rate; SONiC releases before 202211 ignore fast_rate, ` +
          'so for such an image set platform.fastRate to false in the testbed file'
        : `teamd runs ${name} at the fast rate, not the slow one`,
  };
  return (['minLinks', 'fallback', 'rate'] as const).filter((key) => lag[key] !== wanted[key]).map((key) => notes[key]);
}
