import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { rerunCommand } from '../checks/record.js';
import type { LacpRate, LagSettings } from '../model/lag-state.js';
import { describeWave, intoWaves, type Lag } from '../model/lags.js';
import { serverPlace } from '../model/new-lags.js';
import { currentPlan, type RunPlan } from '../testbed/run-plan.js';
import { packagePath } from '../util/paths.js';
import { declarations } from './catalog.js';
import type { CaseContext } from './context.js';
import { test } from './fixtures.js';
import { CASE_ANNOTATION, type CaseHeading } from './messages.js';
import { brokenPromises, type Circumstances, circumstancesOf, type Needs, unmetNeed } from './needs.js';
import { schedule } from './schedule.js';

export interface CaseOptions {
  /** What the case shows, in a sentence. */
  purpose?: string;
  /** A LAG that lacks one of these is left out, and the report says so. */
  needs?: Needs;
  /** The fewest members that the case can work with. */
  members?: number;
  /** Runs in `pr` at the fast rate and in `nightly` at both, or only at the one rate named. */
  rate?: 'both' | LacpRate;
  /** The case takes no LAG down, so it needs no witnesses and covers all LAGs in one wave. */
  together?: boolean;
  /**
   * What the DUT's LAGs run with when the case begins; the rest is as first found. SONiC makes a LAG anew for these, so
   * a case hands them on to the next on its wave. The shipped cases are ordered for that; your own run as declared.
   */
  settings?: Partial<LagSettings> | ((lag: Lag, circumstances: Circumstances) => Partial<LagSettings>);
  /** Among the shipped cases, runs after the others of its wave, as one that calls `restore` should. */
  last?: boolean;
  /** Runs only in the nightly profile. */
  nightly?: boolean;
  /** Restarts services. It runs only with `--disruptive`, after all others, and on all LAGs in one wave. */
  disruptive?: boolean;
  /** Works on a server's LAG that it makes with `server.addLag`, and on none of the minigraph's. `--lag` leaves it out. */
  wave?: 'server';
  /** Tells apart cases that share an id. */
  variant?: string;
  /** Any other reason to leave a LAG out. */
  leavesOut?(lag: Lag): string | undefined;
}

function lack(lag: Lag, { needs = [], members = 1, leavesOut }: CaseOptions, plan: RunPlan): string | undefined {
  if (lag.members.length < members) return `the case needs ${members} members in a LAG`;
  return unmetNeed(lag, needs, plan) ?? leavesOut?.(lag);
}

function settingsOn(lags: readonly Lag[], { settings }: CaseOptions, plan: RunPlan, rate: LacpRate) {
  const circumstances = circumstancesOf(plan, lags, rate);
  const settingsOf = (lag: Lag) => (typeof settings === 'function' ? settings(lag, circumstances) : settings);
  return settings && new Map(lags.map((lag) => [lag.name, settingsOf(lag) ?? {}]));
}

const NO_SERVER_LAG = 'the minigraph has no VLAN with three free ports, or with an idle LAG, on the traffic host';

/** An empty wave stands for a server's LAG that the testbed has no room for. */
function wavesFor({ together, disruptive, nightly, wave }: CaseOptions, plan: RunPlan): Lag[][] {
  if ((nightly && plan.profile !== 'nightly') || (disruptive && !plan.disruptive)) return [];
  if (disruptive) return [plan.selected];
  if (wave !== 'server')
    return intoWaves(plan.selected, plan.waveSize ?? Math.ceil(plan.lags.length / (together ? 1 : 2)));
  if (plan.selected.length < plan.lags.length) return [];
  const place = serverPlace(plan.topology, plan.lags, plan.trafficPorts);
  return [place ? [place.lag] : []];
}

/** Where `lagCase` was called from; Playwright itself would name this file. */
function callerLocation(): { file: string; line: number } {
  const frame = new Error().stack?.split('\n')[3] ?? '';
  const [, place = 'unknown', line = '1'] = /(?:\(|at (?=\/|file:))(.+?):(\d+):\d+\)?$/.exec(frame) ?? [];
  const path = place.startsWith('file:') ? fileURLToPath(place) : place;
  const shipped = /^(dist\/)?suites\//.test(relative(packagePath(), path));
  return { file: relative(shipped ? packagePath() : process.cwd(), path), line: Number(line) };
}

/** Declares a case. It becomes one Playwright test for each wave of LAGs, and for each rate. */
export function lagCase(id: string, options: CaseOptions, body: (context: CaseContext) => Promise<void>): void {
  const rates: LacpRate[] = options.rate === 'both' ? ['fast', 'slow'] : [options.rate ?? 'fast'];
  if (declarations) return void declarations.push({ ...options, id, rates });
  const plan = currentPlan();
  const location = callerLocation();
  const needsFrames = !plan.dryRun && Array.isArray(options.needs) && options.needs.includes('traffic');
  for (const rate of rates.filter((rate) => rate === 'fast' || plan.profile === 'nightly')) {
    const variant = [rate === 'slow' && 'slow rate', options.variant].filter(Boolean).join(', ');
    const name = variant ? `${id} (${variant})` : id;
    for (const wave of wavesFor(options, plan)) {
      const title = `${name} on ${describeWave(wave) || "a server's LAG"}`;
      if (plan.grep && !plan.grep.test(title) && !plan.grep.test(id)) continue;
      const able = wave.filter((lag) => lack(lag, options, plan) === undefined);
      const notes = wave
        .filter((lag) => !able.includes(lag))
        .map((lag) => `${lag.name} was left out: ${lack(lag, options, plan)}.`);
      const reasons = new Set(wave.length > 0 ? wave.map((lag) => lack(lag, options, plan)) : [NO_SERVER_LAG]);
      const skip = able.length === 0 ? `Skipped: ${[...reasons].join('; ')}.` : undefined;
      const lags = (skip ? wave : able).map((lag) => lag.name);
      const broken = brokenPromises(able, options.needs ?? [], plan);
      const run: typeof body = broken.length > 0 ? (context) => context.check('has fallback', broken) : body;
      const settings = skip ? undefined : settingsOn(broken.length > 0 ? [] : able, options, plan, rate);
      const { together = false, last = false, disruptive = false } = options;
      const hasOwnWave = disruptive || options.wave !== undefined;
      const rerun = rerunCommand(plan.rerun, name, hasOwnWave ? [] : lags);
      const heading: CaseHeading = {
        id,
        title,
        ...location,
        lags,
        rerun,
        skip,
        sharing: settings && describeWave(wave),
      };
      const annotation = [{ type: CASE_ANNOTATION, description: JSON.stringify(heading) }];
      const subject = {
        id,
        name,
        wave: able,
        rate,
        notes,
        needsFrames,
        harmless: together,
        settings,
        disruptive,
        hasOwnWave,
      };
      const declare = () =>
        test.describe(() => {
          test.use({ subject });
          test.skip(skip !== undefined, skip);
          test(title, { annotation }, ({ lagContext, record }) => record.guard(() => run(lagContext)));
        });
      schedule({ wave: describeWave(wave), together, last, disruptive, settings, declare });
    }
  }
}
