// The process that runs the tests, with one mutant switched on at a time. Mocha would load them anew for each.
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import { virtualTime } from '../support/clock.js';

export type Request = { bundle: string; fileOf: string[]; share: number } | { mutant: number };
export type Verdict = 'killed' | 'survived' | 'not reached';

type Step = () => unknown;
interface Hooks {
  before: Step[];
  after: Step[];
}
interface Test {
  title: string;
  body: Step;
  hooks: Hooks[];
}

/** A mutant that makes a test do this many times its usual work is in an endless loop. */
const RUNAWAY = 30;
const LEAST_ALLOWANCE = 50_000;

let onTrial = -1;
let allowance = Number.POSITIVE_INFINITY;
let work = 0;
let reached = new Uint8Array();
let strayError: unknown;

const cpuMs = () => process.cpuUsage().user / 1000;

function isOnTrial(id: number): boolean {
  if (++work > allowance) throw new Error('An endless loop.');
  reached[id] = 1;
  return id === onTrial;
}

function loader(bundle: string): () => Test[] {
  const names = ['require', 'isOnTrial', 'describe', 'it', 'beforeEach', 'afterEach', 'before', 'after'];
  const evaluate = compileFunction(bundle, names);
  return () => {
    const tests: Test[] = [];
    const open: Hooks[] = [{ before: [], after: [] }];
    const describe = (_title: string, body: Step) => {
      open.push({ before: [], after: [] });
      body.call({ timeout() {} });
      open.pop();
    };
    const it = (title: string, body: Step) => tests.push({ title, body, hooks: [...open] });
    const before = (step: Step) => open.at(-1)?.before.push(step);
    const after = (step: Step) => open.at(-1)?.after.push(step);
    evaluate(createRequire(import.meta.url), isOnTrial, describe, it, before, after, before, after);
    return tests;
  };
}

/** Gives the error that failed it, if any. */
async function run({ body, hooks }: Test): Promise<unknown> {
  const restore = virtualTime();
  strayError = undefined;
  try {
    for (const step of hooks.flatMap(({ before }) => before)) await step();
    await body.call({ timeout() {} });
    return strayError;
  } catch (error) {
    return error ?? 'failed';
  } finally {
    for (const step of hooks.toReversed().flatMap(({ after }) => after)) await step();
    restore();
  }
}

/**
 * Runs every test unmutated, to learn what each reaches and costs. Gives the function that tries a mutant, for at most
 * `share` of the time that all the tests take.
 */
async function prepare(bundle: string, fileOf: readonly string[], share: number) {
  const load = loader(bundle);
  const startCounting = (most = Number.POSITIVE_INFINITY) => {
    [reached, work, allowance] = [new Uint8Array(fileOf.length), 0, most];
  };
  startCounting();
  const tests = load();
  const atLoad = { reached, work };
  const profiles = [];
  for (const [index, test] of tests.entries()) {
    startCounting();
    const start = cpuMs();
    const error = await run(test);
    if (error) throw new Error(`"${test.title}" fails without any mutant.`, { cause: error });
    const paths = new Map<string, string>();
    for (const [id, file] of fileOf.entries()) if (reached[id]) paths.set(file, `${paths.get(file)} ${id}`);
    profiles.push({ index, reached, paths, work, ms: cpuMs() - start, killedAt: Number.NEGATIVE_INFINITY });
  }
  const budgetMs = share * profiles.reduce((sum, { ms }) => sum + ms, 0);

  return async (mutant: number): Promise<Verdict> => {
    // What runs as a module loads, such as a constant, may matter to any test of its file.
    const isStatic = atLoad.reached[mutant] === 1;
    const covering = profiles.filter((one) => one.reached[mutant] || (isStatic && one.paths.has(fileOf[mutant])));
    // The quickest first, and sooner if it has killed in this file, above all nearby.
    const cost = ({ ms, killedAt }) =>
      fileOf[killedAt] === fileOf[mutant] ? ms / (mutant - killedAt < 10 ? 50 : 10) : ms;
    covering.sort((a, b) => cost(a) - cost(b));
    // Tests that take the same paths through the file mostly agree, so one of each kind goes before the rest.
    const kinds = new Map(covering.toReversed().map((one) => [one.paths.get(fileOf[mutant]), one]));
    const ordered = new Set([
      ...covering.filter((one) => kinds.get(one.paths.get(fileOf[mutant])) === one),
      ...covering,
    ]);
    onTrial = mutant;
    let own = tests;
    try {
      startCounting(atLoad.work * RUNAWAY + LEAST_ALLOWANCE);
      if (isStatic) own = load();
    } catch {
      return 'killed';
    }
    let spentMs = 0;
    for (const profile of ordered) {
      if (spentMs > budgetMs) break;
      spentMs += profile.ms;
      startCounting(profile.work * RUNAWAY + LEAST_ALLOWANCE);
      if (await run(own[profile.index])) {
        profile.killedAt = mutant;
        return 'killed';
      }
    }
    return covering.length > 0 ? 'survived' : 'not reached';
  };
}

process.on('uncaughtException', (error) => {
  strayError = error;
});
process.on('disconnect', () => process.exit());
let trial: (mutant: number) => Promise<Verdict>;
process.on('message', async (request: Request) => {
  if ('mutant' in request) return process.send?.(await trial(request.mutant));
  try {
    trial = await prepare(request.bundle, request.fileOf, request.share);
    process.send?.('ready');
  } catch (error) {
    process.send?.(`${error.stack}\n${error.cause?.stack ?? ''}`);
  }
});
