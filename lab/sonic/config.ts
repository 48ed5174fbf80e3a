import { addressTable } from './addresses.js';
import { readTables } from './cfggen.js';
import type { ConfigDb } from './config-db.js';
import { configInterface, linkKey } from './config-interface.js';
import { configPortchannel } from './config-portchannel.js';
import { sortedJson } from './output.js';
import { commandGroup, Failure, type Program, parseCommandLine, refuseIf } from './program.js';

export const savedConfigPath = '/etc/sonic/config_db.json';

function checkVlanOperands(config: ConfigDb, [id, name = '']: string[]): [vlan: string, name: string] {
  refuseIf(!config.has(`VLAN|Vlan${id}`), `Vlan${id} does not exist`);
  refuseIf(linkKey(config, name) === undefined, `${name} does not exist`);
  return [`Vlan${id}`, name];
}

const addVlanMember: Program = (args, { config }) => {
  const { values, positionals } = parseCommandLine(args, ['vid', 'port'], {
    untagged: { type: 'boolean', short: 'u' },
  });
  const [vlan, name] = checkVlanOperands(config, positionals);
  const vlans = config.ownersOf('VLAN_MEMBER', name);
  const mode = config.field(linkKey(config, name) ?? '', 'mode');
  const isUntagged = vlans.some((other) => config.field(`VLAN_MEMBER|${other}|${name}`, 'tagging_mode') === 'untagged');
  refuseIf(vlans.includes(vlan), `${name} is already a member of ${vlan}`);
  refuseIf(config.has(`${addressTable(name)}|${name}`), `${name} is a router interface!`);
  refuseIf(config.ownersOf('PORTCHANNEL_MEMBER', name).length > 0, `${name} is part of portchannel!`);
  refuseIf(values.untagged === true && isUntagged, `${name} is already untagged member!`);
  refuseIf(mode === 'routed', `${name} is in routed mode!\nUse switchport mode command to change port mode`);
  refuseIf(mode === 'access' && !values.untagged, `${name} is in access mode! Tagged Members cannot be added`);
  config.merge(`VLAN_MEMBER|${vlan}|${name}`, { tagging_mode: values.untagged ? 'untagged' : 'tagged' });
  return '';
};

const delVlanMember: Program = (args, { config }) => {
  const [vlan, name] = checkVlanOperands(config, parseCommandLine(args, ['vid', 'port'], {}).positionals);
  refuseIf(!config.has(`VLAN_MEMBER|${vlan}|${name}`), `${name} is not a member of ${vlan}`);
  config.remove(`VLAN_MEMBER|${vlan}|${name}`);
  return '';
};

const save: Program = async (args, device) => {
  const { values } = parseCommandLine(args, [], { yes: { type: 'boolean', short: 'y' } });
  if (!values.yes) throw new Failure('Existing files will be overwritten, continue? [y/N]: Aborted!', 1);
  await device.saveFile(savedConfigPath, sortedJson(device.config.dump()));
  return `Running command: /usr/local/bin/sonic-cfggen -d --print-data > ${savedConfigPath}\n`;
};

const reload: Program = async (args, device, call) => {
  const operands = args.some((word) => !word.startsWith('-')) ? ['filename'] : [];
  const { values, positionals } = parseCommandLine(args, operands, {
    yes: { type: 'boolean', short: 'y' },
    force: { type: 'boolean', short: 'f' },
  });
  const [path = savedConfigPath] = positionals;
  if (!values.yes)
    throw new Failure(`Clear current config and reload config from the file(s) ${path} ? [y/N]: Aborted!`, 1);
  await device.reload(await readTables(path, call), values.force === true);
  return 'Stopping SONiC target ...\nRestarting SONiC target ...\n';
};

const commands = commandGroup({
  portchannel: configPortchannel,
  interface: configInterface,
  vlan: commandGroup({ member: commandGroup({ add: addVlanMember, del: delVlanMember }) }),
  save,
  reload,
});

export const config: Program = (args, device, call) => {
  if (!call.root) throw new Failure('Root privileges are required for this operation', 1);
  return commands(args, device, call);
};
