type BalanceVerdict = 'even' | 'uneven' | 'undecided';

// In first rounds: fewer frames never pass, and from the larger number on the counts are taken at face value.
const EARLIEST_PASS = 0.75;
const FINAL = 7.5;
/** An early pass needs every count this many standard deviations inside the tolerance. */
const PASS_MARGIN = 2;
/** An early failure needs a count that a share within the tolerance gives less often than this. */
const FAIL_CHANCE = 1e-8;

/** The total of the first round: enough that a share's standard deviation is a fifth of the tolerance. */
export function framesForBalance(nextHops: number, tolerance: number): number {
  return nextHops * Math.ceil(25 / tolerance ** 2);
}

/** The Chernoff bound on a count at least this far from `share` of the total. It holds for small counts too. */
function chanceOf(count: number, total: number, share: number): number {
  const term = (seen: number, expected: number) => (seen === 0 ? 0 : seen * Math.log(seen / expected));
  return Math.exp(-term(count, total * share) - term(total - count, total * (1 - share)));
}

/** Judges each count against the mean. 'undecided' asks for more frames, to be added to the same counts. */
export function judgeBalance(counts: readonly number[], tolerance: number): BalanceVerdict {
  const hops = counts.length;
  if (hops < 2) return 'even';
  const total = counts.reduce((sum, count) => sum + count, 0);
  const mean = total / hops;
  const worst = Math.max(...counts.map((count) => Math.abs(count - mean)));
  const rounds = total / framesForBalance(hops, tolerance);
  if (rounds >= FINAL) return worst <= tolerance * mean ? 'even' : 'uneven';

  const deviation = Math.sqrt(mean * (1 - 1 / hops));
  if (rounds >= EARLIEST_PASS && worst + PASS_MARGIN * deviation <= tolerance * mean) return 'even';

  const surelyOutside = (count: number) =>
    Math.abs(count - mean) > tolerance * mean &&
    chanceOf(count, total, (1 + Math.sign(count - mean) * tolerance) / hops) < FAIL_CHANCE / hops;
  return counts.some(surelyOutside) ? 'uneven' : 'undecided';
}
