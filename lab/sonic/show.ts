import { uptime } from 'node:os';
import { naturalCompare } from '../../src/util/natural-order.js';
import { buildVersionOf } from './identity.js';
import { textTable } from './output.js';
import { commandGroup, type Program, parseCommandLine } from './program.js';

const legend = `Flags: A - active, I - inactive, Up - up, Dw - Down, N/A - not available,
       S - selected, D - deselected, * - not synced
`;

/** From the databases, as SONiC's own is. */
const portchannel: Program = async (args, { config, live }) => {
  parseCommandLine(args, [], {});
  const [state, appl] = await Promise.all([live.stateDb(), live.applDb()]);
  const membersOf = (lag: string) =>
    [...state].flatMap(([key, fields]) => {
      const [table, name, port] = key.split('|');
      if (table !== 'LAG_MEMBER_TABLE' || name !== lag) return [];
      const selected = fields['runner.aggregator.selected'] === 'true';
      const inStep = appl.get(`LAG_MEMBER_TABLE:${lag}:${port}`)?.status === (selected ? 'enabled' : 'disabled');
      return `${port}(${selected ? 'S' : 'D'}${inStep ? '' : '*'})`;
    });
  const rows = config
    .under('PORTCHANNEL')
    .sort(naturalCompare)
    .map((name) => {
      const [number, team] = [name.replace('PortChannel', ''), state.get(`LAG_TABLE|${name}`)];
      if (!team) return [number, name, 'N/A', ''];
      const status = { up: 'Up', down: 'Dw' }[appl.get(`LAG_TABLE:${name}`)?.oper_status ?? ''] ?? 'N/A';
      return [
        number,
        name,
        `LACP(${team['runner.active'] === 'true' ? 'A' : 'I'})(${status})`,
        membersOf(name).join(' '),
      ];
    });
  return legend + textTable(['No.', 'Team Dev', 'Protocol', 'Ports'], rows, (column) => column === 0);
};

const version: Program = (args, { config, like }) => {
  parseCommandLine(args, [], {});
  const metadata = (field: string) => config.field('DEVICE_METADATA|localhost', field);
  return `
SONiC Software Version: SONiC.${buildVersionOf(like)}

Platform: ${metadata('platform')}
HwSKU: ${metadata('hwsku')}
ASIC: ${like.asic}
ASIC Count: 1
Uptime: ${new Date().toISOString().slice(11, 19)} up ${Math.floor(uptime() / 60)} min
`;
};

export const show = commandGroup({ interfaces: commandGroup({ portchannel }), version });
