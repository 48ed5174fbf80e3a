import { readFileSync } from 'node:fs';
import { packagePath } from '../../src/util/paths.js';

/** The text of a file in assets/lab. */
export const readAsset = (name: string): string => readFileSync(packagePath('assets/lab', name), 'utf8');
