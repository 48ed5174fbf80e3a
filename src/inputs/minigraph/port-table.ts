import type { Port } from '../../model/topology.js';
import { InputError } from '../../util/errors.js';
import { excerpt } from '../../util/files.js';
import { naturalCompare } from '../../util/natural-order.js';

const MAX_PORTS = 16_384;
const DEFAULT_COLUMNS = ['name', 'lanes', 'alias', 'index'];
const KNOWN_COLUMNS = new Set([...DEFAULT_COLUMNS, 'speed', 'fec', 'autoneg', 'subport', 'role', 'asic_port_name']);

export interface PortTable {
  file: string;
  /** By SONiC name, in natural order. */
  ports: Map<string, Port>;
  nameByAlias: Map<string, string>;
}

/** Tells the column titles from a comment that merely mentions a name. */
function isHeader(words: string[]): boolean {
  const known = words.filter((word) => KNOWN_COLUMNS.has(word));
  const startsLikeOne = words.includes('lanes') && words.slice(0, 2).every((word) => KNOWN_COLUMNS.has(word));
  return words.includes('name') && words.length > 1 && (startsLikeOne || known.length > (words.length * 2) / 3);
}

function numberPorts(ports: Port[]): void {
  const next = { front: 0, internal: 0 };
  for (const port of ports) port.ptfIndex = next[/BP|IB|Rec/.test(port.name) ? 'internal' : 'front']++;
}

/** Reads a port_config.ini. */
export function parsePortTable(text: string, file: string): PortTable {
  if (/^\s*[{<]/.test(text)) {
    throw new InputError(`${file} looks like JSON or XML: expected a port_config.ini, with a line for each port.`);
  }
  const ports = new Map<string, Port>();
  const nameByAlias = new Map<string, string>();
  let columns = DEFAULT_COLUMNS;
  for (const [index, written] of text.split('\n').entries()) {
    const line = written.trim();
    if (line === '' || line.startsWith(';')) continue;
    const words = line
      .replace(/^#+\s*/, '')
      .replace(/\s#.*/, '')
      .trim()
      .replace(/, (?=\d)/g, ',')
      .split(/\s+/);
    const titles = words.map((word) => word.toLowerCase());
    if (isHeader(titles)) columns = titles;
    if (columns === titles || line.startsWith('#')) continue;

    const cell = (title: string) => words[columns.indexOf(title)];
    const [name, lanes = '', speed = ''] = [cell('name'), cell('lanes'), cell('speed')];
    if (!name || words.length < 2 || /^\D/.test(lanes)) {
      throw new InputError(
        `${file}:${index + 1}: ${excerpt(line)} is not a port. Expected ${columns.join(', ')}, separated by spaces, ` +
          'with lanes such as 1,2,3,4. A comment starts with #.',
      );
    }
    const alias = cell('alias') ?? name;
    const port = { name, alias, lanes, ptfIndex: 0, addresses: [] };
    ports.set(name, /^\d+$/.test(speed) ? { ...port, speed: Number(speed) } : port);
    nameByAlias.set(alias, name);
    if (ports.size > MAX_PORTS) throw new InputError(`${file} has more ports than the limit of ${MAX_PORTS}.`);
  }
  if (ports.size === 0) throw new InputError(`${file} lists no ports: expected a port_config.ini.`);
  const sorted = [...ports.values()].sort((a, b) => naturalCompare(a.name, b.name));
  numberPorts(sorted);
  return { file, ports: new Map(sorted.map((port) => [port.name, port])), nameByAlias };
}
