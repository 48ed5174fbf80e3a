// Healthy labs with the habits of real testbeds. GRAPHS names a folder of other topologies' graphs to run as well.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { startLab } from '../support/lab.js';

async function passes(upArguments, runArguments = []) {
  const lab = await startLab(upArguments);
  try {
    const { code, stdout, stderr, results } = await lab.run(runArguments);
    assert.equal(code, 0, stderr + stdout);
    console.log(`      ${stdout.trim().split('\n').at(-2)}`);
    return results();
  } finally {
    await lab.down();
  }
}

const skippedIn = ({ cases }) =>
  [...new Set(cases.filter(({ status }) => status === 'skipped').map(({ id }) => id))].sort();
const NEED_FANOUT = ['fallback/failover', 'flap/link', 'traffic/convergence'];

describe('a healthy lab', function () {
  this.timeout(2 * 3600_000);

  for (const [like, skipped] of [
    ['kvm', NEED_FANOUT],
    ['hardware', []],
    ['202205', [...NEED_FANOUT, 'traffic/counters']],
  ]) {
    it(`passes pr on mini like ${like}`, async () => {
      assert.deepEqual(skippedIn(await passes(['mini', '--like', like])), skipped);
    });
  }

  const { GRAPHS } = process.env;
  for (const file of GRAPHS ? readdirSync(GRAPHS).filter((name) => name.endsWith('.xml')) : []) {
    it(`passes on ${file} by asking its neighbours`, async () => {
      const graph = [
        '--minigraph',
        join(GRAPHS, file),
        '--port-config',
        join(GRAPHS, file.replace(/xml$/, 'port_config.ini')),
      ];
      const cases = ['--grep', '^(baseline|fallback/silent-peer|traffic/)'];
      await passes([file.startsWith('t0') ? 't0' : 't1-lag', ...graph, '--ask-neighbours'], cases);
    });
  }
});
