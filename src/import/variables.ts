import { InputError } from '../util/errors.js';
import { isMapping, isVault } from './files.js';
import { evaluateExpression, parseExpression, REFERENCE } from './jinja.js';
import type { Layer } from './layers.js';

const MAX_REFERENCES = 16;
const MAX_LENGTH = 4096;
const ONLY_REFERENCE = new RegExp(String.raw`^\{\{\s*(${REFERENCE})\s*\}\}$`);

interface Definition {
  key: string;
  file: string;
  value: unknown;
}

const stepsOf = (reference: string) =>
  [...reference.matchAll(/'([^']*)'|"([^"]*)"|\w+/g)].map(([word, single, double]) => single ?? double ?? word);

function childOf(value: unknown, step: string): unknown {
  if (Array.isArray(value)) return value[Number(step)];
  return isMapping(value) && Object.hasOwn(value, step) ? value[step] : undefined;
}

/** A host's variables. No message quotes a value, since any of them may be a secret. */
export class Variables {
  /** The layers run from the weakest to the strongest. */
  constructor(
    private readonly layers: Layer[],
    private readonly host: string,
  ) {}

  /** The files that may hold more, each with why it was not read. */
  get unreadFiles(): Map<string, string> {
    return new Map(this.layers.flatMap(({ file, unread }) => (unread ? [[file, unread]] : [])));
  }

  /** The first of the keys that has a value. */
  firstOf(...keys: string[]): string | undefined {
    return keys.find((key) => this.find(key) !== undefined);
  }

  /** The value of the first of the keys that has one, with its Jinja references filled in. */
  text(...keys: string[]): string | undefined {
    const definition = this.find(this.firstOf(...keys) ?? '');
    return definition && this.evaluate(definition, definition.key, 0);
  }

  /** Says where a secret is kept, following plain references. */
  whereIs(key: string): string | undefined {
    let found = this.find(key);
    for (let step = 0; found && step < MAX_REFERENCES; step++) {
      const text = typeof found.value === 'string' ? found.value : '';
      const place = `${found.key} in ${found.file}`;
      if (isVault(text)) return `${place} (encrypted with ansible-vault)`;
      const next = this.find(ONLY_REFERENCE.exec(text)?.[1] ?? '');
      const { term } = parseExpression(/^\{\{(.*)\}\}$/.exec(text)?.[1] ?? '') ?? {};
      if (next) found = next;
      else if (term && 'env' in term) return `$${term.env}, or else the default of ${place}`;
      else return /\{[{%]/.test(text) ? `${place} (a Jinja expression: use what it gives)` : place;
    }
    return found && `${found.key} in ${found.file}`;
  }

  /** Whether a value, as it is written, matches. */
  mentions(key: string, pattern: RegExp): boolean {
    return pattern.test(String(this.find(key)?.value ?? ''));
  }

  private find(reference: string): Definition | undefined {
    const [name, ...steps] = stepsOf(reference);
    const layer = name === undefined ? undefined : this.layers.findLast((each) => each.get(name) !== undefined);
    if (name === undefined || !layer) return undefined;
    const value = steps.reduce(childOf, layer.get(name));
    return value === undefined || value === null || value === ''
      ? undefined
      : { key: reference, file: layer.file, value };
  }

  private evaluate({ key, file, value }: Definition, wanted: string, depth: number): string {
    const refuse = (problem: string) =>
      new InputError(`${this.host}: ${key} in ${file} ${problem}. Give --set ${this.host}:${wanted}=VALUE.`);
    const tooComplex =
      "has a Jinja expression that lagrun cannot evaluate: it knows only variables, lookup('env') and default()";
    if (typeof value !== 'string') throw refuse('is not a single value');
    if (isVault(value)) throw refuse('is encrypted with ansible-vault');
    if (depth > MAX_REFERENCES) throw refuse('refers to itself');
    if (/\{[{%#]/.test(value.replace(/\{\{.*?\}\}/g, ''))) throw refuse(tooComplex);
    let length = 0;
    return value.replace(/\{\{(.*?)\}\}/g, (_, written: string) => {
      const expression = parseExpression(written);
      if (!expression) throw refuse(tooComplex);
      let last = '';
      const text = evaluateExpression(expression, (reference) => {
        last = reference;
        const target = this.find(reference);
        return target && this.evaluate(target, wanted, depth + 1);
      });
      if (text === undefined) throw refuse(`refers to ${last}, which no readable file sets`);
      length += text.length;
      if (length > MAX_LENGTH) throw refuse(`expands to over ${MAX_LENGTH} characters`);
      return text;
    });
  }
}
