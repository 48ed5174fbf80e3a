import { hidden } from '../hidden.js';
import { isPlainCommand } from './terminal.js';

/** The settings of each interface, by its name. */
export type Sections = Map<string, string[]>;

/** The interface settings that lagrun saves and restores. No other line is stored or sent, as it could be a secret. */
const MANAGED = [
  /^(description .+|shutdown|mtu \d+|no switchport|switchport .+|vrf (forwarding )?[\w.:-]+)$/,
  /^(ip address .+|ipv6 (enable|address .+|nd .+))$/,
  /^(channel-group \d+ mode \w+|lacp .+|port-channel (min-links \d+|lacp fallback.*))$/,
];

export function isManaged(line: string): boolean {
  return isPlainCommand(line) && MANAGED.some((pattern) => pattern.test(line));
}

/** Each line with the lines that it is nested under, outermost first. */
function paths(text: string): string[][] {
  const open: { indent: number; line: string }[] = [];
  return text.split(/\r?\n/).flatMap((raw) => {
    const line = raw.trim();
    if (line === '' || line.startsWith('!')) return [];
    const indent = raw.search(/\S/);
    while ((open.at(-1)?.indent ?? -1) >= indent) open.pop();
    open.push({ indent, line });
    return [open.map((level) => level.line)];
  });
}

/** Every line directly under each `interface`, with the LACP rate in its newer spelling. */
export function interfaceLines(text: string): Sections {
  const sections: Sections = new Map();
  for (const [heading = '', line, nested] of paths(text)) {
    const name = /^interface (\S+)$/.exec(heading)?.[1];
    if (name === undefined || nested !== undefined) continue;
    const lines = sections.get(name) ?? [];
    if (line !== undefined) lines.push(line.replace(/^lacp rate /, 'lacp timer '));
    sections.set(name, lines);
  }
  return sections;
}

export function managedSections(text: string): Sections {
  return new Map([...interfaceLines(text)].map(([name, lines]) => [name, lines.filter(isManaged)]));
}

/** EOS's own name for an interface that may be abbreviated, as `Et1` is. */
export function fullName(name: string, known: Iterable<string>): string | undefined {
  const split = (text: string) => /^([a-z-]+)(\d.*)$/.exec(text.toLowerCase()) ?? [];
  const [, kind, number] = split(name);
  if (kind === undefined) return undefined;
  const matches = [...known].filter((other) => split(other)[2] === number && split(other)[1]?.startsWith(kind));
  return matches.length === 1 ? matches[0] : undefined;
}

// Whatever follows one of these on a line is hidden, which errs on the side of hiding too much.
const SECRET_KEYWORDS = [
  '(?:[\\w-]+-)?(?:secret|password|passphrase|key|key-string|token|md5)',
  'sshkey|community|auth|authentication text|snmp-server host \\S+|exec(?= /)',
];
const BEFORE_SECRET = new RegExp(`(?:^|\\s)(?:${SECRET_KEYWORDS.join('|')})\\s+`);
const SECRET_WORD = /\$\w+\$\S+|(?<=:\/\/)[^\s/@]+(?=@)/g;

export function maskSecrets(text: string): string {
  return text.replace(/.+/g, (line) => {
    const match = BEFORE_SECRET.exec(line);
    const end = match ? match.index + match[0].length : line.length;
    return line.slice(0, end).replace(SECRET_WORD, hidden) + (end < line.length ? hidden(line) : '');
  });
}

/** The whole configuration as lines that each name their section, without secrets. */
export function snapshotLines(text: string): string[] {
  return paths(text)
    .map((path) => path.map(maskSecrets).join(' > '))
    .filter((line) => line !== 'end');
}
