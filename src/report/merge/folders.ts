import { cpSync, existsSync, mkdirSync, realpathSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { ExitCode, InputError, messageOf } from '../../util/errors.js';
import { readResults } from '../read.js';
import type { Results } from '../results.js';
import { worstExitCode } from '../verdict.js';
import { writeReports } from '../write.js';
import { combineResults } from './combine.js';
import { blobsIn, mergePlaywrightReports } from './playwright.js';

interface MergeOptions {
  baseline?: Results;
  warn(message: string): void;
}

/** Merges the output folders of several runs into `out`. Nothing is written until every input has been read. */
export function mergeFolders(folders: string[], out: string, { baseline, warn }: MergeOptions) {
  const shards = folders.map((folder) => ({ folder, results: readShard(folder) }));
  refuseOverlap(folders, out);
  prepareOutput(out);
  for (const { folder, results } of shards) {
    if (results.cases.length > 0 && blobsIn(folder).length === 0) {
      warn(`${folder} has no blob/*.zip, so Playwright's report lacks its cases.`);
    }
  }
  const exitCodes = shards.map(({ results }) => results.exitCode);
  let testIds: string[][] = [];
  try {
    testIds = mergePlaywrightReports(folders, join(out, 'playwright'));
  } catch (error) {
    // The verdicts are still worth a report, and a switch's failure must not be lost behind a broken archive.
    warn(messageOf(error));
    exitCodes.push(ExitCode.badInput);
  }
  const moved = shards.map(({ folder, results }, index) => {
    const filesFolder = `files/${index + 1}`;
    copyIfPresent(join(folder, 'files'), join(out, filesFolder));
    copyIfPresent(join(folder, 'route_info.txt'), join(out, filesFolder, 'route_info.txt'));
    return relink(results, filesFolder, testIds[index] ?? []);
  });
  const results = combineResults(moved);
  writeReports(out, results, { baseline });
  return { results, exitCode: worstExitCode(exitCodes) };
}

function readShard(folder: string): Results {
  if (!existsSync(folder) || !statSync(folder).isDirectory()) {
    throw new InputError(`${folder} is not a folder. Give the --out folder of each \`lagrun run\`.`);
  }
  const results = readResults(folder);
  if (results.inProgress)
    throw new InputError(`The run in ${folder} has not ended, or was killed. Wait, or run it again.`);
  return results;
}

function refuseOverlap(folders: string[], out: string): void {
  const target = realPath(out);
  const within = (path: string, parent: string) => `${path}${sep}`.startsWith(`${parent}${sep}`);
  const seen = new Set<string>();
  for (const folder of folders) {
    const source = realPath(folder);
    if (seen.has(source)) throw new InputError(`${folder} is given twice. Give each run's folder once.`);
    seen.add(source);
    const nested = (name: string) => within(source, join(target, name)) || within(target, join(source, name));
    if (source === target || nested('files') || nested('playwright')) {
      throw new InputError(`--out ${out} would overwrite the input ${folder}. Choose another folder.`);
    }
  }
}

/** Follows links, such as reports/latest, in as much of the path as exists. */
function realPath(path: string): string {
  const absolute = resolve(path);
  return existsSync(absolute) ? realpathSync(absolute) : join(realPath(dirname(absolute)), basename(absolute));
}

function prepareOutput(out: string): void {
  const playwright = join(out, 'playwright');
  if (existsSync(playwright) && !existsSync(join(out, 'results.json'))) {
    throw new InputError(`${playwright} would be replaced, and is not part of a lagrun report. Choose another --out.`);
  }
  try {
    mkdirSync(out, { recursive: true });
    rmSync(playwright, { recursive: true, force: true });
  } catch (error) {
    throw new InputError(`Cannot write to ${out} (${messageOf(error)}). Choose another --out.`);
  }
}

function copyIfPresent(from: string, to: string): void {
  if (existsSync(from)) cpSync(from, to, { recursive: true });
}

/** A case that is not in Playwright's merged report loses its link, which could lead to another testbed's test. */
function relink(results: Results, filesFolder: string, testIds: string[]): Results {
  const cases = results.cases.map((result) => ({
    ...result,
    files: result.files.map((file) => `${filesFolder}/${file.replace(/^files\//, '')}`),
    playwrightId: (result.playwrightId && testIds.find((id) => id.startsWith(result.playwrightId))) ?? '',
  }));
  return { ...results, cases };
}
