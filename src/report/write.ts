import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { printableResults } from '../util/format.js';
import { compare } from './baseline.js';
import { formatJunit } from './junit.js';
import { formatPage } from './page/page.js';
import type { Results } from './results.js';
import { formatSummary } from './summary.js';

export const REPORT_FILES = ['results.json', 'junit.xml', 'summary.md', 'index.html'] as const;

/** A reader, or a run that is killed, finds the old file or the new one, and never a part. */
function replaceFile(path: string, text: string): void {
  const draft = `${path}.${process.pid}.part`;
  try {
    writeFileSync(draft, text);
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Writes results.json first, as it is; the other files show it, without the characters that they cannot hold. */
export function writeReports(folder: string, results: Results, options: { baseline?: Results } = {}): void {
  const write = (name: (typeof REPORT_FILES)[number], text: string) => replaceFile(join(folder, name), text);
  mkdirSync(folder, { recursive: true });
  write('results.json', `${JSON.stringify(results)}\n`);
  const shown = printableResults(results);
  write('junit.xml', formatJunit(shown));
  const comparison = options.baseline && compare(shown, printableResults(options.baseline));
  write('summary.md', formatSummary(shown, comparison));
  write('index.html', formatPage(shown, comparison));
}
