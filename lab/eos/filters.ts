import { Grammar, invalidInput, Refusal } from './grammar.js';

function compile(pattern: string): RegExp {
  try {
    return new RegExp(pattern);
  } catch {
    throw new Refusal(invalidInput);
  }
}

/** Each top-level line, with the indented lines under it, of which any matches. */
export function sectionsMatching(text: string, pattern: string): string {
  const wanted = compile(pattern);
  return text
    .split(/^(?=\S)/m)
    .filter((section) => section.split('\n').some((line) => wanted.test(line)))
    .join('');
}

function linesMatching(text: string, pattern: string, keep: boolean): string {
  const wanted = compile(pattern);
  return text
    .split(/^/m)
    .filter((line) => wanted.test(line.trimEnd()) === keep)
    .join('');
}

const unchanged = (text: string): string => text;

/** What may follow `|` in a show command. */
export const filterGrammar = new Grammar<(text: string, pattern: string) => string>({
  'json [version <1-1>]': unchanged,
  'no-more': unchanged,
  'section <text>': sectionsMatching,
  'include <text>': (text, pattern) => linesMatching(text, pattern, true),
  'exclude <text>': (text, pattern) => linesMatching(text, pattern, false),
});
