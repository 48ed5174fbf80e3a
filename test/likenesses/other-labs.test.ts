import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lagrun, scratchFolder } from '../support/cli.js';
import { writeGraph } from '../support/graph.js';
import { startLab } from '../support/lab.js';
import { describeAsRoot } from '../support/rights.js';

const ONE_LAG = ['--lag', 'PortChannel101'];

describeAsRoot('lagrun on LAGs of four members', function () {
  this.timeout(180_000);

  it('follows min-links, and spreads evenly over all four', async () => {
    const { minigraph, portConfig } = writeGraph(scratchFolder(), { lags: 2, membersPerLag: 4, tors: 1 });
    const lab = await startLab(['mini', '--minigraph', minigraph, '--port-config', portConfig]);
    const args = ['--grep', '^(flap/min-links|traffic/distribution)', ...ONE_LAG];
    const { code, stdout, results } = await lab.run(args).finally(lab.down);
    assert.equal(code, 0, stdout);
    const carriers = ({ ports }) => ports.filter(({ lag, frames }) => lag === 'PortChannel101' && frames > 0).length;
    const steps = results().cases[0].traffic.filter(({ family }) => family === 'ipv4');
    assert.deepEqual(steps.map(carriers), [4, 3, 0, 3]);
  });
});

describeAsRoot('lagrun on LAGs of mixed sizes', function () {
  this.timeout(180_000);

  it('lets a case that leaves a LAG out take back the settings that an earlier one gave it', async () => {
    const { minigraph, portConfig } = writeGraph(scratchFolder(), { lags: 3, membersPerLag: 2, tors: 1 });
    writeFileSync(minigraph, readFileSync(minigraph, 'utf8').replace('>etp3;etp4<', '>etp3<'));
    const lab = await startLab(['mini', '--minigraph', minigraph, '--port-config', portConfig]);
    const args = ['--grep', '^fallback/(silent-peer|one-silent)', ...ONE_LAG, '--lag', 'PortChannel102', '--wave', '2'];
    const { code, stdout, results } = await lab.run(args).finally(lab.down);
    assert.equal(code, 0, stdout);
    assert.deepEqual(
      results().cases.map(({ lags }) => lags.length),
      [2, 1],
    );
  });
});

describeAsRoot('lagrun in shards', function () {
  this.timeout(120_000);

  it('runs each case once on two labs, and merges their reports', async () => {
    const folders = [];
    for (const [index, name] of ['east', 'west'].entries()) {
      const lab = await startLab(['mini'], `${name}-${process.pid}`);
      const testbed = lab.editedTestbed((testbed) => Object.assign(testbed, { name }));
      const args = ['--grep', '^(baseline|traffic/(distribution|hash-fields))', '--shard', `${index + 1}/2`];
      folders.push((await lab.run(args, { testbed }).finally(lab.down)).out);
    }
    const out = scratchFolder();
    const { code, stderr } = await lagrun(['merge', ...folders, '--out', out, '--baseline', folders[0]]);
    assert.equal(code, 0, stderr);
    const { cases } = JSON.parse(readFileSync(join(out, 'results.json'), 'utf8'));
    const expected = ['east baseline', 'east traffic/distribution', 'west traffic/hash-fields'];
    assert.deepEqual(
      cases.map(({ testbed, id }) => `${testbed} ${id}`),
      expected,
    );
    assert.ok(existsSync(join(out, 'playwright', 'index.html')));
  });
});
