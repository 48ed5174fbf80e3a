import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { checkNames } from '../../../src/checks/finding.js';
import { packagePath } from '../../../src/util/paths.js';
import { matrix } from '../../faults/matrix.js';
import { caseDocs, shippedCases } from '../../support/case-docs.js';
import { lagrun } from '../../support/cli.js';

describe('the list of cases', () => {
  let cases;
  const sections = readFileSync(packagePath('docs', 'test-plan.md'), 'utf8').split(/^### /m);
  const plan = new Map(sections.slice(1).map((text) => [text.slice(0, text.indexOf('\n')), text]));
  before(() => {
    cases = shippedCases();
  });

  it('tells what a case always needs from what depends on the LAG or the variant', () => {
    const row = (wanted) => {
      const { needs, mayNeed, members, slowRate } = cases.find(({ id }) => id === wanted);
      return [needs, mayNeed.sort(), members, slowRate];
    };
    assert.deepEqual(row('fallback/one-silent'), [['peer', 'fallback'], [], 2, true]);
    assert.deepEqual(row('flap/silence'), [['peer'], ['fallback off'], 1, true]);
    assert.deepEqual(row('modes/egress'), [['peer', 'traffic'], ['fanout', 'fast peer'], 2, false]);
  });

  it('gives the checks with --checks', async () => {
    const { code, stdout } = await lagrun(['cases', '--checks']);
    assert.deepEqual([code, stdout.match(/^\S+(?= +\w)/gm)], [0, checkNames]);
  });

  it('is the one in the manual', () => {
    for (const [path, text] of Object.entries(caseDocs(cases)))
      assert.equal(readFileSync(path, 'utf8'), text, `${path} is stale. Run npm run regenerate.`);
  });

  it('has each case in the test plan, with its purpose, steps and pass criteria', () => {
    assert.deepEqual(new Set(plan.keys()), new Set(cases.map(({ id }) => id)));
    for (const text of plan.values())
      assert.match(text, /\*\*Purpose:\*\* \w[\s\S]*\| Step.* \| Passes when \|\n.*\n\| /);
  });

  it('has in the test plan each check by which the case catches a fault of the lab', () => {
    for (const [id, check] of Object.values(matrix).flatMap(Object.entries))
      assert.ok((sections[0] + plan.get(id)).includes(`\`${check}\``), `${id}: ${check}`);
  });
});
