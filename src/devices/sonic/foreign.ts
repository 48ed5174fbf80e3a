import { isDeepStrictEqual } from 'node:util';
import { differingLines } from '../../util/differing-lines.js';
import { type Facts, foreignFacts, type Trail } from '../trail.js';
import { holdersOf } from './refusals.js';
import { keysBelow, ownerOf, type Rows, rowThatStarts, startupFields } from './rows.js';
import { configLines } from './snapshot.js';
import {
  aclsOf,
  configuredAddresses,
  globalAddresses,
  lagAsFound,
  ownRows,
  portAsFound,
  type SwitchState,
  type Target,
} from './targets.js';

/** What a minigraph says of the switch's place in the network, and no run changes. */
const DEPLOYMENT = /^(DEVICE_METADATA\|localhost (hostname|hwsku|type|bgp_asn)=|DEVICE_NEIGHBOR\|)/;

const rowFacts = (rows: Rows): [string, string][] =>
  Object.entries(rows).flatMap(([key, fields]): [string, string][] => [
    [key, ''],
    ...Object.entries(fields).map(([field, value]): [string, string] => [`${key} ${field}`, String(value)]),
  ]);

/** An ACL table that has gone is not made again, so its binding does not count. */
function factsOf(target: Target, config: Rows): Facts {
  const facts = new Map(rowFacts(target.rows));
  if (target.kind === 'absent lag') return facts;
  for (const key of Object.keys(target.acls ?? {})) if (key in config) facts.set(`${key} binds ${target.name}`, '');
  if (target.kind === 'port' && target.adminStatus) facts.set(`PORT|${target.name} admin_status`, target.adminStatus);
  return facts;
}

function asItIs(config: Rows, saved: Target): Target {
  const [rows, acls] = [ownRows(config, saved.name), aclsOf(config, saved.name)];
  if (saved.kind === 'port') return { ...portAsFound(config, saved.name), ...(saved.acls && { acls }) };
  return saved.kind === 'lag' ? { ...saved, rows, acls } : { ...saved, rows };
}

function onTheWay({ saved, states }: Trail<Target>, all: readonly Trail<Target>[]) {
  const lagKey = `PORTCHANNEL|${saved.name}`;
  // A row that disagreed with its teamd is first written as teamd ran.
  const passing = [saved, ...states].flatMap((state) =>
    state.kind === 'lag' ? rowFacts({ [lagKey]: rowThatStarts(state.rows[lagKey] ?? {}, state.running) }) : [],
  );
  if (states.length === 0) {
    // Unbundling moves a LAG's router interface to a member.
    const lag = all.find((other) => `PORTCHANNEL_MEMBER|${other.saved.name}|${saved.name}` in other.saved.rows)?.saved;
    for (const [key, value] of rowFacts(lag?.rows ?? {})) {
      passing.push([key.replace(`PORTCHANNEL_INTERFACE|${lag?.name}`, `INTERFACE|${saved.name}`), value]);
    }
  }
  const settable = [
    ...Object.values(startupFields).map((field) => `${lagKey} ${field}`),
    `PORT|${saved.name} admin_status`,
  ];
  return (key: string, value: string) =>
    passing.some((fact) => fact[0] === key && fact[1] === value) || (states.length === 0 && settable.includes(key));
}

const membersOf = ({ rows, name }: Target) => keysBelow(rows, `PORTCHANNEL_MEMBER|${name}`);

/** The rows that have taken a port or an address which the undo would give back. */
function rivals(config: Rows, saved: Target): string[] {
  const now = asItIs(config, saved);
  const ports = membersOf(saved).filter((port) => !membersOf(now).includes(port));
  const addresses = configuredAddresses(saved.rows, saved.name).filter(
    (address) => !configuredAddresses(now.rows, saved.name).includes(address),
  );
  return Object.keys(config).filter((key) => {
    const [table = '', , item] = key.split('|');
    if (ports.includes((table === 'PORTCHANNEL_MEMBER' ? item : ownerOf(key)) ?? '')) return true;
    if (!table.endsWith('INTERFACE') || item === undefined) return false;
    return globalAddresses([item]).some((address) => addresses.includes(address));
  });
}

/** What was put on a LAG behind CONFIG_DB's back, or in rows that are not saved with it, and would go with it. */
function builtSince(state: SwitchState, { saved, states }: Trail<Target>): string[] {
  const lag = state.lags.get(saved.name);
  if (saved.kind !== 'lag' || !lag) return [];
  const now = lagAsFound(state.config, lag);
  const known = [saved, ...states, now];
  const addresses = globalAddresses(state.interfaces.get(saved.name)?.addresses ?? []);
  return [
    ...addresses
      .filter((address) => !known.some(({ rows, name }) => configuredAddresses(rows, name).includes(address)))
      .map((address) => `kernel address ${address}`),
    ...lag.members
      .filter(({ port }) => !known.some((target) => membersOf(target).includes(port)))
      .map(({ port }) => `teamd member ${port}`),
    // A run changes these settings only on a LAG that nothing else holds.
    ...(isDeepStrictEqual(now.running, saved.running) ? [] : holdersOf(state.config, saved.name)),
  ];
}

/** `before` is the run's first reading of the switch, if it is still there. */
export function foreignChanges(state: SwitchState, trails: readonly Trail<Target>[], before: readonly string[]) {
  const { config } = state;
  const facts = (target: Target) => factsOf(target, config);
  const isNew = (key: string) =>
    !trails.some(({ saved }) => saved.name === ownerOf(key)) &&
    !before.some((line) => line === key || line.startsWith(`${key} `));
  const own = trails.flatMap((trail) => {
    const { subject, saved } = trail;
    const ports = saved.kind === 'port' ? [saved.name] : membersOf(saved);
    return [
      ...foreignFacts(trail, facts, facts(asItIs(config, saved)), onTheWay(trail, trails)),
      ...ports.filter((port) => !(`PORT|${port}` in config)).map((port) => `${subject}: - PORT|${port}`),
      ...[...rivals(config, saved).filter(isNew), ...builtSince(state, trail)].map((what) => `${subject}: + ${what}`),
    ];
  });
  const deployed = before.filter((line) => DEPLOYMENT.test(line));
  const hasWork = trails.some(({ saved }) => !isDeepStrictEqual(facts(saved), facts(asItIs(config, saved))));
  if (!hasWork || deployed.length === 0) return own;
  const deployedNow = configLines(config).filter((line) => DEPLOYMENT.test(line));
  return [...own, ...differingLines(deployed, deployedNow).map((line) => `redeployed: ${line}`)];
}
