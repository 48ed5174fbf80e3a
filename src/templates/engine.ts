import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Handlebars from 'handlebars';
import type { z } from 'zod';
import { InputError, messageOf } from '../util/errors.js';
import { readText } from '../util/files.js';
import { packagePath } from '../util/paths.js';
import { quote } from '../util/shell-quote.js';
import { eosAddress, eosInterface, eosNumber, eosWord } from './eos-values.js';

/** Strict mode does not look at a helper's arguments. */
function defined(value: unknown): unknown {
  if (value === undefined) throw new InputError('a helper was given a value that is not defined');
  return value;
}

const isIpv6 = (address: unknown): boolean => eosAddress(address).includes(':');

/** JSON is YAML too, but Ansible would evaluate the Jinja in a string that is not marked. */
function ansible(value: unknown): string {
  const json = JSON.stringify(defined(value));
  return typeof value === 'string' && /\{[{%#]/.test(value) ? `!unsafe ${json}` : json;
}

const helpers = {
  ansible,
  json: (value: unknown) => JSON.stringify(defined(value)),
  jsonString: (value: unknown) => JSON.stringify(String(defined(value))),
  // Handlebars adds its options as a last argument.
  jsonKey: (...parts: unknown[]) => JSON.stringify(parts.slice(0, -1).map(defined).join('|')),
  shell: (value: unknown) => quote(String(defined(value))),
  word: eosWord,
  number: eosNumber,
  interface: eosInterface,
  address: eosAddress,
  isIpv6,
  isSecondary: (address: unknown, all: unknown[]) => address !== all.find((other) => !isIpv6(other)),
};

function templateFiles(folder: string): [name: string, path: string][] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.hbs'))
    .map((file) => [file.slice(0, -'.hbs'.length).replaceAll('\\', '/'), join(folder, file)]);
}

/** The shipped templates, with those of an override folder in their place. Any template can be used as a partial. */
export class Templates {
  private readonly paths = new Map(templateFiles(packagePath('templates')));
  private readonly compiled = new Map<string, Handlebars.TemplateDelegate>();

  constructor(overrides?: string) {
    if (overrides !== undefined) {
      if (!existsSync(overrides) || !statSync(overrides).isDirectory()) {
        throw new InputError(`${overrides}: no such template folder; give one that is laid out like templates/`);
      }
      const files = templateFiles(overrides);
      if (files.length > 0 && !files.some(([name]) => this.paths.has(name))) {
        const names = [...this.paths.keys()].map((name) => `${name}.hbs`).sort();
        throw new InputError(`${overrides}: no file in it replaces a template; the names are ${names.join(', ')}`);
      }
      for (const [name, path] of files) this.paths.set(name, path);
    }
    const handlebars = Handlebars.create();
    handlebars.registerHelper(helpers);
    for (const [name, path] of this.paths) {
      const template = handlebars.compile(readText(path), { strict: true, noEscape: true });
      const namingItsFile: Handlebars.TemplateDelegate = (values, options) => {
        try {
          return template(values, options);
        } catch (error) {
          throw error instanceof TemplateError ? error : new TemplateError(`${path}: ${messageOf(error)}`);
        }
      };
      this.compiled.set(name, namingItsFile);
      handlebars.registerPartial(name, namingItsFile);
    }
  }

  /** `name` is the path below templates/, without `.hbs`. */
  render(name: string, values: object): string {
    const template = this.compiled.get(name);
    if (!template) throw new InputError(`there is no template named ${name}.hbs`);
    return template(values);
  }

  renderJson<Shape>(name: string, values: object, schema: z.ZodType<Shape>): Shape {
    const text = this.render(name, values);
    let json: unknown;
    try {
      json = JSON.parse(text);
    } catch (error) {
      throw new TemplateError(`${this.paths.get(name)}: the result is not JSON: ${messageOf(error)}`);
    }
    const result = schema.safeParse(json);
    if (result.success) return result.data;
    const problems = result.error.issues.map((issue) => `${issue.path.join('.')}: ${issue.message}`);
    throw new TemplateError(`${this.paths.get(name)}: the result has the wrong shape: ${problems.join('; ')}`);
  }
}

class TemplateError extends InputError {}

let shipped: Templates | undefined;

export function loadTemplates(overrides?: string): Templates {
  if (overrides !== undefined) return new Templates(overrides);
  shipped ??= new Templates();
  return shipped;
}
