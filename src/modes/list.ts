import type { LagMode, ModeEntry, ModeLag, ModeProblem, Stack } from './model.js';
import { bondingOptions, teamdOptions } from './options.js';
import { shippedModes } from './shipped.js';
import { pingSettings, sourceFor } from './targets.js';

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

export const membersNeeded = (mode: LagMode): number =>
  Math.max(1, ...memberDemands(mode).map(({ members = 1 }) => members));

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
    return [...tooMany, ...strangers];
  });
}
