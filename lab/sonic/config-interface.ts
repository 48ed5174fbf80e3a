import { addressTable, normalAddress } from './addresses.js';
import type { ConfigDb } from './config-db.js';
import { commandGroup, Failure, type Program, parseCommandLine, refuseIf, UsageError } from './program.js';

/** The CONFIG_DB key of a port or a LAG. */
export function linkKey(config: ConfigDb, name: string): string | undefined {
  return [`PORT|${name}`, `PORTCHANNEL|${name}`].find((key) => config.has(key));
}

function setAdminStatus(status: string): Program {
  return (args, { config }) => {
    const [name = ''] = parseCommandLine(args, ['interface_name'], {}).positionals;
    const key = linkKey(config, name);
    if (key === undefined) throw new UsageError('Interface name is invalid. Please enter a valid interface name!!');
    config.merge(key, { admin_status: status });
    return '';
  };
}

function checkExists(config: ConfigDb, name: string): void {
  const exists = linkKey(config, name) !== undefined || config.has(`VLAN|${name}`) || /^Loopback\d+$/.test(name);
  refuseIf(!exists, `Interface ${name} does not exist`);
}

function parseAddress(args: string[]): { name: string; address: string; key: string } {
  const [name = '', text = ''] = parseCommandLine(args, ['interface_name', 'ip_addr'], {}).positionals;
  const address = normalAddress(text);
  if (address === undefined) {
    throw new UsageError(`IP address is not valid: '${text}' does not appear to be an IPv4 or IPv6 interface`);
  }
  return { name, address, key: `${addressTable(name)}|${name}` };
}

const addAddress: Program = (args, { config }) => {
  const { name, address, key } = parseAddress(args);
  checkExists(config, name);
  refuseIf(config.ownersOf('VLAN_MEMBER', name).length > 0, `Interface ${name} is a member of vlan\nAborting!`);
  refuseIf(config.ownersOf('PORTCHANNEL_MEMBER', name).length > 0, `${name} is configured as a member of portchannel.`);
  const mode = config.field(linkKey(config, name) ?? '', 'mode');
  if (mode === 'access' || mode === 'trunk')
    return `Interface ${name} is in ${mode} mode and needs to be in routed mode!\n`;
  if (!config.has(key)) config.merge(key, {});
  config.merge(`${key}|${address}`, {});
  return '';
};

const removeAddress: Program = (args, { config }) => {
  const { name, address, key } = parseAddress(args);
  const matching = config.under(key).filter((candidate) => normalAddress(candidate) === address);
  const isLast = matching.length === config.under(key).length;
  const routed = config
    .under('STATIC_ROUTE')
    .some((route) => config.field(`STATIC_ROUTE|${route}`, 'ifname')?.split(',').includes(name));
  refuseIf(
    isLast && matching.length > 0 && routed,
    `Cannot remove the last IP entry of interface ${name}. A static route is still bound to the RIF.`,
  );
  for (const spelling of matching) config.remove(`${key}|${spelling}`);
  const stillNeeded = config.field(key, 'vrf_name') || config.field(key, 'ipv6_use_link_local_only') === 'enable';
  if (isLast && !stillNeeded) config.remove(key);
  return '';
};

function eraseRouterInterface(config: ConfigDb, name: string): string {
  const key = `${addressTable(name)}|${name}`;
  for (const address of config.under(key)) config.remove(`${key}|${address}`);
  config.remove(key);
  return key;
}

const bindVrf: Program = (args, { config }) => {
  const [name = '', vrf = ''] = parseCommandLine(args, ['interface_name', 'vrf_name'], {}).positionals;
  checkExists(config, name);
  refuseIf(!config.has(`VRF|${vrf}`), `VRF ${vrf} does not exist!`);
  config.merge(eraseRouterInterface(config, name), { vrf_name: vrf });
  return `Interface ${name} IP disabled and address(es) removed due to binding VRF ${vrf}.\n`;
};

const unbindVrf: Program = (args, { config }) => {
  const [name = ''] = parseCommandLine(args, ['interface_name'], {}).positionals;
  checkExists(config, name);
  eraseRouterInterface(config, name);
  return `Interface ${name} IP disabled and address(es) removed due to unbinding VRF.\n`;
};

const mtu: Program = (args, { config }) => {
  const [name = '', size = ''] = parseCommandLine(args, ['interface_name', 'interface_mtu'], {}).positionals;
  refuseIf(
    !/^\d+$/.test(size) || Number(size) < 68 || Number(size) > 9216,
    `Invalid value for "<interface_mtu>": ${size} is not in the valid range of 68 to 9216.`,
  );
  refuseIf(
    config.ownersOf('PORTCHANNEL_MEMBER', name).length > 0,
    `'interface_name' is in portchannel! Cannot set the MTU of ${name}`,
  );
  if (!config.has(`PORT|${name}`)) throw new Failure(`Invalid port ${name}`, 1);
  config.merge(`PORT|${name}`, { mtu: size });
  return '';
};

const tpid: Program = (args, { config }) => {
  const [name = '', value = ''] = parseCommandLine(args, ['interface_name', 'interface_tpid'], {}).positionals;
  const key = linkKey(config, name);
  if (key === undefined) throw new Failure(`Invalid port ${name}`, 1);
  const [lag] = config.ownersOf('PORTCHANNEL_MEMBER', name);
  if (lag !== undefined) throw new Failure(`${name} is already member of ${lag}. Set TPID NOT allowed.`, 1);
  if (!['0x8100', '0x9100', '0x9200', '0x88a8', '0x88A8'].includes(value)) {
    throw new Failure(`TPID ${value} is not allowed. Allowed: 0x8100, 0x9100, 0x9200, or 0x88A8.`, 1);
  }
  config.merge(key, { tpid: value });
  return '';
};

export const configInterface = commandGroup({
  shutdown: setAdminStatus('down'),
  startup: setAdminStatus('up'),
  ip: commandGroup({ add: addAddress, remove: removeAddress }),
  vrf: commandGroup({ bind: bindVrf, unbind: unbindVrf }),
  mtu,
  tpid,
});
