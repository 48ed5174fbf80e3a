import assert from 'node:assert/strict';
import { builtinTopology } from '../../../src/inputs/minigraph/load.js';
import { lagrun } from '../../support/cli.js';
import { writeScratch } from './fixtures.js';

const { minigraph, portConfig, routeRule } = builtinTopology('mini');
const graph = [minigraph, '--port-config', portConfig];

describe('lagrun facts and routes', () => {
  it('prints a summary', async () => {
    const { stdout } = await lagrun(['facts', ...graph]);
    assert.match(stdout, /PortChannel102 +Ethernet8, Ethernet12 +2 +off +10.0.0.2\/31/);
  });

  it('keeps warnings out of the JSON', async () => {
    const { stdout, stderr } = await lagrun(['facts', minigraph, '--json']);
    assert.deepEqual(Object.keys(JSON.parse(stdout)), ['hostname', 'hwsku', 'lags', 'links', 'bgp']);
    assert.match(stderr, /^warning: .*without a port table/);
  });

  it('prints routes from a rule file', async () => {
    const { stdout } = await lagrun(['routes', ...graph, '--topology', routeRule]);
    assert.equal(stdout.split('\n', 2).join('; '), '0.0.0.0/0 [0,1],[2,3]; 198.18.8.0/24 [0,1],[2,3]');
  });

  it('exits 2 with one line on broken XML', async () => {
    const { code, stdout, stderr } = await lagrun(['facts', writeScratch('bad.xml', '<a>\n</b>')]);
    assert.deepEqual([code, stdout], [2, '']);
    assert.match(stderr, /^lagrun: \S+bad.xml:2: broken XML: [^\n]+\n$/);
  });
});
