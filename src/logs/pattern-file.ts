import { InputError } from '../util/errors.js';

export interface PatternRow {
  /** As the file has it. */
  text: string;
  /** In Python's syntax. */
  regex: string;
  /** File and line. */
  place: string;
}

// As in Python's csv module, text after a closing quote is kept. sonic-mgmt relies on that; strict parsers refuse it.
const FIELD = /[ \t]*(?:"((?:[^"]|"")*)("?))?([^,]*)(?:,|$)/gy;

/** Reads sonic-mgmt's format: CSV rows of `r` (regular expressions) or `s` (strings) followed by patterns. */
export function parsePatternFile(text: string, name: string): PatternRow[] {
  return text.split('\n').flatMap((row, index) => {
    const place = `${name}:${index + 1}`;
    if (/^[\s,]*"?#/.test(row)) return [];
    const [kind, ...patterns] = splitFields(row, place).filter((field) => field !== '');
    if (kind !== undefined && kind !== 'r' && kind !== 's') {
      throw new InputError(
        `${place}: the row starts with ${JSON.stringify(kind.slice(0, 40))}. ` +
          'Start it with r (regular expressions) or s (strings) and a comma, or with # for a comment.',
      );
    }
    return patterns.map((text) => ({ text, regex: kind === 'r' ? text : generalise(text), place }));
  });
}

function splitFields(row: string, place: string): string[] {
  return [...row.matchAll(FIELD)].map(([, quoted, closingQuote, rest = '']) => {
    // Several of sonic-mgmt's releases have a row without its last quote. Only a comma would leave its meaning in doubt.
    if (closingQuote === '' && quoted?.includes(',')) {
      throw new InputError(`${place}: a quote is never closed. Close it on this line; write a quote inside as "".`);
    }
    return (quoted?.replaceAll('""', '"') ?? '') + rest.trimEnd();
  });
}

/** An `s` pattern: its spaces stand for any spaces, and its numbers for any numbers. */
function generalise(text: string): string {
  return text
    .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
    .replace(/\s+/g, '\\s+')
    .replace(/(?<![\p{L}\p{N}_])\d+(?![\p{L}\p{N}_])/gu, '\\d+')
    .replace(/0x[0-9a-fA-F]+/g, '0x[0-9a-fA-F]+');
}
