import { LineSplitter } from './lines.js';
import { type Pattern, PatternSet } from './pattern-set.js';
import type { LogPatterns } from './patterns.js';
import { Allowance } from './repeats.js';

/** The marker has to be the whole message, so that sudo's record of the command that sent it does not count. */
const IGNORE_MARKER = /(?:^|[:\d] |INFO |NOTICE )(start|end)-ignore-LogAnalyzer\S{0,200}\n/;

export type Verdict = 'offending' | 'plain' | 'skipped';

/** Judges a stream of log text line by line: expect comes first, then match unless ignore excuses the line. */
export class LogScanner {
  /** How many lines were too long to search in one piece. */
  longLines = 0;
  private readonly sets: Record<'match' | 'ignore' | 'expect', PatternSet>;
  private readonly allowance?: Allowance;
  private readonly splitter = new LineSplitter((part) => this.judgePart(part));
  private readonly seen = new Set<Pattern>();
  private openIgnoreMarker?: string;
  private firstPart?: string;
  private matchingPart?: string;
  private excused = false;

  /** `onLine` gets each line without its newline; of a very long one, the first part that matched. */
  constructor(
    private readonly patterns: LogPatterns,
    private readonly onLine: (text: string, verdict: Verdict) => void,
  ) {
    const { match, ignore, expect, oncePerLag } = patterns;
    this.sets = { match: new PatternSet(match), ignore: new PatternSet(ignore), expect: new PatternSet(expect) };
    this.allowance = oncePerLag && new Allowance(oncePerLag);
  }

  push(text: string): void {
    this.splitter.push(text);
  }

  end(): void {
    this.splitter.end();
    this.closeIgnoreSpan();
  }

  /** A span that never ends would hide every error after it, so its marker is reported. */
  closeIgnoreSpan(): void {
    const marker = this.openIgnoreMarker;
    this.openIgnoreMarker = undefined;
    if (marker) this.onLine(`${marker} [no end-ignore marker follows: later lines were not checked]`, 'offending');
  }

  missingExpected(): string[] {
    return this.patterns.expect.filter((pattern) => !this.seen.has(pattern)).map(({ text }) => text);
  }

  private judgePart(part: string): void {
    const isLast = part.endsWith('\n');
    const edge = part.includes('-ignore-LogAnalyzer') ? IGNORE_MARKER.exec(part)?.[1] : undefined;
    if (edge) this.openIgnoreMarker = edge === 'start' ? part.trimEnd() : undefined;
    const skipped = edge !== undefined || this.openIgnoreMarker !== undefined;
    if (!skipped) this.search(part, isLast);
    if (!isLast) {
      this.firstPart ??= part;
      return;
    }
    if (this.firstPart) this.longLines++;
    if (this.matchingPart && !this.excused && this.allowance?.spend(this.matchingPart)) this.excused = true;
    const offending = this.excused ? undefined : this.matchingPart;
    const text = offending ?? this.firstPart ?? part;
    this.firstPart = undefined;
    this.matchingPart = undefined;
    this.excused = false;
    const verdict = offending ? 'offending' : skipped ? 'skipped' : 'plain';
    this.onLine(text.endsWith('\n') ? text.slice(0, -1) : text, verdict);
  }

  private search(part: string, isLast: boolean): void {
    if (this.sets.expect.test(part, this.seen)) this.excused = true;
    if (this.excused) return;
    if (!this.matchingPart && this.sets.match.test(part)) this.matchingPart = part;
    // Until a long line ends, a later part may still match.
    if (this.matchingPart || !isLast) this.excused = this.sets.ignore.test(part);
  }
}
