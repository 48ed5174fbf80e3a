// Usage: npm run test:mutation -- [PART OF A PATH...]
import { type ChildProcess, fork } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setPriority } from 'node:os';
import { relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type PluginBuild } from 'esbuild';
import { API } from 'typescript/sync';
import { packagePath } from '../../src/util/paths.js';
import { type Mutant, mutantsOf, withMutants } from './mutants.js';
import { mutatedFiles, THRESHOLD, testFiles } from './scope.js';
import type { Request, Verdict } from './trials.js';

/** Loops are caught by counting. This is for a hang outside the mutated code, and leaves room for a busy machine. */
const HUNG_MS = 120_000;
/** A whole run gives each mutant this share of the tests' time. One that outlasts it counts as a survivor. */
const SHARE = 0.12;

function findMutants(files: readonly string[]): Mutant[] {
  const api = new API({ cwd: packagePath() });
  const mutants: Mutant[] = [];
  for (const file of files) {
    const { sourceFile } = api.createSourceFile(packagePath(file), readFileSync(packagePath(file), 'utf8'));
    mutants.push(...mutantsOf(file, sourceFile, mutants.length));
  }
  api.close();
  return mutants;
}

/** The tests and the code, with every mutant in it, as one script. No file is changed. */
async function bundleWith(mutants: readonly Mutant[]): Promise<string> {
  const setup = (bundler: PluginBuild) =>
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const own = mutants.filter(({ file }) => file === relative(packagePath(), path));
      const text = withMutants(readFileSync(path, 'utf8'), own);
      return { loader: 'ts', contents: text.replaceAll('import.meta.url', JSON.stringify(pathToFileURL(path))) };
    });
  const { outputFiles } = await build({
    stdin: { contents: testFiles.map((file) => `import './${file}';`).join('\n'), resolveDir: packagePath() },
    plugins: [{ name: 'mutants', setup }],
    banner: { js: "'use strict';" },
    ...{ bundle: true, packages: 'external', platform: 'node', format: 'cjs', write: false },
  });
  return outputFiles[0].text;
}

/** Undefined when the process has crashed or hung. */
function ask(child: ChildProcess, request: Request): Promise<string | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => child.kill('SIGKILL'), HUNG_MS);
    const end = (answer: unknown) => {
      clearTimeout(timer);
      child.off('message', end).off('exit', end);
      resolve(typeof answer === 'string' ? answer : undefined);
    };
    child.on('message', end).on('exit', end).send(request);
  });
}

async function tryAll(
  mutants: readonly Mutant[],
  share: number,
  report: (mutant: Mutant, verdict: Verdict) => void,
): Promise<void> {
  const start = { bundle: await bundleWith(mutants), fileOf: mutants.map(({ file }) => file), share };
  let child: ChildProcess | undefined;
  try {
    for (const mutant of mutants) {
      if (!child) {
        child = fork(new URL('./trials.ts', import.meta.url), { stdio: 'ignore' });
        const answer = await ask(child, start);
        if (answer !== 'ready') throw new Error(answer ?? 'The tests crashed or hung without any mutant.');
      }
      const verdict = (await ask(child, { mutant: mutant.id })) as Verdict | undefined;
      if (!verdict) {
        console.log(`${mutant.file}:${mutant.line} crashed or hung the tests: ${mutant.description}`);
        child = undefined;
      }
      report(mutant, verdict ?? 'killed');
    }
  } finally {
    child?.kill();
  }
}

const parts = process.argv.slice(2);
const files = mutatedFiles.filter((file) => parts.length === 0 || parts.some((part) => file.includes(part)));
if (files.length === 0) {
  console.error(`No mutated file has ${parts.join(' or ')} in its path. test/mutation/scope.ts lists them.`);
  process.exit(2);
}
setPriority(19);
const mutants = findMutants(files);
const verdicts = new Map<Mutant, Verdict>();
await tryAll(mutants, parts.length > 0 ? 1 : SHARE, (mutant, verdict) => {
  verdicts.set(mutant, verdict);
  if (verdict !== 'killed') console.log(`${mutant.file}:${mutant.line} ${verdict}: ${mutant.description}`);
});

const count = (some: readonly Mutant[], verdict: Verdict) => some.filter((one) => verdicts.get(one) === verdict).length;
const score = (some: readonly Mutant[]) => (100 * count(some, 'killed')) / some.length;
const summary = (some: readonly Mutant[]) =>
  `${score(some).toFixed(1).padStart(5)} %  ${count(some, 'killed')} of ${some.length} killed, ` +
  `${count(some, 'survived')} survived, ${count(some, 'not reached')} not reached`;
console.log();
for (const file of new Set(mutants.map((mutant) => mutant.file))) {
  console.log(file.padEnd(48), summary(mutants.filter((mutant) => mutant.file === file)));
}
console.log(`All, in ${Math.round(process.uptime())} s; the threshold is ${THRESHOLD} %`.padEnd(48), summary(mutants));
process.exitCode = score(mutants) >= THRESHOLD ? 0 : 1;
