import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { faults } from '../../../lab/index.js';
import { packagePath } from '../../../src/util/paths.js';
import { brokenHosts } from '../../faults/broken-hosts.js';
import { matrix } from '../../faults/matrix.js';

describe('the fault matrix', () => {
  it('has every fault of the lab', () => {
    assert.deepEqual(Object.keys(matrix).sort(), faults.map(({ name }) => name).sort());
  });

  it('shows every case failing', () => {
    const suites = readdirSync(packagePath('suites')).map((file) => readFileSync(packagePath('suites', file), 'utf8'));
    const ids = [...suites.join().matchAll(/lagCase\(\s*'([^']+)'/g)].map(([, id]) => id);
    assert.deepEqual(new Set([...Object.values(matrix).flatMap(Object.keys), 'modes/egress']), new Set(ids));
  });

  it('is the one in the manual', () => {
    const manual = readFileSync(packagePath('docs', 'lab.md'), 'utf8').split('\n');
    for (const [fault, catches] of Object.entries(matrix)) {
      const cell = Object.entries(catches).map(([id, check]) => `\`${id}\` (${check})`);
      assert.ok(manual.find((line) => line.startsWith(`| \`${fault}\``))?.endsWith(`| ${cell.join(', ')} |`), fault);
    }
    for (const [fault, { checks }] of Object.entries(brokenHosts)) {
      assert.ok(manual.find((line) => line.startsWith(`| \`${fault}\``))?.endsWith(`| ${checks.join(', ')} |`), fault);
    }
  });
});
