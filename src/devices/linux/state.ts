import { addressingCommands, HostAddressing } from './addressing.js';
import { type Links, membersOf, parseLinks, READ_LINKS } from './links.js';
import { linkObstacles, refusalCommands } from './refusals.js';
import type { Shell } from './shell.js';
import type { LagStack } from './stack.js';
import { ownSysctls, READ_DEFAULT_SYSCTLS, readSysctls } from './sysctls.js';
import type { FreePort, LagTarget, Target } from './targets.js';

const ZEBRA_RUNS = ['test', '-S', '/var/run/frr/zserv.api'];

/** A host's LAGs and ports, in the shape of their targets. */
export interface HostState<Setup> {
  /** Those that were asked for, and run. */
  lags: Map<string, LagTarget<Setup>>;
  /** Devices of the stack's kind that nothing runs, as a teamd that was killed leaves behind. */
  abandoned: Set<string>;
  /** The admin state of every interface. */
  up: Map<string, boolean>;
  masters: Map<string, string | undefined>;
  ports: Map<string, FreePort>;
  hasZebra: boolean;
}

export interface HostReading<Setup> extends HostState<Setup> {
  links: Links;
  addressing: HostAddressing;
  /** For each LAG, why it could not be put back. */
  obstacles: Map<string, string[]>;
  /** Those of the obstacles that are built on it, and would go with it. */
  attachments: Map<string, string[]>;
}

/** One round trip. */
export async function readHost<Setup>(
  shell: Shell,
  stack: LagStack<Setup>,
  names: readonly string[],
): Promise<HostReading<Setup>> {
  const forLags = names.flatMap((name) => [readSysctls(name), ...stack.setupCommands(name)]);
  const shared = names.length > 0 ? [READ_DEFAULT_SYSCTLS, ...refusalCommands] : [];
  const answers = await shell.read([READ_LINKS, ZEBRA_RUNS, ...addressingCommands, ...shared, ...forLags]);
  const links = parseLinks(answers.required(READ_LINKS), shell.name);
  const addressing = new HostAddressing(answers, shell.name);
  const all = [...links.values()];
  const reading: HostReading<Setup> = {
    ...{ links, addressing, lags: new Map(), abandoned: new Set(), obstacles: new Map(), attachments: new Map() },
    up: new Map(all.map((link) => [link.ifname, link.up])),
    masters: new Map(all.map((link) => [link.ifname, link.master])),
    ports: new Map(all.map((link) => [link.ifname, { kind: 'free port', ...addressing.of(link) }])),
    hasZebra: answers.optional(ZEBRA_RUNS) !== undefined,
  };
  for (const name of names) {
    const link = links.get(name);
    if (link?.linkinfo.info_kind !== stack.linkKind) continue;
    const found = stack.readSetup(link, links, answers);
    if (!found) {
      reading.abandoned.add(name);
      continue;
    }
    const members = membersOf(links, name);
    const sysctls = ownSysctls(answers.required(readSysctls(name)), answers.required(READ_DEFAULT_SYSCTLS));
    reading.lags.set(name, {
      ...{ kind: 'lag', ...addressing.of(link), up: link.up, queueLength: link.txqlen, alias: link.ifalias },
      ...(link.master && { master: link.master }),
      ...{ sysctls, members: members.map(({ ifname }) => ifname), setup: found.setup },
    });
    const attachments = linkObstacles(link, links, answers, shell.name);
    reading.attachments.set(name, attachments);
    reading.obstacles.set(name, [
      ...found.obstacles,
      ...attachments,
      ...addressing.obstacles(link),
      ...(sysctls['ipv6/addr_gen_mode'] === '2' ? ['it has an IPv6 stable_secret of its own'] : []),
      ...members.flatMap((port) => (addressing.of(port).addresses.length > 0 ? [`${port.ifname} has addresses`] : [])),
    ]);
  }
  return reading;
}

/** Undefined when the host has no such thing. */
export function targetIn<Setup>(
  state: HostState<Setup>,
  { kind, name }: Pick<Target<Setup>, 'kind' | 'name'>,
): Target<Setup> | undefined {
  if (kind === 'lag') return state.lags.get(name);
  if (kind === 'free port') return state.ports.get(name);
  const up = state.up.get(name);
  return up === undefined ? undefined : { kind, name, up };
}

/** Changes the state to what it would be with these targets reached. A dry run plans each change from those before. */
export function pretend<Setup>(state: HostState<Setup>, targets: Iterable<Target<Setup>>): void {
  for (const target of targets) {
    if (target.kind === 'interface') state.up.set(target.name, target.up);
    else if (target.kind === 'free port') state.ports.set(target.name, target);
    else {
      for (const [port, master] of state.masters) if (master === target.name) state.masters.set(port, undefined);
      for (const port of target.members) state.masters.set(port, target.name);
      state.lags.set(target.name, target);
    }
  }
}
