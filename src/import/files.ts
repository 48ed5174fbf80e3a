import { readdirSync, statSync } from 'node:fs';
import { LineCounter, parseDocument } from 'yaml';
import { z } from 'zod';
import { InputError, orUndefined } from '../util/errors.js';

export const isFile = (path: string) => orUndefined(() => statSync(path))?.isFile() ?? false;
export const isFolder = (path: string) => orUndefined(() => statSync(path))?.isDirectory() ?? false;
export const isVault = (text: string) => text.trimStart().startsWith('$ANSIBLE_VAULT;');

/** In order; undefined for a folder that cannot be listed. */
export const namesIn = (folder: string) => orUndefined(() => readdirSync(folder).sort());

/** Returns a file's error, for callers to whom that file may not matter. */
export function attempt<Result>(read: () => Result): Result | InputError {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** YAML or JSON. Scalars stay text, so that port `0.10` is not 0.1, and of a repeated key the last counts. */
export function parseData(text: string, path: string): unknown {
  if (isVault(text)) throw new InputError(`${path} is encrypted. Import from a copy made with ansible-vault decrypt.`);
  const lineCounter = new LineCounter();
  const document = parseDocument(text, {
    schema: 'failsafe',
    customTags: ['null'],
    merge: true,
    uniqueKeys: false,
    logLevel: 'error',
    lineCounter,
  });
  const [error] = document.errors;
  // The library's own message quotes the line, which may hold a secret.
  if (error) {
    const { line } = lineCounter.linePos(error.pos[0]);
    throw new InputError(`${path}:${line}: broken YAML. Check the indentation and the quotes.`);
  }
  try {
    return document.toJS({ maxAliasCount: 10_000 });
  } catch {
    throw new InputError(`${path}: broken YAML. An alias has no anchor, or expands to too much.`);
  }
}

export function checkShape<Schema extends z.ZodType>(schema: Schema, data: unknown, place: string): z.output<Schema> {
  const result = schema.safeParse(data);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const key = issue?.path.length ? ` ${issue.path.join('.')}:` : '';
  throw new InputError(`${place}:${key} ${issue?.message}. Correct it to sonic-mgmt's format.`);
}

export const flag = z
  .string()
  .nullish()
  .transform((text) => /^(true|yes|on)$/i.test(text ?? ''));

export function unsupported(subject: string, variant: string, fix = ''): InputError {
  return new InputError(`Cannot import ${subject}: lagrun does not support ${variant}.${fix && ` ${fix}`}`);
}
