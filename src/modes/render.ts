import { z } from 'zod';
import { loadTemplates, type Templates } from '../templates/engine.js';
import type { LagMode, ModeLag } from './model.js';
import { pingOf } from './targets.js';

/** Bonding has no monitor unless it is given one. */
export const DEFAULT_MIIMON_MS = 100;

type ModeOf<Stack> = Extract<LagMode, { stack: Stack }>;

/** What `teamd -f` reads. `hwaddr` keeps the LAG's MAC address, which teamd would otherwise choose. */
export function teamdModeConfig(
  mode: ModeOf<'teamd'>,
  lag: ModeLag,
  templates: Templates = loadTemplates(),
  hwaddr?: string,
): string {
  const { runner, link_watch: watch = { name: 'ethtool' }, ports = [] } = mode.options;
  const ping = pingOf(mode, lag);
  const values = {
    name: lag.name,
    hwaddr: hwaddr ?? null,
    runner,
    linkWatch: {
      ...watch,
      ...(ping && { target_host: ping.targets[0] }),
      ...(watch.name === 'arp_ping' && { source_host: ping?.source }),
    },
    ports: lag.members.map((name, index) => ({ name, options: ports[index] ?? {} })),
  };
  templates.renderJson('teamd/lag.json', values, z.object({ runner: z.object({ name: z.string() }) }));
  return templates.render('teamd/lag.json', values);
}

/** The words after `ip link add NAME type bond`, unquoted. */
export function bondModeWords(mode: ModeOf<'bonding'>, lag: ModeLag, templates: Templates = loadTemplates()): string[] {
  const { mode: name, primary, ...rest } = mode.options;
  const ping = pingOf(mode, lag);
  const primaryPort = primary && lag.members[primary - 1];
  const options = {
    ...(ping ? {} : { miimon: DEFAULT_MIIMON_MS }),
    ...rest,
    ...(primaryPort && { primary: primaryPort }),
    ...(ping && { arp_ip_target: ping.targets.join(',') }),
  };
  return templates.render('bonding/options', { name: lag.name, mode: name, options }).trim().split(/\s+/);
}
