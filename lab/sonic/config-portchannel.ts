import type { ConfigDb } from './config-db.js';
import { commandGroup, type Program, parseCommandLine, refuseIf } from './program.js';

function checkName(lag: string): void {
  const number = /^PortChannel(\d+)$/.exec(lag)?.[1];
  refuseIf(
    number === undefined || Number(number) > 9999 || lag.length > 15,
    `${lag} is invalid!, name should have prefix 'PortChannel' and suffix '<0-9999>'`,
  );
}

function checkPresent(config: ConfigDb, lag: string): void {
  checkName(lag);
  refuseIf(!config.has(`PORTCHANNEL|${lag}`), `${lag} is not present.`);
}

const add: Program = (args, { config, like }) => {
  refuseIf(!like.fastRate && args.some((word) => /^--fast-rate(=|$)/.test(word)), 'No such option: --fast-rate');
  const { values, positionals } = parseCommandLine(args, ['portchannel_name'], {
    'min-links': { type: 'string', default: '1' },
    fallback: { type: 'string', default: 'false' },
    'fast-rate': { type: 'string', default: 'false' },
  });
  const [lag = ''] = positionals;
  const minLinks = Number(values['min-links']);
  const fastRate = values['fast-rate'].toLowerCase();
  refuseIf(
    !/^\d+$/.test(values['min-links']) || minLinks < 1 || minLinks > 1024,
    `Invalid value for "--min-links": ${values['min-links']} is not in the valid range of 1 to 1024.`,
  );
  refuseIf(
    fastRate !== 'true' && fastRate !== 'false',
    `Invalid value for "--fast-rate": invalid choice: ${fastRate}. (choose from true, false)`,
  );
  checkName(lag);
  refuseIf(config.has(`PORTCHANNEL|${lag}`), `${lag} already exists!`);
  config.merge(`PORTCHANNEL|${lag}`, {
    admin_status: 'up',
    // As on SONiC, `False`, `no` and `0` all turn it on.
    ...(values.fallback !== 'false' && { fallback: 'true' }),
    ...(like.fastRate && { fast_rate: fastRate }),
    lacp_key: 'auto',
    min_links: String(minLinks),
    mtu: '9100',
  });
  return '';
};

const del: Program = (args, { config }) => {
  const [lag = ''] = parseCommandLine(args, ['portchannel_name'], {}).positionals;
  checkPresent(config, lag);
  const [vlan] = config.ownersOf('VLAN_MEMBER', lag);
  refuseIf(vlan !== undefined, `${lag} has vlan ${vlan} configured, remove vlan membership to proceed`);
  refuseIf(
    config.under(`PORTCHANNEL_MEMBER|${lag}`).length > 0,
    `Error: Portchannel ${lag} contains members. Remove members before deleting Portchannel!`,
  );
  const relay = config
    .under('DHCPV4_RELAY')
    .find((key) => config.field(`DHCPV4_RELAY|${key}`, 'source_interface') === lag);
  refuseIf(relay !== undefined, `Interface '${lag}' is in use by ${relay}`);
  config.remove(`PORTCHANNEL|${lag}`);
  return '';
};

function parseMembership(args: string[], config: ConfigDb): [lag: string, port: string] {
  const [lag = '', port = ''] = parseCommandLine(args, ['portchannel_name', 'port_name'], {}).positionals;
  refuseIf(!config.has(`PORT|${port}`), 'Interface name is invalid. Please enter a valid interface name!!');
  checkPresent(config, lag);
  return [lag, port];
}

function checkPortIsFree(config: ConfigDb, port: string): void {
  refuseIf(
    config.under('MIRROR_SESSION').some((session) => config.field(`MIRROR_SESSION|${session}`, 'dst_port') === port),
    `${port} is configured as mirror destination port`,
  );
  refuseIf(
    config.has(`INTERFACE|${port}`) || config.under(`INTERFACE|${port}`).length > 0,
    ` ${port} has ip address configured`,
  );
  refuseIf(
    config.under('VLAN_SUB_INTERFACE').some((name) => name.startsWith(`${port}.`)),
    ` ${port} has subinterfaces configured`,
  );
  const [vlan] = config.ownersOf('VLAN_MEMBER', port);
  refuseIf(vlan !== undefined, `${port} Interface configured as VLAN_MEMBER under vlan : ${vlan}`);
  const [lag] = config.ownersOf('PORTCHANNEL_MEMBER', port);
  refuseIf(lag !== undefined, `${port} Interface is already member of ${lag} `);
}

const addMember: Program = (args, { config }) => {
  const [lag, port] = parseMembership(args, config);
  const portField = (field: string) => config.field(`PORT|${port}`, field);
  checkPortIsFree(config, port);
  refuseIf(
    config
      .under(`PORTCHANNEL_MEMBER|${lag}`)
      .some((other) => config.field(`PORT|${other}`, 'speed') !== portField('speed')),
    `Port speed of ${port} is different than the other members of the portchannel ${lag}`,
  );
  refuseIf(
    portField('mtu') !== config.field(`PORTCHANNEL|${lag}`, 'mtu'),
    `Port MTU of ${port} is different than the ${lag} MTU size`,
  );
  refuseIf(
    (portField('tpid') ?? '0x8100') !== '0x8100',
    `Port TPID of ${port}: ${portField('tpid')} is not at default 0x8100`,
  );
  for (const kind of ['ACL', 'PBH'] as const) {
    const tables = config.bindingsOf(`${kind}_TABLE`, port);
    refuseIf(tables.length > 0, `Port ${port} is already bound to following ${kind}_TABLES: ${tables.join(', ')}`);
  }
  config.merge(`PORTCHANNEL_MEMBER|${lag}|${port}`, {});
  return '';
};

const delMember: Program = (args, { config }) => {
  const [lag, port] = parseMembership(args, config);
  refuseIf(!config.has(`PORTCHANNEL_MEMBER|${lag}|${port}`), `${port} is not a member of portchannel ${lag}`);
  config.remove(`PORTCHANNEL_MEMBER|${lag}|${port}`);
  return '';
};

export const configPortchannel = commandGroup({ add, del, member: commandGroup({ add: addMember, del: delMember }) });
