import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packagePath } from '../../../src/util/paths.js';
import { scratchFolder } from '../../support/cli.js';

export const stock = packagePath('test/fixtures/ansible');

/** A copy of the fixture. An edit is a file's new text, a [from, to] replacement, or null to remove the file. */
export function checkout(edits) {
  const folder = scratchFolder();
  cpSync(stock, folder, { recursive: true });
  for (const [name, edit] of Object.entries(edits)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    if (edit === null) rmSync(path);
    else if (typeof edit === 'string') writeFileSync(path, edit);
    else {
      const before = readFileSync(path, 'utf8');
      if (before === before.replace(...edit)) throw new Error(`${name} has no ${edit[0]}`);
      writeFileSync(path, before.replace(...edit));
    }
  }
  return folder;
}
