import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { timeSplit } from '../src/report/time-split.js';
import { startLab } from '../test/support/lab.js';
import type { Figure } from './figure.js';

/** The resident memory of a process and all its descendants, in MB. */
function treeMemory(root: number): number {
  const rows = execFileSync('ps', ['-eo', 'pid=,ppid=,rss='], { encoding: 'utf8' }).trim().split('\n');
  const processes = rows.map((row) => row.trim().split(/\s+/).map(Number));
  const below = (pid: number): number =>
    processes.reduce((sum, [own, parent, rss]) => sum + (own === pid ? rss : parent === pid ? below(own) : 0), 0);
  return below(root) / 1024;
}

/** A run that must pass, from the start of the command to its end. */
export async function timedRun(lab, options: string[] = []) {
  const start = performance.now();
  const run = lab.start('run', options);
  run.child.stderr.pipe(process.stderr);
  let megabytes = 0;
  const sampler = setInterval(() => {
    megabytes = Math.max(megabytes, treeMemory(run.child.pid));
  }, 2000);
  const { code, stdout, results } = await run.finished.finally(() => clearInterval(sampler));
  assert.equal(code, 0, stdout);
  return { seconds: (performance.now() - start) / 1000, megabytes, cases: results().cases };
}

/** With `checkout`, both the lab and the runner are that one's. */
export async function onLab<T>(
  upArguments: string[],
  measure: (lab, upSeconds: number) => Promise<T>,
  checkout?: string,
) {
  const start = performance.now();
  const lab = await startLab(upArguments, undefined, checkout);
  return measure(lab, (performance.now() - start) / 1000).finally(() => lab.down());
}

/** Where a run's time went. What lies outside its cases is lagrun's. */
export function timeFigures({ seconds, cases }): Figure[] {
  const { lacpTimerMs = 0, switchMs = 0 } = timeSplit(cases) ?? {};
  return [
    { name: "  LACP's timers", value: lacpTimerMs / 1000, unit: 's' },
    { name: "  the switch's delays", value: switchMs / 1000, unit: 's' },
    { name: "  lagrun's overhead", value: seconds - (lacpTimerMs + switchMs) / 1000, unit: 's' },
  ];
}
