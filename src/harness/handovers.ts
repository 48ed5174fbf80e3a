// A worker is told of one test at a time. Only Playwright's own process knows which come next after shards and filters.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { CaseHeading } from './messages.js';

type Listed = Pick<CaseHeading, 'skip' | 'sharing'> & { testId: string; project: string | undefined };

const fileIn = (scratchFolder: string) => join(scratchFolder, 'handovers.json');

/** Notes the tests that are followed, in the same worker, by one that takes over the settings of the same wave. */
export function writeHandovers(scratchFolder: string, tests: readonly Listed[]): void {
  const running = tests.filter(({ skip }) => skip === undefined);
  const followed = running.filter(({ sharing, project }, index) => {
    const next = running[index + 1];
    return sharing !== undefined && next?.sharing === sharing && next.project === project;
  });
  writeFileSync(fileIn(scratchFolder), JSON.stringify(followed.map(({ testId }) => testId)));
}

export function handsOver(scratchFolder: string, testId: string): boolean {
  return (JSON.parse(readFileSync(fileIn(scratchFolder), 'utf8')) as string[]).includes(testId);
}
