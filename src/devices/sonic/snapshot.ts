import { hidden } from '../hidden.js';
import { STATE } from '../roles.js';
import { type Fields, listOf, ownerOf, pickRows, type Rows, tableOf } from './rows.js';
import { aclLists, globalAddresses, ownRows, type Running, type SwitchState } from './targets.js';

const SECRET_FIELD = /pass(?!ive)|pwd|secret|community|token|psk|key|_cak|_ckn/i;
const HARMLESS_FIELDS = ['lacp_key'];

function rowLines(key: string, fields: Fields): string[] {
  const table = tableOf(key);
  // A community is its row's key.
  const row = table === 'SNMP_COMMUNITY' ? `${table}|${hidden(key)}` : key;
  const lines = Object.entries(fields).map(([field, value]) => {
    const text = typeof value === 'string' ? value : listOf(value).join(',');
    const secret = SECRET_FIELD.test(field) && !HARMLESS_FIELDS.includes(field);
    return `${row} ${field}=${secret ? hidden(`${key} ${text}`) : JSON.stringify(text).slice(1, -1)}`;
  });
  return lines.length > 0 ? lines : [row];
}

export function configLines(rows: Rows): string[] {
  return Object.entries(rows).flatMap(([key, fields]) => rowLines(key, fields));
}

/** The LAG's kernel device and all that is built on it. */
function builtLines({ interfaces, stateKeys }: Running, name: string): string[] {
  const isOwn = (device: string) => ownerOf(`VLAN_SUB_INTERFACE|${device}`) === name;
  const devices = [...interfaces].filter(([device]) => isOwn(device));
  return [
    ...devices.flatMap(([device, { adminUp, mtu, master, addresses }]) =>
      [
        adminUp ? 'is up' : 'is shut down',
        ...(mtu === undefined ? [] : [`has MTU ${mtu}`]),
        ...(master === undefined ? [] : [`is in ${master}`]),
        ...(device === name ? [] : globalAddresses(addresses).map((address) => `has ${address}`)),
      ].map((fact) => `${device} ${fact}`),
    ),
    ...[...stateKeys]
      .filter((key) => /^(INTERFACE|VLAN_MEMBER)_TABLE\|/.test(key) && key.split('|').some(isOwn))
      .map((key) => `STATE_DB has ${key}`),
  ].map((fact) => STATE + fact);
}

function runningLines(running: Running, name: string): string[] {
  const { lags, interfaces } = running;
  const lag = lags.get(name);
  if (!lag) return [`running ${name} absent`];
  const facts = [
    `min-links=${lag.minLinks}`,
    `fallback=${lag.fallback}`,
    `rate=${lag.rate}`,
    ...lag.members.map((member) => `member ${member.port}`),
    ...globalAddresses(interfaces.get(name)?.addresses ?? []).map((address) => `address ${address}`),
  ];
  return [...facts.map((fact) => `running ${name} ${fact}`), ...builtLines(running, name)];
}

export function switchSnapshot(state: SwitchState, lagNames: readonly string[]): string[] {
  // SONiC fills this table itself, up to three minutes after it starts.
  const config = pickRows(state.config, (key) => tableOf(key) !== 'FLEX_COUNTER_TABLE');
  return [...configLines(config), ...lagNames.flatMap((name) => runningLines(state, name))].sort();
}

export function lagSnapshot(state: SwitchState, name: string): string[] {
  const bindings = aclLists(state.config).flatMap(([key, ports]) =>
    ports.includes(name) ? [`${key} binds ${name}`] : [],
  );
  return [...configLines(ownRows(state.config, name)), ...bindings, ...runningLines(state, name)].sort();
}
