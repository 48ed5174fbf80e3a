import type { Search } from './search.js';

export interface Pattern {
  /** As the user wrote it. */
  text: string;
  searches: Search[];
}

interface Candidate {
  pattern: Pattern;
  search: Search;
  triedOnLine: number;
}

const KEY_LENGTH = 3;
const KEY_COUNT = 2 ** 18;

/** A rolling key of the last three characters. */
function nextKey(key: number, characterCode: number): number {
  return ((key << 6) | (characterCode & 63)) & (KEY_COUNT - 1);
}

function keysOf({ literals }: Search): number[] {
  return literals.flatMap((literal) => {
    const keys: number[] = [];
    for (let index = 0; index < literal.length; index++)
      keys.push(nextKey(keys.at(-1) ?? 0, literal.charCodeAt(index)));
    return keys.slice(KEY_LENGTH - 1);
  });
}

/** Many patterns, each filed under three characters that it needs, so that a line meets only a few of them. */
export class PatternSet {
  private readonly bucketOfKey = new Uint32Array(KEY_COUNT);
  /** The first holds the searches that have no key. */
  private readonly buckets: Candidate[][] = [[]];
  private lineNumber = 0;

  constructor(patterns: readonly Pattern[]) {
    const candidates = patterns.flatMap((pattern) => pattern.searches.map((search) => ({ pattern, search })));
    const uses = new Uint32Array(KEY_COUNT);
    const usesOf = (key: number) => uses[key] ?? 0;
    for (const key of candidates.flatMap(({ search }) => keysOf(search))) uses[key] = usesOf(key) + 1;
    for (const candidate of candidates) {
      // What is rare among the patterns tends to be rare in the log.
      const [rarest] = keysOf(candidate.search).sort((a, b) => usesOf(a) - usesOf(b));
      if (rarest !== undefined) this.bucketOfKey[rarest] ||= this.buckets.push([]) - 1;
      const bucket = rarest === undefined ? 0 : (this.bucketOfKey[rarest] ?? 0);
      this.buckets[bucket]?.push({ ...candidate, triedOnLine: 0 });
    }
  }

  /** Whether any pattern is found in the line. With `found`, all of them are tried and added to it. */
  test(line: string, found?: Set<Pattern>): boolean {
    this.lineNumber++;
    let matched = this.testBucket(0, line, found);
    if (this.buckets.length === 1) return matched;
    for (let index = 0, key = 0; index < line.length && (found || !matched); index++) {
      key = nextKey(key, line.charCodeAt(index));
      const bucket = this.bucketOfKey[key];
      if (bucket && this.testBucket(bucket, line, found)) matched = true;
    }
    return matched;
  }

  private testBucket(bucket: number, line: string, found?: Set<Pattern>): boolean {
    let matched = false;
    for (const candidate of this.buckets[bucket] ?? []) {
      if (candidate.triedOnLine === this.lineNumber) continue;
      candidate.triedOnLine = this.lineNumber;
      if (!candidate.search.test(line)) continue;
      if (!found) return true;
      found.add(candidate.pattern);
      matched = true;
    }
    return matched;
  }
}
