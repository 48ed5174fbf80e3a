import type { Templates } from '../../templates/engine.js';
import { eosNumber } from '../../templates/eos-values.js';
import { InputError } from '../../util/errors.js';
import type { PeerLagSettings } from '../roles.js';
import { isAddress, isGroup, isVrf } from './config-changes.js';
import { interfaceLines, isManaged, type Sections } from './running-config.js';

const FAST = 'lacp timer fast';
const ROUTED = 'no switchport';
const MIN_LINKS = 'port-channel min-links ';
const PLAIN_ADDRESS = /^ip(?:v6)? address ([\da-f.:]+\/\d+)(?: secondary)?$/;

/** A LAG, and the interfaces as they were when it was found. */
export interface EosLag {
  name: string;
  channel: string;
  mode: string;
  members: string[];
  sections: Sections;
}

const linesOf = (sections: Sections, name: string): string[] => sections.get(name) ?? [];
const union = (...lists: string[][]): string[] => [...new Set(lists.flat())];
const addressesIn = (lines: string[]): string[] => lines.flatMap((line) => PLAIN_ADDRESS.exec(line)?.[1] ?? []);
const withoutPlainAddresses = (lines: string[]): string[] => lines.filter((line) => !PLAIN_ADDRESS.test(line));

/** The channel number is read, never assumed: on a converged host it is not the minigraph's. */
export function findLag(sections: Sections, members: string[]): EosLag | undefined {
  const groups = union(members.map((member) => linesOf(sections, member).find(isGroup) ?? ''));
  const [, channel, mode] = /^channel-group (\d+) mode (\w+)$/.exec(groups.join()) ?? [];
  if (channel === undefined || mode === undefined) return undefined;
  return { name: `Port-Channel${channel}`, channel, mode, members, sections };
}

export function settingsOf({ name, mode, members, sections }: EosLag): PeerLagSettings {
  const minLinks = linesOf(sections, name).find((line) => line.startsWith(MIN_LINKS));
  return {
    rate: members.every((member) => linesOf(sections, member).includes(FAST)) ? 'fast' : 'slow',
    active: mode === 'active',
    minLinks: Number(minLinks?.slice(MIN_LINKS.length) ?? 0),
  };
}

export function withSettings(lag: EosLag, { rate, active, minLinks }: Partial<PeerLagSettings>): Sections {
  const targets: Sections = new Map();
  for (const member of lag.members) {
    let lines = linesOf(lag.sections, member);
    if (rate !== undefined) lines = [...lines.filter((line) => line !== FAST), ...(rate === 'fast' ? [FAST] : [])];
    if (active !== undefined) {
      const group = `channel-group ${lag.channel} mode ${active ? 'active' : 'passive'}`;
      lines = lines.map((line) => (isGroup(line) ? group : line));
    }
    targets.set(member, lines);
  }
  if (minLinks !== undefined) {
    const others = linesOf(lag.sections, lag.name).filter((line) => !line.startsWith(MIN_LINKS));
    targets.set(lag.name, minLinks === 0 ? others : [...others, MIN_LINKS + eosNumber(minLinks)]);
  }
  return targets;
}

function partialLines(
  templates: Templates,
  partial: string,
  values: { name: string; [key: string]: unknown },
): string[] {
  const template = `eos/partials/${partial}`;
  const sections = interfaceLines(templates.render(template, values));
  const lines = linesOf(sections, values.name);
  const unknown = lines.find((line) => !isManaged(line));
  if (unknown !== undefined) {
    throw new InputError(
      `${template}.hbs: lagrun could not undo a line that starts "${unknown.split(' ')[0]}"; remove it`,
    );
  }
  return lines;
}

/** The members on their own, the first with the LAG's addresses and the settings that those depend on. */
export function unbundled({ name, members, sections }: EosLag, templates: Templates): Sections {
  const lagLines = linesOf(sections, name);
  const targets: Sections = new Map([[name, lagLines.filter((line) => !isAddress(line))]]);
  for (const [index, member] of members.entries()) {
    let lines = linesOf(sections, member).filter((line) => !isGroup(line) && line !== FAST);
    if (lagLines.includes(ROUTED)) {
      const addresses = index === 0 ? addressesIn(lagLines) : [];
      lines = union(lines, partialLines(templates, 'routed-port', { name: member, addresses }));
      if (index === 0) {
        const follows = (line: string) => isVrf(line) || isAddress(line) || /^(mtu|ipv6) /.test(line);
        const own = lines.filter((line) => !isVrf(line) && !line.startsWith('mtu '));
        const ownMtu = lagLines.some((line) => line.startsWith('mtu '))
          ? []
          : lines.filter((line) => line.startsWith('mtu '));
        lines = union(own, ownMtu, withoutPlainAddresses(lagLines.filter(follows)));
      }
    }
    targets.set(member, lines);
  }
  return targets;
}

/** The LAG as it was before it was unbundled, but for ports that have been shut or opened since. */
export function rebundled(lag: EosLag, current: Sections, templates: Templates): Sections {
  const { name, channel, mode, sections } = lag;
  const lagLines = linesOf(sections, name);
  const values = { name, addresses: addressesIn(lagLines), minLinks: settingsOf(lag).minLinks };
  const restored = lagLines.includes(ROUTED)
    ? union(withoutPlainAddresses(lagLines), partialLines(templates, 'port-channel', values))
    : lagLines;
  const targets: Sections = new Map([[name, restored]]);
  for (const member of lag.members) {
    const before = linesOf(sections, member).filter((line) => !isGroup(line) && line !== 'shutdown');
    const joined = partialLines(templates, 'member', { name: member, channel, mode, routed: before.includes(ROUTED) });
    targets.set(
      member,
      union(
        before,
        joined,
        linesOf(current, member).filter((line) => line === 'shutdown'),
      ),
    );
  }
  return targets;
}
