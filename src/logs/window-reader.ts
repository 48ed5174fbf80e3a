import { Excerpt } from './excerpt.js';
import { PART_CHARS } from './lines.js';
import type { LogPatterns } from './patterns.js';
import { LogScanner, type Verdict } from './scanner.js';
import { millisecondsBetween } from './timestamps.js';
import { isMarkerLine, type Marker } from './window-script.js';

const MAX_ERRORS = 100;
/** A lost message may have been an error, so no pattern excuses these. */
const RATE_LIMIT_LOSS =
  /(?:begin to drop messages|messages lost) due to rate-limiting|systemd-journald: Suppressed \d+ mess/;

export interface LogLine {
  file: string;
  text: string;
  /** Since the start marker, by the lines' own timestamps. */
  atMs?: number;
}

/** Sorts lines into the few kinds that a verdict tells apart, so that no cap hides one kind behind another. */
export type KindOf = (line: string) => string | undefined;

export interface LogAnalysis {
  /** The first hundred, and after those the first of each kind. */
  errors: LogLine[];
  errorCount: number;
  missingExpected: string[];
  excerpt: string;
}

/** Takes the device's output, which is each file in turn from its start marker to its end marker. */
export class WindowReader {
  private readonly scanner: LogScanner;
  private readonly errors: LogLine[] = [];
  private readonly excerpts: Excerpt[] = [];
  private readonly kinds = new Set<string | undefined>();
  private errorCount = 0;
  private filesRead = 0;
  private current?: { file: string; startLine: string; excerpt: Excerpt };

  constructor(
    private readonly paths: string[],
    private readonly markers: { from: Marker; to: Marker },
    patterns: LogPatterns,
    private readonly kindOf: KindOf = () => undefined,
  ) {
    this.scanner = new LogScanner(patterns, (text, verdict) => this.takeLine(text, verdict));
  }

  push(text: string): void {
    this.scanner.push(text);
  }

  /** The first file that has not been seen from marker to marker. */
  get unfinishedFile(): string | undefined {
    return this.paths[this.filesRead];
  }

  analysis(): LogAnalysis {
    const { longLines } = this.scanner;
    const notes =
      longLines > 0 ? [`[${longLines} line(s) over ${PART_CHARS} characters were searched in parts]\n`] : [];
    return {
      errors: this.errors,
      errorCount: this.errorCount,
      missingExpected: this.scanner.missingExpected(),
      excerpt: [...this.excerpts, ...notes].join('\n'),
    };
  }

  private takeLine(text: string, verdict: Verdict): void {
    const file = this.unfinishedFile;
    if (!this.current) {
      if (file === undefined || !isMarkerLine(text, this.markers.from, this.filesRead)) return;
      this.current = { file, startLine: text, excerpt: new Excerpt(file) };
      this.current.excerpt.add(text, false);
      this.excerpts.push(this.current.excerpt);
    } else if (isMarkerLine(text, this.markers.to, this.filesRead)) {
      this.scanner.closeIgnoreSpan();
      this.current.excerpt.add(text, false);
      this.current = undefined;
      this.filesRead++;
    } else {
      const offending = verdict === 'offending' || (verdict === 'plain' && RATE_LIMIT_LOSS.test(text));
      this.current.excerpt.add(text, offending);
      if (!offending) return;
      const isNewKind = this.kinds.size < this.kinds.add(this.kindOf(text)).size;
      if (++this.errorCount <= MAX_ERRORS || isNewKind) {
        this.errors.push({ file: this.current.file, text, atMs: millisecondsBetween(this.current.startLine, text) });
      }
    }
  }
}
