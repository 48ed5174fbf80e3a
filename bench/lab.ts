import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { packagePath } from '../src/util/paths.js';
import { scratchFolder } from '../test/support/cli.js';
import { writeGraph } from '../test/support/graph.js';
import { countCreations } from '../test/support/lab.js';
import type { Figure } from './figure.js';
import { onLab, timedRun, timeFigures } from './runs.js';
import { throughput } from './throughput.js';

/** The `pr` profile of the first release. */
const FIRST_CASES = `baseline fallback/silent-peer fallback/unbundled-peer fallback/recovery fallback/restore
  fallback/one-silent fallback/failover flap/link flap/silence flap/min-links lacp/rate lacp/timeout lacp/passive
  lacp/inject members/add-remove traffic/distribution traffic/hash-fields traffic/convergence traffic/counters`;
const FIRST_RELEASE = ['--grep', `^(${FIRST_CASES.split(/\s+/).join('|')})$`];
const SCALED_WORK = ['--grep', '^(baseline|fallback/silent-peer|flap/link|traffic/distribution)$'];
const MEMORY_WORK = ['--grep', '^(baseline|traffic/distribution)$'];

const memory = (value: number, target?: number): Figure => ({
  name: "the runner's processes together, peak resident",
  ...{ value, unit: 'MB', target },
});

async function firstCases(lab, target?: number): Promise<Figure[]> {
  const creations = await countCreations(lab, 'PortChannel101');
  const run = await timedRun(lab, FIRST_RELEASE);
  return [
    { name: "the first release's cases", value: run.seconds, unit: 's', target },
    ...timeFigures(run),
    { name: 're-creations of a LAG', value: await creations(), unit: 'times', target: 6 },
    memory(run.megabytes, 500),
  ];
}

/** `against` is a built checkout of another commit, whose own lab and runner are timed too. */
export const labBenchmarks = (against?: string): Record<string, () => Promise<Figure[]>> => ({
  async 't1-lag'() {
    // The first lab on a machine fills the package cache.
    await onLab(['mini'], async () => []);
    const [up, time, ...rest] = await onLab(['t1-lag'], async (lab, upSeconds) => [
      { name: 'lab up', value: upSeconds, unit: 's', target: 45 },
      ...(await firstCases(lab)),
    ]);
    if (!against) return [up, time, ...rest];
    const before = await onLab(['t1-lag'], (lab) => timedRun(lab, FIRST_RELEASE), against);
    return [
      ...[up, time, ...rest],
      { name: 'the same cases in the other checkout', value: before.seconds, unit: 's' },
      { name: 'this one against that', value: time.value / before.seconds, unit: 'times', target: 0.5 },
    ];
  },

  hardware: () => onLab(['t1-lag', '--like', 'hardware'], (lab) => firstCases(lab, 1440)),

  nightly: () =>
    onLab(['t1-lag'], async (lab) => {
      const run = await timedRun(lab, ['--profile', 'nightly']);
      const [timers, ...rest] = timeFigures(run);
      return [
        ...[{ name: 'nightly profile', value: run.seconds, unit: 's' }, timers, ...rest],
        { name: "against LACP's timers", value: run.seconds / timers.value, unit: 'times', target: 1.25 },
        memory(run.megabytes, 500),
      ];
    }),

  t0: () => onLab(['t0'], (lab) => firstCases(lab)),

  frames: () => onLab(['t1-lag'], throughput),

  async memory() {
    const peaks: number[] = [];
    for (const times of [1, 10]) {
      const rule = parse(readFileSync(packagePath('topologies/t1-lag/routes.yaml'), 'utf8'));
      rule.subnets.racks *= times;
      rule.announce[0].racks.to = rule.subnets.racks - 1;
      const file = join(scratchFolder(), 'routes.yaml');
      writeFileSync(file, stringify(rule));
      peaks.push((await onLab(['t1-lag', '--route-rule', file], (lab) => timedRun(lab, MEMORY_WORK))).megabytes);
    }
    return [
      { name: "peak with t1-lag's routes", value: peaks[0], unit: 'MB', target: 500 },
      { name: 'with ten times the routes', value: peaks[1], unit: 'MB', target: Math.round(10 * peaks[0]) },
    ];
  },

  async scale() {
    const seconds: number[] = [];
    const figures: Figure[] = [];
    for (const lags of [8, 64]) {
      const { minigraph, portConfig } = writeGraph(scratchFolder(), { lags, membersPerLag: 2, tors: 1 });
      const run = await onLab(['mini', '--minigraph', minigraph, '--port-config', portConfig], (lab) =>
        timedRun(lab, SCALED_WORK),
      );
      seconds.push(run.seconds);
      figures.push({ name: `four cases on ${lags} LAGs`, value: run.seconds, unit: 's' }, ...timeFigures(run));
    }
    return [...figures, { name: '64 LAGs against 8', value: seconds[1] / seconds[0], unit: 'times', target: 1.5 }];
  },
});
