// The targets for LAGs that a case makes itself.
import type { LagSettings } from '../../model/lag-state.js';
import { TestbedError } from '../../util/errors.js';
import type { ServerLag } from '../operations.js';
import { holdersOf, whyNotMember } from './refusals.js';
import { ownerOf, pickRows, type Rows, rowThatStarts, tableOf } from './rows.js';
import { aclLists, type LagTarget, ownRows, type Target } from './targets.js';

const MOVING_TABLES = ['PORTCHANNEL_MEMBER', 'PORTCHANNEL_INTERFACE'];
const moves = (key: string) => MOVING_TABLES.includes(tableOf(key));

/** The rows of the members and addresses of `from`, under the name `to`. */
function movedRows(config: Rows, from: string, to: string): Rows {
  const rows = Object.entries(pickRows(ownRows(config, from), moves));
  return Object.fromEntries(rows.map(([key, fields]) => [key.split('|').with(1, to).join('|'), fields]));
}

export function emptied(found: LagTarget): LagTarget {
  return { ...found, rows: pickRows(found.rows, (key) => !moves(key)) };
}

export function refilled(found: LagTarget, config: Rows, from: string): LagTarget {
  return { ...found, rows: { ...found.rows, ...movedRows(config, from, found.name) } };
}

/** It is bound to no ACL table, since a binding would have to be taken off it again. */
export function copyOf({ name: from, rows, running }: LagTarget, config: Rows, name: string): LagTarget {
  const row = rowThatStarts(rows[`PORTCHANNEL|${from}`] ?? {}, running);
  return {
    kind: 'lag',
    name,
    rows: { [`PORTCHANNEL|${name}`]: row, ...movedRows(config, from, name) },
    acls: {},
    running,
  };
}

const untaggedIn = (vlan: string, name: string): Rows => ({
  [`VLAN_MEMBER|${vlan}|${name}`]: { tagging_mode: 'untagged' },
});
const outOfVlans = (rows: Rows) => pickRows(rows, (key) => tableOf(key) !== 'VLAN_MEMBER');

/** The row that `config portchannel add` writes, with the ports' own MTU. */
function newServerLag({ name, ports }: ServerLag, running: LagSettings, config: Rows): LagTarget {
  const row = { admin_status: 'up', lacp_key: 'auto', mtu: config[`PORT|${ports[0]}`]?.mtu ?? '9100' };
  const rows: Rows = { [`PORTCHANNEL|${name}`]: row };
  const acls = new Set(aclLists(config).map(([key]) => key));
  const freed = pickRows(
    config,
    (key) => !acls.has(key) && !(tableOf(key) === 'VLAN_MEMBER' && ports.includes(ownerOf(key) ?? '')),
  );
  for (const port of ports) {
    const reason = whyNotMember({ ...freed, ...rows }, name, port);
    if (reason) throw new TestbedError(`dut: ${port} cannot join a server's LAG: ${reason}`);
    rows[`PORTCHANNEL_MEMBER|${name}|${port}`] = {};
  }
  return { kind: 'lag', name, rows, acls: {}, running };
}

/** What a server's LAG makes of itself, of a port that joins it, or of the other server's port. */
export function withServerLag(found: Target, config: Rows, server: ServerLag, running: LagSettings): Target {
  const { name, vlan, ports } = server;
  if (found.kind === 'port' && ports.includes(found.name)) return { ...found, rows: outOfVlans(found.rows), acls: {} };
  if (found.kind === 'port') return { ...found, rows: { ...outOfVlans(found.rows), ...untaggedIn(vlan, found.name) } };
  const [holder] = holdersOf(config, name);
  if (holder) throw new TestbedError(`dut: ${name} has to be re-created, and lagrun cannot carry over ${holder}`);
  const lag = found.kind === 'lag' ? found : newServerLag(server, running, config);
  const key = `PORTCHANNEL|${name}`;
  const rows = {
    ...outOfVlans(lag.rows),
    [key]: rowThatStarts(lag.rows[key] ?? {}, running),
    ...untaggedIn(vlan, name),
  };
  return { ...lag, rows, running };
}
