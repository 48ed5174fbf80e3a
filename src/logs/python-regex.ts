/** One element of a regular expression, in JavaScript's syntax for the `u` flag. */
export interface Atom {
  source: string;
  quantifier: string;
  kind: 'character' | 'position' | 'group';
  /** The one character that it stands for. */
  literal?: string;
}

interface TranslatedRegex {
  alternatives: Atom[][];
  flags: string;
  hasBackreference: boolean;
}

export const ANY_CHARACTER = '[^\\n]';

// Python's shorthands cover all of Unicode; JavaScript's \d and \w do not.
const WORD = '\\p{L}\\p{N}_';
const SHORTHANDS: Record<string, string> = { d: '\\p{Nd}', s: '\\p{White_Space}\\x1c-\\x1f', w: WORD };
const BOUNDARY = `(?<=[${WORD}])(?![${WORD}])|(?<![${WORD}])(?=[${WORD}])`;
const POSITIONS: Record<string, string> = {
  '^': '^',
  $: '(?=\\n?$)',
  '\\A': '^',
  '\\Z': '$',
  '\\b': `(?:${BOUNDARY})`,
  '\\B': `(?!${BOUNDARY})`,
};
const CONTROLS: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const QUANTIFIER = /(?:[*+?]|\{(?:\d+|\d*,\d*)\})[?+]?/y;

/** Translates a Python 3 pattern, or throws a SyntaxError that says what cannot be translated. */
export function translatePythonRegex(pattern: string): TranslatedRegex {
  return new Translator(pattern).translate();
}

export function sourceOf(alternatives: Atom[][]): string {
  return alternatives.map((atoms) => atoms.map((atom) => atom.source + atom.quantifier).join('')).join('|');
}

function escapeCharacter(character: string): string {
  return /\w/.test(character) ? character : `\\u{${character.codePointAt(0)?.toString(16)}}`;
}

class Translator {
  private position = 0;
  private hasBackreference = false;

  constructor(private readonly pattern: string) {}

  translate(): TranslatedRegex {
    const flags = this.take(/\(\?i\)/y) ? 'iu' : 'u';
    const alternatives = this.alternatives();
    if (this.position < this.pattern.length) throw new SyntaxError('a ) has no (; write \\) for the character');
    return { alternatives, flags, hasBackreference: this.hasBackreference };
  }

  private take(token: RegExp): string | undefined {
    token.lastIndex = this.position;
    const text = token.exec(this.pattern)?.[0];
    this.position += text?.length ?? 0;
    return text;
  }

  private alternatives(): Atom[][] {
    const alternatives: Atom[][] = [];
    do alternatives.push(this.sequence());
    while (this.take(/\|/y));
    return alternatives;
  }

  private sequence(): Atom[] {
    const atoms: Atom[] = [];
    while (!['|', ')', undefined].includes(this.pattern[this.position])) {
      if (this.take(/\(\?#[^)]*\)/y)) continue;
      const quantifier = this.take(QUANTIFIER);
      const last = atoms.at(-1);
      if (!quantifier) atoms.push({ ...this.atom(), quantifier: '' });
      else if (!last || last.quantifier || last.kind === 'position') {
        throw new SyntaxError(`${quantifier} has nothing to repeat; put \\ before it for the character`);
      } else if (/.\+$/.test(quantifier)) {
        throw new SyntaxError(`the possessive ${quantifier} is not supported; drop its last +`);
      } else last.quantifier = quantifier.replace('{,', '{0,');
    }
    return atoms;
  }

  private atom(): Omit<Atom, 'quantifier'> {
    const position = POSITIONS[this.take(/[$^]|\\[AZbB]/y) ?? ''];
    if (position) return { kind: 'position', source: position };
    if (this.take(/\./y)) return { kind: 'character', source: ANY_CHARACTER };
    if (this.take(/\[/y)) return { kind: 'character', source: this.characterClass() };
    const reference = this.take(/\\(?![0-7]{3})[1-9]\d?|\(\?P=\w+\)/y);
    if (reference) {
      this.hasBackreference = true;
      return { kind: 'group', source: `(?:${reference.replace(/\(\?P=(\w+)\)/, '\\k<$1>')})` };
    }
    if (this.take(/\(/y)) return { kind: 'group', source: this.group() };
    const shorthand = this.shorthand();
    if (shorthand) return { kind: 'character', source: `[${shorthand.negated ? '^' : ''}${shorthand.members}]` };
    const literal = this.character();
    return { kind: 'character', source: escapeCharacter(literal), literal };
  }

  private group(): string {
    const opening = this.take(/\?(?:[:=!]|<[=!]|P<\w+>)/y) ?? '';
    const unsupported = opening ? undefined : this.take(/\?[a-zA-Z-]*.?/y);
    if (unsupported) {
      throw new SyntaxError(`(${unsupported} is not supported; use a plain group, or (?i) at the very start`);
    }
    const body = sourceOf(this.alternatives());
    if (!this.take(/\)/y)) throw new SyntaxError('a ( is never closed; write \\( for the character');
    return `(${opening.replace('?P', '?')}${body})`;
  }

  private characterClass(): string {
    const negated = this.take(/\^/y) !== undefined;
    let members = '';
    const complements: string[] = [];
    // A ] that comes first is a member.
    do {
      if (this.position >= this.pattern.length)
        throw new SyntaxError('a [ is never closed; write \\[ for the character');
      const shorthand = this.shorthand();
      if (shorthand?.negated) complements.push(`[^${shorthand.members}]`);
      else members += shorthand?.members ?? this.characterOrRange();
    } while (!this.take(/\]/y));
    if (complements.length === 0) return `[${negated ? '^' : ''}${members}]`;
    const outside = `(?!${[`[${members}]`, ...complements].join('|')})`;
    return negated ? `(?:${outside}[^])` : `(?:(?!${outside})[^])`;
  }

  private characterOrRange(): string {
    const first = escapeCharacter(this.character());
    return this.take(/-(?=[^\]])/y) ? `${first}-${escapeCharacter(this.character())}` : first;
  }

  private shorthand(): { members: string; negated: boolean } | undefined {
    const letter = this.take(/\\[dswDSW]/y)?.slice(1) ?? '';
    const members = SHORTHANDS[letter.toLowerCase()];
    return members ? { members, negated: letter !== letter.toLowerCase() } : undefined;
  }

  private character(): string {
    const hex = this.take(/\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|U000[\da-fA-F]{5})/y);
    if (hex) return String.fromCodePoint(Number.parseInt(hex.slice(2), 16));
    const octal = this.take(/\\[0-7]{1,3}/y);
    if (octal) return String.fromCodePoint(Number.parseInt(octal.slice(1), 8));
    const escaped = this.take(/\\/y);
    const character = this.take(/./suy);
    if (character === undefined) throw new SyntaxError('it ends with a lone \\; write \\\\ for the character');
    if (!escaped || !/[a-zA-Z\d]/.test(character)) return character;
    const control = CONTROLS[character];
    if (!control) throw new SyntaxError(`\\${character} is not supported here; write \\\\ for a backslash`);
    return control;
  }
}
