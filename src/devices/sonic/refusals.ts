import { keysBelow, listOf, type Rows, tableOf } from './rows.js';
import { aclLists, ownRows } from './targets.js';

/** Rows that hold a LAG in the ASIC, or are lost with its kernel device, and that lagrun does not carry over. */
const HOLDING_TABLES = /^(PBH_TABLE|MIRROR_SESSION|ACL_RULE|NEIGH|MCLAG_\w+|STP_\w*PORT|EVPN_ETHERNET_SEGMENT)$/;

/** The rows that rule out deleting this LAG. */
export function holdersOf(config: Rows, lag: string): string[] {
  return Object.entries(config)
    .filter(([key]) => HOLDING_TABLES.test(tableOf(key)))
    .filter(([key, fields]) => {
      const words = [key, ...Object.values(fields).flatMap(listOf)].flatMap((text) => text.split(/[|:@]/));
      return words.includes(lag);
    })
    .map(([key]) => key);
}

/** Why `config portchannel member add` would refuse. Writing to CONFIG_DB makes none of its checks. */
export function whyNotMember(config: Rows, lag: string, port: string): string | undefined {
  const row = config[`PORT|${port}`];
  if (!row) return 'there is no such port';
  const membership = keysBelow(config, 'PORTCHANNEL_MEMBER').find((key) => key.endsWith(`|${port}`));
  const [use] = [
    ...(membership === undefined ? [] : [`PORTCHANNEL_MEMBER|${membership}`]),
    ...Object.keys(ownRows(config, port)),
    ...aclLists(config).flatMap(([key, ports]) => (ports.includes(port) ? [key] : [])),
    ...holdersOf(config, port),
  ];
  if (use !== undefined) return `it is in use by ${use}`;
  const speeds = keysBelow(config, `PORTCHANNEL_MEMBER|${lag}`).map((member) => config[`PORT|${member}`]?.speed);
  if (speeds.some((speed) => speed !== row.speed)) return "its speed differs from the other members'";
  const mtu = config[`PORTCHANNEL|${lag}`]?.mtu;
  if (mtu !== undefined && row.mtu !== undefined && mtu !== row.mtu) return "its MTU differs from the LAG's";
  if (row.tpid !== undefined && row.tpid !== '0x8100') return 'its TPID is not 0x8100';
  return undefined;
}
