import { z } from 'zod';
import { loadTemplates, type Templates } from '../templates/engine.js';
import { InputError } from '../util/errors.js';
import type { LagMode, ModeLag } from './model.js';
import { miimonOf, type TeamdOptions } from './options.js';
import { pingOf } from './targets.js';

type ModeOf<Stack> = Extract<LagMode, { stack: Stack }>;

/** What `teamd -f` reads. `hwaddr` keeps the LAG's MAC address, which teamd would otherwise choose. */
export function teamdModeConfig(
  mode: ModeOf<'teamd'>,
  lag: ModeLag,
  templates: Templates = loadTemplates(),
  hwaddr?: string,
): string {
  const { runner, ports = [] } = mode.options;
  const watch: NonNullable<TeamdOptions['link_watch']> = mode.options.link_watch ?? { name: 'ethtool' };
  const ping = pingOf(mode, lag);
  const values = {
    name: lag.name,
    hwaddr: hwaddr ?? null,
    runner,
    linkWatch: {
      ...watch,
      ...(ping && { target_host: ping.targets[0] }),
      ...(watch.name === 'arp_ping' && { source_host: watch.source_host ?? ping?.source }),
    },
    ports: lag.members.map((name, index) => ({ name, options: ports[index] ?? {} })),
  };
  templates.renderJson('teamd/lag.json', values, z.object({ runner: z.object({ name: z.string() }) }));
  return templates.render('teamd/lag.json', values);
}

function primaryPort(mode: string, lag: ModeLag, place: number): string {
  const port = lag.members[place - 1];
  // The template's result is split at spaces.
  if (port && /^\S+$/.test(port)) return port;
  const problem = port ? `${JSON.stringify(port)} cannot be a Linux interface` : `${lag.name} has no member ${place}`;
  throw new InputError(`${problem}, so the mode ${mode} cannot make it the primary; choose another`);
}

/** All but the mode itself, with the monitor, the primary and the targets as they are on this LAG. */
export function bondOptions(mode: ModeOf<'bonding'>, lag: ModeLag) {
  const { mode: _name, primary, arp_ip_target: _targets, ...rest } = mode.options;
  const ping = pingOf(mode, lag);
  return {
    ...(ping ? {} : { miimon: miimonOf(mode.options) }),
    ...rest,
    ...(primary && { primary: primaryPort(mode.name, lag, primary) }),
    ...(ping && { arp_ip_target: ping.targets.join(',') }),
  };
}

/** The words after `ip link add NAME type bond`, unquoted. */
export function bondModeWords(mode: ModeOf<'bonding'>, lag: ModeLag, templates: Templates = loadTemplates()): string[] {
  const values = { name: lag.name, mode: mode.options.mode, options: bondOptions(mode, lag) };
  return templates.render('bonding/options', values).trim().split(/\s+/);
}

/** A shell script that creates the bond, with its members and addresses. */
export function bondModeScript(mode: ModeOf<'bonding'>, lag: ModeLag, templates: Templates): string {
  return templates.render('bonding/lag.sh', { ...lag, words: bondModeWords(mode, lag, templates) });
}

/** The file from which the mode's stack creates the LAG. */
export function modeFile(mode: LagMode, lag: ModeLag, templates: Templates): { extension: string; text: string } {
  return mode.stack === 'teamd'
    ? { extension: 'json', text: teamdModeConfig(mode, lag, templates) }
    : { extension: 'sh', text: bondModeScript(mode, lag, templates) };
}
