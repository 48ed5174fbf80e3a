import { distinct } from '../../util/format.js';
import { lagrunVersion } from '../../util/paths.js';
import { RESULTS_VERSION, type Results } from '../results.js';
import { worstExitCode } from '../verdict.js';

/** One run out of several. A testbed whose name is taken becomes `name (2)`. */
export function combineResults(shards: Results[]): Results {
  const taken = new Set<string>();
  const renamed = shards.map(({ testbeds, cases }) => {
    const names = new Map(testbeds.map(({ name }) => [name, claimName(name, taken)]));
    const rename = (name: string) => names.get(name) ?? name;
    return {
      testbeds: testbeds.map((testbed) => ({ ...testbed, name: rename(testbed.name) })),
      cases: cases.map((result) => ({ ...result, testbed: rename(result.testbed) })),
    };
  });
  const start = Math.min(...shards.map(({ startedAt }) => Date.parse(startedAt)));
  const end = Math.max(...shards.map(({ startedAt, durationMs }) => Date.parse(startedAt) + durationMs));
  return {
    version: RESULTS_VERSION,
    lagrunVersion: lagrunVersion(),
    profile: distinct(shards.map(({ profile }) => profile)).join(', '),
    startedAt: new Date(start).toISOString(),
    durationMs: end - start,
    exitCode: worstExitCode(shards.map(({ exitCode }) => exitCode)),
    testbeds: renamed.flatMap(({ testbeds }) => testbeds),
    cases: renamed.flatMap(({ cases }) => cases),
  };
}

function claimName(name: string, taken: Set<string>): string {
  let free = name;
  for (let number = 2; taken.has(free); number++) free = `${name} (${number})`;
  taken.add(free);
  return free;
}
