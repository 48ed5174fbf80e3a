import { type Pattern, PatternSet } from './pattern-set.js';

/** rsyslog folds a run of equal messages into the first and one such line. */
const REPEATED = /\bmessage repeated (\d+) times: \[/;

/** Narrows a pattern to folded lines, which rsyslog holds back until another message comes. */
export function onlyRepeats({ text, searches }: Pattern): Pattern {
  return {
    text,
    searches: searches.map(({ literals, test }) => ({ literals, test: (line) => REPEATED.test(line) && test(line) })),
  };
}

/** Lines that are healthy once for each re-created LAG. */
export interface OncePerLag {
  patterns: Pattern[];
  /** Where it is not known, each LAG that the lines name is taken to have been re-created once. */
  recreations?: number;
}

/** Counts such lines through one log window or file. */
export class Allowance {
  private readonly set: PatternSet;
  private readonly used = new Map<string, number>();

  constructor(private readonly rule: OncePerLag) {
    this.set = new PatternSet(rule.patterns);
  }

  /** Counts the line if it is one of them, and says whether it is still within the allowance. */
  spend(line: string): boolean {
    if (!this.set.test(line)) return false;
    const { recreations } = this.rule;
    const account = recreations === undefined ? (/ for LAG (\S+)/.exec(line)?.[1] ?? '') : '';
    const used = (this.used.get(account) ?? 0) + Number(REPEATED.exec(line)?.[1] ?? 1);
    this.used.set(account, used);
    return used <= (recreations ?? 1);
  }
}
