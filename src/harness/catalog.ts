import { readdirSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { LacpRate } from '../model/lag-state.js';
import type { Lag } from '../model/lags.js';
import { distinct } from '../util/format.js';
import { groupBy } from '../util/group.js';
import { packagePath } from '../util/paths.js';
import type { Need, Needs } from './needs.js';

/** One call of `lagCase`. */
interface Declaration {
  id: string;
  purpose?: string;
  needs?: Needs;
  members?: number;
  rates: LacpRate[];
  nightly?: boolean;
  disruptive?: boolean;
  wave?: 'server';
}

/** A case with all its variants, as far as it can be described without a testbed. */
export interface CaseSummary {
  id: string;
  purpose: string;
  needs: Need[];
  /** Only on some LAGs or testbeds, or in some variants. */
  mayNeed: Need[];
  members: number;
  /** The nightly profile runs it at the slow rate too. */
  slowRate: boolean;
  /** The profile that first has it, or the flag that adds it. */
  runsIn: 'pr' | 'nightly' | '--disruptive';
  needsVlan: boolean;
}

/** Set once the suites are loaded to be listed rather than run. */
export let declarations: Declaration[] | undefined;

function sampleLag(size: number, minLinks: number): Lag {
  const name = 'PortChannel1';
  const members = Array.from({ length: size }, (_, ptfIndex) => {
    return { port: `Ethernet${ptfIndex}`, lag: name, ptfIndex, peerPort: undefined };
  });
  return { name, members, minLinks, fallback: false, peer: undefined, addresses: [], neighbours: [] };
}

/** Stand in for a testbed's LAGs in the list: one to three members, with and without one to spare. */
export const sampleLags = [sampleLag(1, 1), sampleLag(2, 1), sampleLag(2, 2), sampleLag(3, 2)];

/** What the case needs of each sample LAG, on a testbed that has everything and on one that has nothing. */
function possibleNeeds({ needs = [], members = 1 }: Declaration): (readonly Need[])[] {
  if (typeof needs !== 'function') return [needs];
  const lags = sampleLags.filter((lag) => lag.members.length >= members);
  return lags.flatMap((lag) => [true, false].map((has) => needs(lag, () => has)));
}

/** Makes their calls of `lagCase`, which a process can do only once. */
export async function loadShippedSuites(): Promise<void> {
  const folder = packagePath('dist', 'suites');
  const files = readdirSync(folder).filter((name) => name.endsWith('.spec.js'));
  for (const name of files.sort()) await import(pathToFileURL(`${folder}/${name}`).href);
}

export async function listCases(): Promise<CaseSummary[]> {
  declarations ??= [];
  await loadShippedSuites();
  return groupBy(declarations, ({ id }) => id).map((variants) => {
    const lists = variants.flatMap(possibleNeeds);
    const all = distinct(lists.flat());
    const needs = all.filter((need) => lists.every((list) => list.includes(need)));
    return {
      id: variants[0].id,
      purpose: variants[0].purpose ?? '',
      needs,
      mayNeed: all.filter((need) => !needs.includes(need)),
      members: Math.min(...variants.map(({ members = 1 }) => members)),
      slowRate: variants.some(({ rates }) => rates.includes('slow')),
      runsIn: variants[0].disruptive ? '--disruptive' : variants.every(({ nightly }) => nightly) ? 'nightly' : 'pr',
      needsVlan: variants[0].wave === 'server',
    };
  });
}

export function describeNeeds({ needs, mayNeed, members, needsVlan }: CaseSummary): string {
  const always =
    [...needs, ...(members > 1 ? [`${members} members`] : []), ...(needsVlan ? ['a VLAN'] : [])].join(', ') ||
    'only the DUT';
  return mayNeed.length > 0 ? `${always}; sometimes ${mayNeed.join(', ')}` : always;
}
