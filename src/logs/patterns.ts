import type { Testbed } from '../inputs/testbed-schema.js';
import { InputError } from '../util/errors.js';
import { readText } from '../util/files.js';
import { packagePath } from '../util/paths.js';
import { type Cause, IGNORE_FILES, type Occasion, ONCE_PER_LAG_FILE } from './causes.js';
import { type PatternRow, parsePatternFile } from './pattern-file.js';
import type { Pattern } from './pattern-set.js';
import { type OncePerLag, onlyRepeats } from './repeats.js';
import { compileSearches } from './search.js';

export type { Cause } from './causes.js';

const MAX_PATTERN_CHARS = 4000;

export interface LogPatterns {
  match: Pattern[];
  ignore: (Pattern & { occasion?: Occasion })[];
  expect: Pattern[];
  oncePerLag?: OncePerLag;
}

/** Until `forCase` narrows them, the defaults excuse what a healthy device logs for any cause. */
export function loadPatterns(settings: Testbed['logs']): LogPatterns {
  const read = (path: string) => parsePatternFile(readText(path), path).map(compileRow);
  const shipped = (name: string) => (settings.defaults ? read(packagePath('patterns', name)) : []);
  const healthy = IGNORE_FILES.flatMap(({ name, occasion }) => shipped(name).map((row) => ({ ...row, occasion })));
  return {
    match: [...shipped('match.txt'), ...settings.match.flatMap(read)],
    ignore: [...healthy, ...settings.ignore.flatMap(read)],
    expect: [...shipped('expect.txt'), ...settings.expect.flatMap(read)],
    ...(settings.defaults && { oncePerLag: { patterns: shipped(ONCE_PER_LAG_FILE) } }),
  };
}

/**
 * Keeps the default excuses that one case has earned. `counts` is what it and its undo did, with one 'LAG re-creation'
 * for each LAG each time; `earlier` is what the run's earlier cases did. The user's own patterns all stay.
 */
export function forCase(
  patterns: LogPatterns,
  did: { counts: ReadonlyMap<Cause, number>; earlier: ReadonlySet<Cause> },
  routeCheckFailedBefore = false,
): LogPatterns {
  const countOf = (cause: Cause) => did.counts.get(cause) ?? 0;
  const ignore = patterns.ignore.flatMap((pattern) => {
    const { occasion } = pattern;
    if (occasion?.routeAlarm && routeCheckFailedBefore) return [];
    if (!occasion || occasion.causes.some((cause) => countOf(cause) > 0)) return [pattern];
    if (!occasion.causes.some((cause) => did.earlier.has(cause))) return [];
    return [occasion.late ? pattern : onlyRepeats(pattern)];
  });
  const oncePerLag = patterns.oncePerLag && { ...patterns.oncePerLag, recreations: countOf('LAG re-creation') };
  return { ...patterns, ignore, oncePerLag };
}

/** Adds one case's own expressions. They are JavaScript's, and see each line without its newline. */
export function withPatterns(patterns: LogPatterns, added: { ignore?: RegExp[]; expect?: RegExp[] }): LogPatterns {
  return {
    ...patterns,
    ignore: [...patterns.ignore, ...(added.ignore ?? []).map(fromRegExp)],
    expect: [...patterns.expect, ...(added.expect ?? []).map(fromRegExp)],
  };
}

function compileRow({ text, regex, place }: PatternRow): Pattern {
  if (text.length > MAX_PATTERN_CHARS) {
    throw new InputError(`${place}: a pattern is longer than ${MAX_PATTERN_CHARS} characters. Split it into several.`);
  }
  try {
    return { text, searches: compileSearches(regex) };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    // JavaScript's own message quotes the translation, which the user never wrote.
    const problem = error.message.replace(/^Invalid regular expression: .*: /s, '');
    throw new InputError(`${place}: cannot use the pattern "${text}": ${problem}.`);
  }
}

function fromRegExp(regex: RegExp): Pattern {
  // Unlike test(), search() keeps no position between lines when the expression has the g flag.
  const test = (line: string) => (line.endsWith('\n') ? line.slice(0, -1) : line).search(regex) >= 0;
  return { text: regex.source, searches: [{ literals: [], test }] };
}
