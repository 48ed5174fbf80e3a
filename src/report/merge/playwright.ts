import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { InputError } from '../../util/errors.js';
import { oneLine } from '../../util/format.js';
import { packagePath } from '../../util/paths.js';

const TIMEOUT_MS = 600_000;
const mergedTests = z.array(z.object({ blob: z.string(), id: z.string() }));

export function blobsIn(folder: string): string[] {
  const blobFolder = join(folder, 'blob');
  const names = existsSync(blobFolder) ? readdirSync(blobFolder) : [];
  return names.filter((name) => name.endsWith('.zip')).map((name) => join(blobFolder, name));
}

/**
 * Makes one Playwright report of the folders' blobs, and gives each folder's test ids in it. Playwright lengthens
 * the id of a test that an earlier blob has too, as when two testbeds ran the same case.
 */
export function mergePlaywrightReports(folders: string[], outputFolder: string): string[][] {
  const blobs = folders.map(blobsIn);
  if (blobs.flat().length === 0) return [];
  // Playwright unpacks the blobs where they lie, and their names are not unique.
  const scratch = mkdtempSync(join(tmpdir(), 'lagrun-merge-'));
  try {
    for (const [shard, paths] of blobs.entries()) {
      for (const [index, path] of paths.entries()) copyFileSync(path, join(scratch, `${shard}-${index}.zip`));
    }
    const tests = runMergeReports(scratch, resolve(outputFolder));
    return folders.map((_, shard) => tests.filter(({ blob }) => blob.startsWith(`${shard}-`)).map(({ id }) => id));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function runMergeReports(scratch: string, outputFolder: string): z.infer<typeof mergedTests> {
  const idsFile = join(scratch, 'ids.json');
  const configFile = join(scratch, 'merge.config.mjs');
  const config = {
    // Without one test folder for all, Playwright refuses blobs from different checkouts.
    testDir: packagePath('dist', 'suites'),
    reporter: [['html'], [packagePath('templates', 'report', 'merge-test-ids.mjs'), { outputFile: idsFile }]],
  };
  writeFileSync(configFile, `export default ${JSON.stringify(config)};`);
  const cli = createRequire(import.meta.url).resolve('@playwright/test/cli');
  const { status, stderr, error } = spawnSync(process.execPath, [cli, 'merge-reports', '-c', configFile, scratch], {
    cwd: scratch,
    env: { ...process.env, PLAYWRIGHT_HTML_OUTPUT_DIR: outputFolder, PLAYWRIGHT_HTML_OPEN: 'never' },
    encoding: 'utf8',
    stdio: ['ignore', 'ignore', 'pipe'],
    timeout: TIMEOUT_MS,
  });
  if (status !== 0) {
    const cause = oneLine(error?.message ?? /^\w*Error: .*/m.exec(stderr)?.[0] ?? stderr);
    throw new InputError(`Playwright cannot merge the blob/*.zip files (${cause}). Check that each was copied whole.`);
  }
  return mergedTests.parse(JSON.parse(readFileSync(idsFile, 'utf8')));
}
