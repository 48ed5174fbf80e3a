// The growing rounds of a balance check, run against a hash with known shares: by simulation and by exact sums.
import { framesForBalance, judgeBalance } from '../src/traffic/balance.js';
import { Random } from '../src/traffic/random.js';

const TOLERANCE = 0.25;
const ROUNDS = 6;

/** Each hop's share relative to an even one. */
export const hashes = {
  even: (hops: number) => Array<number>(hops).fill(1),
  bucketed: (hops: number) =>
    Array.from({ length: hops }, (_, hop) => (hop >= hops - (hops % 2) ? 1 : hop % 2 ? 0.95 : 1.05)),
  split: (hops: number) => [1.3, 0.7, ...Array<number>(hops - 2).fill(1)],
};

function totals(hops: number): number[] {
  let total = framesForBalance(hops, TOLERANCE);
  return Array.from({ length: ROUNDS }, (_, round) => {
    if (round > 0) total = Math.ceil(total * 1.5);
    return total;
  });
}

const logFactorials = new Float64Array(totals(64).reduce((a, b) => Math.max(a, b)) + 1);
for (let n = 1; n < logFactorials.length; n++) logFactorials[n] = logFactorials[n - 1] + Math.log(n);

function binomialChance(count: number, total: number, p: number): number {
  const ways = logFactorials[total] - logFactorials[count] - logFactorials[total - count];
  return Math.exp(ways + count * Math.log(p) + (total - count) * Math.log1p(-p));
}

function chanceBetween(low: number, high: number, total: number, p: number): number {
  let sum = 0;
  for (let count = low; count <= Math.min(high, total); count++) sum += binomialChance(count, total, p);
  return sum;
}

/** Exact sampling by inversion, outwards from the mode. */
function binomial(random: Random, total: number, p: number): number {
  const mode = Math.floor((total + 1) * p);
  const odds = p / (1 - p);
  let up = binomialChance(mode, total, p);
  let down = up;
  let left = random.fraction() - up;
  for (let step = 1; left > 0 && step <= total; step++) {
    up *= (Math.max(0, total - mode - step + 1) / (mode + step)) * odds;
    left -= up;
    if (left <= 0) return mode + step;
    down *= Math.max(0, mode - step + 1) / (total - mode + step) / odds;
    left -= down;
    if (left <= 0) return mode - step;
  }
  return mode;
}

export function simulate(shares: number[], trials: number): { failed: number; framesPerHop: number } {
  const random = new Random(1, shares.join());
  const rounds = totals(shares.length);
  let failed = 0;
  let frames = 0;
  for (let trial = 0; trial < trials; trial++) {
    const counts = shares.map(() => 0);
    let sent = 0;
    let verdict = 'undecided';
    for (const total of rounds) {
      let left = total - sent;
      let weight = shares.length;
      for (const [hop, share] of shares.entries()) {
        const count = hop === shares.length - 1 ? left : binomial(random, left, share / weight);
        counts[hop] += count;
        left -= count;
        weight -= share;
      }
      sent = total;
      verdict = judgeBalance(counts, TOLERANCE);
      if (verdict !== 'undecided') break;
    }
    if (verdict === 'undecided') throw new Error(`Still undecided after ${ROUNDS} rounds: ${counts}`);
    if (verdict === 'uneven') failed++;
    frames += sent;
  }
  return { failed, framesPerHop: frames / trials / shares.length };
}

/** The counts of one hop for which the real verdict satisfies `holds`, when the other hops are level. */
function span(hops: number, total: number, holds: (verdict: string) => boolean): [number, number] {
  const edge = (limit: number) => {
    let [inside, outside] = [Math.round(total / hops), limit];
    while (Math.abs(outside - inside) > 1) {
      const count = Math.floor((inside + outside) / 2);
      const counts = [count, ...Array(hops - 1).fill((total - count) / (hops - 1))];
      if (holds(judgeBalance(counts, TOLERANCE))) inside = count;
      else outside = count;
    }
    return inside;
  };
  return [edge(0), edge(total)];
}

/** An upper bound: the exact chance that a hop's count fails, summed over every hop and round. */
export function falseAlarmBound(shares: number[]): number {
  const hops = shares.length;
  let sum = 0;
  for (const total of totals(hops)) {
    const [low, high] = span(hops, total, (verdict) => verdict !== 'uneven');
    for (const share of new Set(shares)) {
      const tails =
        chanceBetween(0, low - 1, total, share / hops) + chanceBetween(high + 1, total, total, share / hops);
      sum += tails * shares.filter((other) => other === share).length;
    }
  }
  return sum;
}

/** An upper bound: the exact chance that both hops of a 65:35 split look even, summed over every round. */
export function missBound(hops: number): number {
  let sum = 0;
  for (const total of totals(hops)) {
    const [low, high] = span(hops, total, (verdict) => verdict === 'even');
    for (let heavy = low; heavy <= high; heavy++) {
      const light = hops === 2 ? 1 : chanceBetween(low, high, total - heavy, 0.7 / (hops - 1.3));
      sum += binomialChance(heavy, total, 1.3 / hops) * light;
    }
  }
  return sum;
}
