import { falseAlarmBound, hashes, missBound, simulate } from './balance-model.js';

const EVERY_SIZE = Array.from({ length: 63 }, (_, index) => index + 2);
const SIMULATED_SIZES = [2, 3, 4, 8, 16, 32, 64];
const TRIALS = 10_000;

/** Each target is a ceiling. */
export async function benchmark(): Promise<{ name: string; value: number; unit: string; target?: number }[]> {
  const worst = (measure: (hops: number) => number) => Math.max(...EVERY_SIZE.map(measure));
  const [even, bucketed, split] = [hashes.even, hashes.bucketed, hashes.split].map((hash) =>
    SIMULATED_SIZES.map((hops) => simulate(hash(hops), TRIALS)),
  );
  const frames = (runs: typeof even) => Math.round(Math.max(...runs.map((run) => run.framesPerHop)));
  const rows: [string, number, string, number?][] = [
    ['even hash failed, exact bound', worst((hops) => falseAlarmBound(hashes.even(hops))), 'per check', 1e-6],
    ['5 % uneven hash failed, exact bound', worst((n) => falseAlarmBound(hashes.bucketed(n))), 'per check', 1e-6],
    ['65:35 split missed, exact bound', worst(missBound), 'per check', 0.001],
    [
      'healthy hashes failed, simulated',
      [...even, ...bucketed].reduce((sum, run) => sum + run.failed, 0),
      `of ${2 * SIMULATED_SIZES.length * TRIALS}`,
      0,
    ],
    ['65:35 split missed, simulated', Math.max(...split.map((run) => TRIALS - run.failed)), `of ${TRIALS}`, 10],
    ['mean cost, even hash', frames(even), 'frames per next hop', 500],
    ['mean cost, 5 % uneven hash', frames(bucketed), 'frames per next hop'],
  ];
  return rows.map(([name, value, unit, target]) => ({ name: `balance: ${name}`, value, unit, target }));
}
