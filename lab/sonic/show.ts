import { uptime } from 'node:os';
import { naturalCompare } from '../../src/util/natural-order.js';
import { buildVersionOf } from './identity.js';
import { textTable } from './output.js';
import { commandGroup, type Program, parseCommandLine } from './program.js';

const legend = `Flags: A - active, I - inactive, Up - up, Dw - Down, N/A - not available,
       S - selected, D - deselected, * - not synced
`;

const portchannel: Program = async (args, { config, live }) => {
  parseCommandLine(args, [], {});
  const running = await live.lags();
  const rows = config
    .under('PORTCHANNEL')
    .sort(naturalCompare)
    .map((name) => {
      const status = running.find(({ team }) => team.name === name)?.status;
      const members = status?.members.map(
        ({ port, selected, forwarding }) => `${port}(${selected ? 'S' : 'D'}${selected === forwarding ? '' : '*'})`,
      );
      const protocol = status ? `LACP(A)(${status.carrier ? 'Up' : 'Dw'})` : 'N/A';
      return [name.replace('PortChannel', ''), name, protocol, members?.join(' ') ?? 'N/A'];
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
