import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { InputError, messageOf } from '../util/errors.js';
import { readText } from '../util/files.js';
import { listSome, oneLine } from '../util/format.js';
import { RESULTS_VERSION, type Results, resultsSchema } from './results.js';

const ADVICE = 'Give the results.json that `lagrun run` wrote, or its folder.';

/** Reads a results.json, or the one in a report's folder. Fields that this version does not know are dropped. */
export function readResults(path: string): Results {
  const file = existsSync(path) && statSync(path).isDirectory() ? join(path, 'results.json') : path;
  if (!existsSync(file)) throw new InputError(`${file} does not exist. ${ADVICE}`);
  const json = parseJson(readText(file), file);
  const version = z.object({ version: z.number() }).safeParse(json).data?.version;
  if (version === undefined) throw new InputError(`${file} has no format version, so it is not lagrun's. ${ADVICE}`);
  if (version > RESULTS_VERSION) {
    throw new InputError(
      `${file} is in format version ${version}, and this lagrun reads version ${RESULTS_VERSION}. Upgrade lagrun.`,
    );
  }
  const parsed = resultsSchema.safeParse(json);
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.map((issue) => `${z.core.toDotPath(issue.path)} (${issue.message})`);
  throw new InputError(`${file} is damaged at ${listSome(faults, 3)}. ${ADVICE}`);
}

function parseJson(text: string, file: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError(`${file} is not JSON: ${oneLine(messageOf(error))}. ${ADVICE}`);
  }
}
