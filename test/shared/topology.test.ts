import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lagrun } from '../support/cli.js';

const folder = join(process.env.LAGRUN_SHARED, 'minigraphs');
const graph = (name) => [join(folder, `${name}.xml`), '--port-config', join(folder, `${name}.port_config.ini`)];
const routeLines = async (name, ...options) => {
  const { code, stdout, stderr } = await lagrun(['routes', ...graph(name), ...options]);
  assert.equal(code, 0, stderr);
  return stdout.trimEnd().split('\n');
};

describe('real minigraphs', () => {
  for (const file of readdirSync(folder).filter((name) => name.endsWith('.facts.json'))) {
    const name = file.replace('.facts.json', '');
    it(`reads ${name} as SONiC does`, async () => {
      const { code, stdout, stderr } = await lagrun(['facts', ...graph(name), '--json']);
      assert.equal(code, 0, stderr);
      assert.deepEqual(JSON.parse(stdout), JSON.parse(readFileSync(join(folder, file), 'utf8')));
    });
  }

  it('refuses the multi-ASIC graph by name', async () => {
    const { code, stderr } = await lagrun(['facts', ...graph('multi-asic')]);
    assert.equal(code, 2);
    assert.match(stderr, /multi-ASIC.*ASIC0, ASIC1, ASIC2, ASIC3/);
  });

  it('routes t0 over its four uplinks', async () => {
    const lines = await routeLines('t0', '--topology', 't0');
    assert.equal(lines.length, 2 * 6399);
    assert.deepEqual(lines.slice(0, 2), ['0.0.0.0/0 [28],[29],[30],[31]', '192.168.8.0/25 [28],[29],[30],[31]']);
  });

  for (const name of ['t1-lag', 't1-lag-port-names']) {
    it(`routes ${name} over its spines and ToRs`, async () => {
      const lines = await routeLines(name, '--topology', 't1-lag', '--dialect', 'fib');
      assert.equal(lines.length, 2 * (6369 + 32) + 1);
      assert.equal(lines[0], '0.0.0.0/0 [0 1] [2 3] [4 5] [6 7] [8 9] [10 11] [12 13] [14 15]');
      for (const line of ['192.168.0.0/25 [16]', '20c0:a808::/64 [17]', '200.0.1.0/26 [16] [18]']) {
        assert.ok(lines.includes(line), line);
      }
    });
  }
});
