import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Causes } from '../../../src/checks/causes.js';

describe('what a case has done', () => {
  let folder;
  beforeEach(() => {
    folder = mkdtempSync(join(tmpdir(), 'causes-'));
  });
  afterEach(() => rmSync(folder, { recursive: true }));

  it('counts each re-creation of a LAG, and one for each in the undo', () => {
    const causes = new Causes(folder);
    causes.add('LAG re-creation', 4);
    causes.add('LAG re-creation', 4);
    causes.undo(4);
    causes.undo(4);
    assert.equal(causes.counts.get('LAG re-creation'), 12);
  });

  it('is no more than a link flap brings with it, and reaches a later case only as earlier', () => {
    const causes = new Causes(folder);
    causes.add('link flap');
    causes.undo(4);
    assert.deepEqual([...causes.counts.keys()], ['link flap', 'route change']);
    const later = new Causes(folder);
    assert.deepEqual([later.counts.size, later.earlier.has('route change')], [0, true]);
  });
});
