import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

// This file runs from src/util/ in the tests and from dist/src/util/ once built.
const parent = dirname(dirname(dirname(fileURLToPath(import.meta.url))));
const packageRoot = existsSync(join(parent, 'package.json')) ? parent : dirname(parent);

/** A file that ships with lagrun, such as a template or a topology. */
export function packagePath(...parts: string[]): string {
  return join(packageRoot, ...parts);
}

export function lagrunVersion(): string {
  return (JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string }).version;
}
