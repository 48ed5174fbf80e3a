import { distance as editDistance } from 'fastest-levenshtein';

const simplify = (word: string) => word.slice(0, 100).toLowerCase().replace(/[-_ ]/g, '');

/** " Did you mean X?" for the candidate nearest to a mistyped word, or "" when none is near. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const typed = simplify(word);
  const allowed = Math.max(2, typed.length / 3);
  let best: { candidate: string; distance: number } | undefined;
  for (const candidate of candidates) {
    const known = simplify(candidate);
    const distance = editDistance(typed, known);
    const shorter = Math.min(typed.length, known.length);
    const sharesStart = shorter >= 3 && (typed.startsWith(known) || known.startsWith(typed));
    // t1 is short for t1-lag, and no slip for t0: two letters are too few to tell a slip from another word.
    const isFirstWord = simplify(candidate.split(/[-_ ]/)[0] ?? '') === typed;
    const near = sharesStart || isFirstWord || (typed.length > 2 && distance <= allowed && distance < shorter);
    if (near && (!best || distance < best.distance)) best = { candidate, distance };
  }
  return best ? ` Did you mean ${best.candidate}?` : '';
}
