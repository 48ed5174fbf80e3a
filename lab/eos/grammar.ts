import { isIP } from 'node:net';

/** A line that the device turns down. The message is printed after `% `. */
export class Refusal extends Error {}

export const invalidInput = 'Invalid input';

export interface Parsed {
  /** The line's words, with keywords spelt out. */
  words: string[];
  /** What stood for the placeholders. */
  values: string[];
}

interface Form<Handler> {
  tokens: string[];
  handler: Handler;
}

/** Writes out every form of a syntax that has `[optional words]` and `either|or` keywords. */
function expand(syntax: string): string[][] {
  let forms: string[][] = [[]];
  for (const part of syntax.match(/\[.*?\]|\S+/g) ?? []) {
    const choices = part.startsWith('[') ? [[], ...expand(part.slice(1, -1))] : part.split('|').map((word) => [word]);
    forms = forms.flatMap((form) => choices.map((choice) => [...form, ...choice]));
  }
  return forms;
}

const isPlaceholder = (token: string): boolean => token.startsWith('<');

function fits(placeholder: string, word: string): boolean {
  const [, low, high] = /^<(\d+)-(\d+)>$/.exec(placeholder) ?? [];
  if (low !== undefined) return /^\d+$/.test(word) && Number(word) >= Number(low) && Number(word) <= Number(high);
  if (placeholder === '<address>') return isIP(word) !== 0;
  if (placeholder === '<name>') return /^[\w.-]+$/.test(word);
  if (placeholder === '<ipv4/length>' || placeholder === '<ipv6/length>') {
    const [, address = '', length] = /^([^/%]+)\/(\d{1,3})$/.exec(word) ?? [];
    const [version, bits] = placeholder === '<ipv4/length>' ? [4, 32] : [6, 128];
    return isIP(address) === version && Number(length) <= bits;
  }
  return placeholder === '<word>' || placeholder === '<text>';
}

/** `<text>` takes the rest of the line. */
function tokenAt(tokens: string[], index: number): string {
  return tokens[index] ?? (tokens.at(-1) === '<text>' ? '<text>' : '');
}

/** The commands of one mode. Keywords may be cut to any unique prefix. */
export class Grammar<Handler> {
  private readonly forms: Form<Handler>[];

  constructor(commands: Record<string, Handler>) {
    this.forms = Object.entries(commands).flatMap(([syntax, handler]) =>
      expand(syntax).map((tokens) => ({ tokens, handler })),
    );
  }

  /** The command that the words spell, or the reason why there is none. */
  match(typed: string[]): (Parsed & { handler: Handler }) | string {
    const candidates = this.narrow(typed);
    if (typeof candidates === 'string') return candidates;
    const form = candidates.find(({ tokens }) => tokens.length <= typed.length);
    if (!form) return 'Incomplete command';
    const words = form.tokens.map((token, index) => {
      if (token === '<text>') return typed.slice(index).join(' ');
      return isPlaceholder(token) ? (typed[index] ?? '') : token;
    });
    const values = words.filter((_word, index) => isPlaceholder(tokenAt(form.tokens, index)));
    return { handler: form.handler, words, values };
  }

  /** What may follow the words, for `?`. */
  completions(typed: string[], partial: string): string[] {
    const candidates = this.narrow(typed);
    if (typeof candidates === 'string') return [];
    return candidates.map(({ tokens }) => tokens[typed.length] ?? '<cr>').filter((token) => token.startsWith(partial));
  }

  private narrow(typed: string[]): Form<Handler>[] | string {
    let forms = this.forms;
    for (const [index, word] of typed.entries()) {
      const tokens = new Set(forms.map((form) => tokenAt(form.tokens, index)));
      const lower = word.toLowerCase();
      const keywords = [...tokens].filter((token) => !isPlaceholder(token) && token.startsWith(lower));
      const keyword = keywords.includes(lower) ? lower : keywords[0];
      if (keywords.length > 1 && keyword !== lower) return 'Ambiguous command';
      forms = forms.filter((form) => {
        const token = tokenAt(form.tokens, index);
        return keyword === undefined ? fits(token, word) : token === keyword;
      });
      if (forms.length === 0) return invalidInput;
    }
    return forms;
  }
}

export function deprecatedBy(replacement: string): () => never {
  return () => {
    throw new Refusal(`Unavailable command (This command is deprecated by '${replacement}')`);
  };
}
