import type { LagMode, ModeEntry, ModeLag, ModeProblem, Stack } from './model.js';
import { bondingOptions, teamdOptions } from './options.js';
import { shippedModes } from './shipped.js';
import { hasNothingToPing, pingSettings, sourceFor } from './targets.js';

/** The modes of a list that has passed `modeProblems`, each with a name of its own. */
export function modesOf(stack: Stack, entries: readonly ModeEntry[] = shippedModes[stack]): LagMode[] {
  const taken = new Set(entries.map(({ name }) => name));
  const freeName = (stem: string) => {
    let name = stem;
    for (let count = 2; taken.has(name); count++) name = `${stem}-${count}`;
    taken.add(name);
    return name;
  };
  return entries.map(({ name, ...entry }): LagMode => {
    if (stack === 'teamd') {
      const options = teamdOptions.parse(entry);
      return { stack, name: name ?? freeName(options.runner.name), options };
    }
    const options = bondingOptions.parse(entry);
    return { stack, name: name ?? freeName(options.mode), options };
  });
}

/** The options that presume a number of members. */
function memberDemands({ stack, options }: LagMode): { path: string[]; members: number | undefined }[] {
  if (stack === 'bonding') {
    return [
      { path: ['primary'], members: options.primary },
      { path: ['min_links'], members: options.min_links },
    ];
  }
  return [
    { path: ['ports'], members: options.ports?.length },
    { path: ['runner', 'min_ports'], members: options.runner.min_ports },
  ];
}

const pingedFamily = (mode: LagMode) => (pingSettings(mode)?.family === 'ipv6' ? 'IPv6' : 'IPv4');

/** Why the LAG cannot run in this mode, if it cannot. */
export function whyUnfit(mode: LagMode, lag: ModeLag): string | undefined {
  const needed = Math.max(1, ...memberDemands(mode).map(({ members = 1 }) => members));
  if (lag.members.length < needed) return `the mode needs ${needed} members`;
  if (hasNothingToPing(mode, lag)) return `the mode needs an ${pingedFamily(mode)} neighbour or target to ping`;
  return undefined;
}

/** The rules that a user's modes break on these LAGs. */
export function problemsOnLags(modes: readonly LagMode[], lags: readonly ModeLag[]): ModeProblem[] {
  const most = Math.max(0, ...lags.map((lag) => lag.members.length));
  return modes.flatMap((mode, index) => {
    const tooMany = memberDemands(mode)
      .filter(({ members = 0 }) => members > most)
      .map(({ path, members }) => ({
        path: [index, ...path],
        message: `needs ${members} members, and the largest LAG has ${most}. Reduce it`,
      }));
    const strangers = (pingSettings(mode)?.listed ?? [])
      .filter((target) => !lags.some((lag) => sourceFor(lag, target)))
      .map((target) => ({
        path: [index, ...(mode.stack === 'teamd' ? ['link_watch', 'target_host'] : ['arp_ip_target'])],
        message: `has ${target}, which is not another host in the subnet of any LAG. Remove it to ping each LAG's neighbour`,
      }));
    const isBlind = strangers.length === 0 && lags.every((lag) => hasNothingToPing(mode, lag));
    const blind = {
      path: [index, mode.stack === 'teamd' ? 'link_watch' : 'arp_interval'],
      message: `has nothing to ping, as no LAG has an ${pingedFamily(mode)} neighbour. Name a target, or use another monitor`,
    };
    return [...tooMany, ...strangers, ...(isBlind ? [blind] : [])];
  });
}
