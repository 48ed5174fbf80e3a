import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { scratchFolder } from '../test/support/cli.js';
import { writeGraph } from '../test/support/graph.js';
import { startLab } from '../test/support/lab.js';
import type { Figure } from './figure.js';
import { throughput } from './throughput.js';

const PLAN_CASES =
  /^(baseline|fallback\/(silent-peer|unbundled-peer|recovery|restore)|flap\/(link|silence)|traffic\/distribution)$/;
const SLOW_WORK = String.raw`^(flap/link|flap/silence \(slow rate, member 1\)|lacp/rate \(slow rate\)|traffic/distribution) on `;
const SCALED_WORK = '^(baseline|fallback/silent-peer|flap/link|traffic/distribution)$';

/** The resident memory of a process and all its descendants, in MB. */
function treeMemory(root: number): number {
  const rows = execFileSync('ps', ['-eo', 'pid=,ppid=,rss='], { encoding: 'utf8' }).trim().split('\n');
  const processes = rows.map((row) => row.trim().split(/\s+/).map(Number));
  const below = (pid: number): number =>
    processes.reduce((sum, [own, parent, rss]) => sum + (own === pid ? rss : parent === pid ? below(own) : 0), 0);
  return below(root) / 1024;
}

async function timedRun(lab, options: string[]) {
  const start = performance.now();
  const run = lab.start('run', options);
  run.child.stderr.pipe(process.stderr);
  let megabytes = 0;
  const sampler = setInterval(() => {
    megabytes = Math.max(megabytes, treeMemory(run.child.pid));
  }, 1000);
  const { code, stdout, results } = await run.finished.finally(() => clearInterval(sampler));
  assert.equal(code, 0, stdout);
  return { seconds: (performance.now() - start) / 1000, megabytes, cases: results().cases };
}

async function onLab(upArguments: string[], measure: (lab, upSeconds: number) => Promise<Figure[]>) {
  const start = performance.now();
  const lab = await startLab(upArguments);
  return measure(lab, (performance.now() - start) / 1000).finally(() => lab.down());
}

const total = (cases, field: string) => cases.reduce((sum, result) => sum + result[field], 0) / 1000;

/** The run's whole time, start-up and reports included, less that of the cases beyond the test plan. */
const planCasesAlone = ({ seconds, cases }) =>
  seconds -
  total(
    cases.filter(({ id }) => !PLAN_CASES.test(id)),
    'durationMs',
  );

export const labBenchmarks: Record<string, () => Promise<Figure[]>> = {
  async 't1-lag'() {
    // The first lab on a machine fills the package cache.
    await onLab(['mini'], async () => []);
    return onLab(['t1-lag'], async (lab, upSeconds) => {
      const { seconds, megabytes, cases } = await timedRun(lab, []);
      return [
        { name: 'lab up', value: upSeconds, unit: 's', target: 45 },
        { name: 'pr profile', value: seconds, unit: 's', target: 360 },
        { name: "pr profile, of which LACP's own timers", value: total(cases, 'lacpTimerMs'), unit: 's' },
        {
          name: "pr profile, the test plan's cases alone",
          value: planCasesAlone({ seconds, cases }),
          unit: 's',
          target: 180,
        },
        { name: "the runner's processes together, peak resident", value: megabytes, unit: 'MB', target: 500 },
      ];
    });
  },

  t0: () =>
    onLab(['t0'], async (lab) => {
      const run = await timedRun(lab, []);
      return [
        { name: 'pr profile', value: run.seconds, unit: 's' },
        { name: "pr profile, the test plan's cases alone", value: planCasesAlone(run), unit: 's', target: 120 },
      ];
    }),

  frames: () => onLab(['t1-lag'], throughput),

  slow: () =>
    onLab(['t1-lag'], async (lab) => {
      const { seconds } = await timedRun(lab, ['--profile', 'nightly', '--grep', SLOW_WORK]);
      return [
        { name: 'flaps, both LACP rates and distribution at the slow rate', value: seconds, unit: 's', target: 400 },
      ];
    }),

  async scale() {
    const figures: Figure[] = [];
    for (const lags of [8, 64]) {
      const { minigraph, portConfig } = writeGraph(scratchFolder(), { lags, membersPerLag: 2, tors: 1 });
      const measure = async (lab, upSeconds: number) => [
        { name: `${lags} LAGs, lab up`, value: upSeconds, unit: 's' },
        {
          name: `${lags} LAGs, four cases in two waves`,
          value: (await timedRun(lab, ['--grep', SCALED_WORK])).seconds,
          unit: 's',
        },
      ];
      figures.push(...(await onLab(['mini', '--minigraph', minigraph, '--port-config', portConfig], measure)));
    }
    return figures;
  },
};
