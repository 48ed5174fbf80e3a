import { isDeepStrictEqual } from 'node:util';
import { aclChanges } from './acl-bindings.js';
import {
  deleteFields,
  deleteRows,
  type Fields,
  pickRows,
  type Rows,
  rowThatStarts,
  tableOf,
  withoutStartupFields,
  writeRows,
} from './rows.js';
import type { Command } from './shell.js';
import {
  addressMismatch,
  configuredAddresses,
  globalAddresses,
  type LagTarget,
  lagAsFound,
  lagMismatch,
  ownRows,
  type PortTarget,
  type Running,
  type SwitchState,
  settingsMismatch,
  stateKeyOf,
  type Target,
} from './targets.js';

/** Commands to run together. The next stage starts when `awaited` has nothing left to name. */
export interface Stage {
  commands: Command[];
  /** The next stage also waits until the ASIC has built nothing on these LAGs, or has no such LAGs at all. */
  asic?: { noLonger: 'held' | 'present'; lags: string[] };
  /** It prepares for a LAG's deletion, which must not follow unless it is carried out. */
  beforeDeletion?: boolean;
  startsLags?: boolean;
  /** `awaited` needs nothing from teamd, which is slow to ask. */
  withoutTeamd?: boolean;
  awaited?(running: Running): string[];
}

const merge = (all: Rows[]): Rows => Object.fromEntries(all.flatMap((rows) => Object.entries(rows)));
const isLagRow = (key: string): boolean => tableOf(key) === 'PORTCHANNEL';
const isMemberRow = (key: string): boolean => tableOf(key) === 'PORTCHANNEL_MEMBER';
const isAddressRow = (key: string): boolean => tableOf(key).endsWith('INTERFACE') && key.split('|').length === 3;
/** The row without an address, which holds the VRF. */
const isRouterRow = (key: string): boolean => tableOf(key).endsWith('INTERFACE') && !isAddressRow(key);

/** Whether the LAG cannot be mended in place: the daemons do not replay rows, nor restart teamd. */
function needsRecreating(state: SwitchState, target: LagTarget): boolean {
  const { name } = target;
  const row = state.config[`PORTCHANNEL|${name}`];
  const wantedRow = target.rows[`PORTCHANNEL|${name}`] ?? {};
  const fixedFields = (fields: Fields) => withoutStartupFields({ ...fields, admin_status: '' });
  if (!row || !isDeepStrictEqual(fixedFields(row), fixedFields(wantedRow))) return true;
  return [...lagMismatch(state, state.config, name), ...settingsMismatch(state, target)].length > 0;
}

/** The rows of one target that must go, in order to be left out or written afresh. */
function rowsToRemove(state: SwitchState, target: Target, recreating: boolean): string[] {
  const own = ownRows(state.config, target.name);
  const keys = Object.keys(own);
  const differing = keys.filter((key) => !isLagRow(key) && !isDeepStrictEqual(own[key], target.rows[key]));
  if (recreating) return keys;
  // Addresses do not survive a change of VRF, and are not replayed if the kernel has lost them.
  const readdress = differing.some(isRouterRow) || addressMismatch(state, own, target.name).length > 0;
  return keys.filter((key) => differing.includes(key) || (readdress && isAddressRow(key)));
}

/** Whether the daemons still act on a row that has been deleted. */
function lingers(key: string, { lags, interfaces, stateKeys }: Running): boolean {
  const [table, name = '', item = ''] = key.split('|');
  if (isMemberRow(key)) return lags.get(name)?.members.some((member) => member.port === item) ?? false;
  if (isLagRow(key)) return interfaces.has(name) || stateKeys.has(`LAG_TABLE|${name}`);
  if (table === 'VLAN_SUB_INTERFACE' && item === '' && interfaces.has(name)) return true;
  const stateKey = stateKeyOf(key);
  if (stateKey !== undefined) return stateKeys.has(stateKey);
  const inKernel = globalAddresses(interfaces.get(name)?.addresses ?? []);
  return globalAddresses([item]).some((address) => inKernel.includes(address));
}

function removalAwaited(keys: readonly string[]): Stage['awaited'] {
  return (running) => keys.filter((key) => lingers(key, running)).map((key) => `${key} is deleted but still in effect`);
}

function adminChanges(config: Rows, ports: readonly PortTarget[]): { rows: Rows; commands: Command[] } {
  const changing = ports.filter((port) => config[`PORT|${port.name}`]?.admin_status !== port.adminStatus);
  return {
    rows: merge(
      changing.map(({ name, adminStatus }) => (adminStatus ? { [`PORT|${name}`]: { admin_status: adminStatus } } : {})),
    ),
    commands: changing.flatMap(({ name, adminStatus }) =>
      deleteFields(`PORT|${name}`, adminStatus ? [] : ['admin_status']),
    ),
  };
}

function adminMismatch({ interfaces }: Running, name: string, status: Fields[string] | undefined): string[] {
  return status === undefined || interfaces.get(name)?.adminUp === (status === 'up')
    ? []
    : [`${name} is not ${status}`];
}

function portMismatch(running: Running, { name, rows, adminStatus }: PortTarget): string[] {
  const inKernel = globalAddresses(running.interfaces.get(name)?.addresses ?? []);
  const up = running.interfaces.get(name)?.adminUp;
  const missing = configuredAddresses(rows, name).filter((address) => up && !inKernel.includes(address));
  const vlans = Object.keys(rows).filter((key) => tableOf(key) === 'VLAN_MEMBER');
  return [
    ...adminMismatch(running, name, adminStatus),
    ...missing.map((address) => `${name} lacks ${address}`),
    ...vlans.filter((key) => !running.stateKeys.has(stateKeyOf(key) ?? '')).map((key) => `${key} is not in effect`),
  ];
}

/** What the daemons have still to do before the targets hold. */
export function outstanding(running: Running, targets: readonly Target[]): string[] {
  return targets.flatMap((target) => {
    const { name, rows } = target;
    if (target.kind === 'port') return portMismatch(running, target);
    if (target.kind === 'absent lag') return lingers(`PORTCHANNEL|${name}`, running) ? `${name} is still there` : [];
    const mismatch = lagMismatch(running, rows, name);
    return mismatch.length > 0 ? mismatch : adminMismatch(running, name, rows[`PORTCHANNEL|${name}`]?.admin_status);
  });
}

/** The LAGs that stay, and give their addresses to another. The ASIC takes no subnet on two interfaces. */
function handingOver(config: Rows, lags: readonly LagTarget[]): string[] {
  const routes = (rows: Rows, name: string) => `PORTCHANNEL_INTERFACE|${name}` in rows;
  if (!lags.some(({ name, rows }) => routes(rows, name) && !routes(config, name))) return [];
  return lags.flatMap(({ name, rows }) => (routes(config, name) && !routes(rows, name) ? name : []));
}

/** The way from any state to the targets; empty when they hold already. */
export function plan(
  state: SwitchState,
  targets: readonly Target[],
  recreates = (lag: LagTarget) => needsRecreating(state, lag),
): Stage[] {
  const { config } = state;
  const lags = targets.filter((target) => target.kind === 'lag');
  const recreated = lags.filter(recreates);
  const names = recreated.map((lag) => lag.name);
  const doomed = [...names, ...targets.flatMap(({ kind, name }) => (kind === 'absent lag' ? name : []))];
  const standing = [...doomed.filter((name) => `PORTCHANNEL|${name}` in config), ...handingOver(config, lags)];
  const removed = targets.flatMap((target) => rowsToRemove(state, target, doomed.includes(target.name)));
  const attachments = removed.filter((key) => !isLagRow(key));
  // A killed run may have deleted rows on which the daemons are still at work.
  const goneAlready = recreated.flatMap(({ rows }) =>
    Object.keys(rows).filter((key) => !(key in config || isLagRow(key))),
  );
  const acl = aclChanges(config, targets, names);
  const admin = adminChanges(
    config,
    targets.filter((target) => target.kind === 'port'),
  );

  const wanted = merge(targets.map((target) => target.rows));
  const added = pickRows(wanted, (key) => !isLagRow(key) && (!(key in config) || removed.includes(key)));
  const comesFirst = (key: string) => isMemberRow(key) || isRouterRow(key);
  const created = merge(
    recreated.map(({ name, rows, running }) => ({
      [`PORTCHANNEL|${name}`]: rowThatStarts(rows[`PORTCHANNEL|${name}`] ?? {}, running),
    })),
  );
  // A row may have been found disagreeing with its teamd. It is put back so, once teamd has started.
  const lagRow = (key: string) => created[key] ?? config[key] ?? {};
  const corrected = pickRows(wanted, (key) => isLagRow(key) && !isDeepStrictEqual(lagRow(key), wanted[key]));
  const surplusFields = Object.entries(corrected).flatMap(([key, fields]) =>
    deleteFields(
      key,
      Object.keys(lagRow(key)).filter((field) => !(field in fields)),
    ),
  );

  const stages: Stage[] = [
    {
      commands: [
        ...writeRows(acl.unbind),
        ...deleteRows([...attachments.filter(isAddressRow), ...attachments.filter((key) => !isAddressRow(key))]),
      ],
      awaited: removalAwaited([...attachments, ...goneAlready]),
      beforeDeletion: standing.length > 0,
    },
    {
      // A neighbour holds the router interface, and older kernels keep IPv6 ones after the last address has gone.
      commands: standing
        .filter((name) => state.interfaces.has(name))
        .map((name) => ['ip', 'neigh', 'flush', 'dev', name]),
      beforeDeletion: true,
      asic: { noLonger: 'held', lags: standing },
    },
    {
      commands: deleteRows(removed.filter(isLagRow)),
      withoutTeamd: true,
      awaited: removalAwaited(doomed.map((name) => `PORTCHANNEL|${name}`)),
      asic: { noLonger: 'present', lags: doomed },
    },
    {
      commands: writeRows(created),
      startsLags: true,
      withoutTeamd: true,
      awaited: ({ interfaces, stateKeys }) =>
        names
          .filter((name) => !interfaces.has(name) || !stateKeys.has(`LAG_TABLE|${name}`))
          .map((name) => `${name} has not started`),
    },
    {
      commands: [
        ...writeRows({ ...corrected, ...pickRows(added, comesFirst) }),
        ...surplusFields,
        ...writeRows({ ...pickRows(added, (key) => !comesFirst(key)), ...acl.bind, ...admin.rows }),
        ...admin.commands,
      ],
      awaited: (running) => outstanding(running, targets),
    },
  ];
  const done = stages.every((stage) => stage.commands.length === 0) && outstanding(state, targets).length === 0;
  return done ? [] : stages;
}

/** The stages that give the LAGs their rows again, with the settings that they run now. They delete no LAG. */
export function puttingBack(state: SwitchState, targets: readonly Target[]): Stage[] {
  const staying = targets.filter(({ kind }) => kind !== 'absent lag');
  const asTheyRun = staying.map((target): Target => {
    const key = `PORTCHANNEL|${target.name}`;
    const [row, lag] = [state.config[key], state.lags.get(target.name)];
    if (target.kind !== 'lag' || !row || !lag) return target;
    return { ...target, rows: { ...target.rows, [key]: row }, running: lagAsFound(state.config, lag).running };
  });
  const isGone = ({ name }: LagTarget) => !(`PORTCHANNEL|${name}` in state.config);
  return plan(state, asTheyRun, isGone).filter(({ commands }) => commands.length > 0);
}
