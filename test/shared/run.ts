// Runs the checks that need the folder of real minigraphs, captures and pattern files.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';

const [folder, ...mochaOptions] = process.argv.slice(2);
if (!folder || !existsSync(join(folder, 'minigraphs'))) {
  console.error('Usage: npm run test:shared -- FOLDER (the folder that holds minigraphs/, devices/ and logs/)');
  process.exit(2);
}
const env = { ...process.env, LAGRUN_SHARED: resolve(folder) };
process.exit(spawnSync('mocha', ['test/shared/*.test.ts', ...mochaOptions], { env, stdio: 'inherit' }).status ?? 1);
