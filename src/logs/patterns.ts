import { InputError } from '../errors.js';
import { packagePath } from '../paths.js';
import type { Testbed } from '../topology/testbed-schema.js';
import { readText } from '../topology/text.js';
import { type PatternRow, parsePatternFile } from './pattern-file.js';
import type { Pattern } from './pattern-set.js';
import { compileSearches } from './search.js';

const MAX_PATTERN_CHARS = 4000;

export interface LogPatterns {
  match: Pattern[];
  ignore: Pattern[];
  expect: Pattern[];
}

export function loadPatterns(settings: Testbed['logs']): LogPatterns {
  const load = (role: keyof LogPatterns) => {
    const paths = [...(settings.defaults ? [packagePath('patterns', `${role}.txt`)] : []), ...settings[role]];
    return paths.flatMap((path) => parsePatternFile(readText(path), path)).map(compileRow);
  };
  return { match: load('match'), ignore: load('ignore'), expect: load('expect') };
}

/** Adds one case's own expressions. They are JavaScript's, and see each line without its newline. */
export function withPatterns(patterns: LogPatterns, added: { ignore?: RegExp[]; expect?: RegExp[] }): LogPatterns {
  return {
    match: patterns.match,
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
