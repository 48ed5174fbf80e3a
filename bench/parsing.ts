import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parseTopology } from '../src/inputs/minigraph/load.js';
import { buildRoutes } from '../src/inputs/routes/build.js';
import { formatRouteInfo, parseRouteInfo } from '../src/inputs/routes/route-info.js';
import { loadRouteRule } from '../src/inputs/routes/rule.js';
import { makeGraph } from '../test/support/graph.js';

const RUNS = 7;

function graphReader(scale: number) {
  const { minigraph, portConfig } = makeGraph({ lags: 8 * scale, membersPerLag: 2, tors: 16 * scale });
  const bytes = Buffer.from(minigraph);
  return () => parseTopology({ name: 'minigraph', bytes }, { name: 'ports', text: portConfig });
}

function routeBuilder(scale: number) {
  const topology = graphReader(1)();
  const rule = loadRouteRule('t1-lag');
  rule.subnets.racks *= scale;
  for (const { racks } of rule.announce) if (racks) racks.to = rule.subnets.racks - 1;
  return () => formatRouteInfo(buildRoutes(topology, rule), 'plan');
}

function routeReader(scale: number) {
  const text = routeBuilder(scale)();
  return () => parseRouteInfo(text, 'route_info');
}

const jobs = { 'read minigraph': graphReader, 'write route_info': routeBuilder, 'read route_info': routeReader };

/** The median time of a job, and the peak memory of the process that ran it. */
export function measure(job: keyof typeof jobs, scale: number) {
  const run = jobs[job](scale);
  const times = Array.from({ length: RUNS }, () => {
    const start = performance.now();
    run();
    return performance.now() - start;
  });
  return { ms: times.sort((a, b) => a - b)[RUNS >> 1], megabytes: process.resourceUsage().maxRSS / 1024 };
}

/** Peak memory never falls, so each measurement gets a process of its own. */
function measureApart(job: string, scale: number): ReturnType<typeof measure> {
  const script = `import(process.argv[1]).then((m) => console.log(JSON.stringify(m.measure('${job}', ${scale}))))`;
  const args = ['--import', 'tsx', '--eval', script, fileURLToPath(import.meta.url)];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));
}

/** Each parser at the size of t1-lag (24 peers, 12,803 routes) and at ten times that. */
export async function benchmark(): Promise<{ name: string; value: number; unit: string; target?: number }[]> {
  return Object.keys(jobs).flatMap((job) =>
    [1, 10].flatMap((scale) => {
      const { ms, megabytes } = measureApart(job, scale);
      return [
        { name: `${job}, ${scale}x t1-lag`, value: Number(ms.toFixed(1)), unit: 'ms' },
        { name: `${job}, ${scale}x t1-lag, peak memory`, value: Math.round(megabytes), unit: 'MB' },
      ];
    }),
  );
}
