import { accessSync, constants, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { InputError, messageOf } from '../util/errors.js';

export interface OutFolder {
  path: string;
  /** Makes the folder. Until then a run that is refused leaves nothing behind. */
  create(): void;
}

/** The folder named by --out, or else a dated one in reports/ at which reports/latest points. */
export function outFolderFor(requested: string | undefined): OutFolder {
  const stamp = new Date()
    .toISOString()
    .replace(/:/g, '-')
    .replace(/\.(\d+)Z$/, '-$1Z');
  const path = resolve(requested ?? join('reports', stamp));
  return {
    path,
    create() {
      try {
        mkdirSync(path, { recursive: true });
        accessSync(path, constants.W_OK);
        if (requested !== undefined) return;
        const latest = join(dirname(path), 'latest');
        rmSync(latest, { force: true });
        symlinkSync(basename(path), latest);
      } catch (error) {
        throw new InputError(`Cannot write reports to ${path}: ${messageOf(error)}. Name another folder with --out.`);
      }
    },
  };
}
