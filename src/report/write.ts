import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { printableResults } from '../util/format.js';
import { compare } from './baseline.js';
import { formatJunit } from './junit.js';
import { formatPage } from './page/page.js';
import type { Results } from './results.js';
import { formatSummary } from './summary.js';

/** Writes results.json first, as it is; the other files show it, without the characters that they cannot hold. */
export function writeReports(folder: string, results: Results, options: { baseline?: Results } = {}): void {
  const write = (name: string, text: string) => writeFileSync(join(folder, name), text);
  mkdirSync(folder, { recursive: true });
  write('results.json', `${JSON.stringify(results)}\n`);
  const shown = printableResults(results);
  write('junit.xml', formatJunit(shown));
  const comparison = options.baseline && compare(shown, printableResults(options.baseline));
  write('summary.md', formatSummary(shown, comparison));
  write('index.html', formatPage(shown, comparison));
}
