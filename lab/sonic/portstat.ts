import { naturalCompare } from '../../src/util/natural-order.js';
import type { PortStatus } from '../dataplane.js';
import { sortedJson, textTable } from './output.js';
import { type Program, parseCommandLine } from './program.js';

const columns = [
  'STATE',
  ...['RX', 'TX'].flatMap((way) => ['OK', 'BPS', 'UTIL', 'ERR', 'DRP', 'OVR'].map((kind) => `${way}_${kind}`)),
];

function portRow(port: PortStatus, enabled: boolean, baseline: PortStatus | undefined): Record<string, string> {
  const since = (counter: 'received' | 'sent'): string =>
    Math.max(0, port[counter] - (baseline?.[counter] ?? 0)).toLocaleString('en-US');
  const linkState = port.link ? 'U' : 'D';
  return {
    // The dataplane counts only packets; SONiC shows N/A for a counter that the ASIC lacks.
    ...Object.fromEntries(columns.map((column) => [column, 'N/A'])),
    STATE: enabled ? linkState : 'X',
    RX_OK: since('received'),
    TX_OK: since('sent'),
  };
}

export function createPortstat(): Program {
  const baselines = new Map<'root' | 'user', { time: string; ports: PortStatus[] }>();
  return async (args, { live, config }, call) => {
    const { values } = parseCommandLine(args, [], {
      json: { type: 'boolean', short: 'j' },
      clear: { type: 'boolean', short: 'c' },
      interface: { type: 'string', short: 'i' },
    });
    const user = call.root ? 'root' : 'user';
    const ports = await live.counters();
    if (values.clear) {
      baselines.set(user, { time: new Date().toISOString().slice(0, -1), ports });
      return 'Cleared counters\n';
    }
    const baseline = baselines.get(user);
    const rows = ports
      .filter(({ name }) => values.interface?.split(',').includes(name) ?? true)
      .sort((a, b) => naturalCompare(a.name, b.name))
      .map((port) => {
        const enabled = config.field(`PORT|${port.name}`, 'admin_status') === 'up';
        const before = baseline?.ports.find(({ name }) => name === port.name);
        return [port.name, portRow(port, enabled, before)] as const;
      });
    const heading = baseline ? `Last cached time was ${baseline.time}\n` : '';
    if (values.json) return heading + sortedJson(Object.fromEntries(rows));
    const cells = rows.map(([name, row]) => [name, ...Object.values(row)]);
    return heading + textTable(['IFACE', ...columns], cells, () => true);
  };
}
