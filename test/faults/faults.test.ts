// Breaks the lab in each way that it knows, and runs the cases of the pr profile that must notice.
// With WHOLE_PROFILE=1 it runs the whole profile instead, and prints every catch.
import assert from 'node:assert/strict';
import { failedChecks, startLab } from '../support/lab.js';
import { matrix } from './matrix.js';

describe('a broken switch', function () {
  this.timeout(1_800_000);

  for (const [fault, catches] of Object.entries(matrix)) {
    it(`${fault} fails ${Object.keys(catches).join(' and ')}`, async () => {
      const lab = await startLab(['mini', '--fault', fault]);
      const cases = process.env.WHOLE_PROFILE ? [] : ['--grep', `^(${Object.keys(catches).join('|')})$`];
      const { code, stdout, stderr, results } = await lab.run(['--lag', 'PortChannel101', ...cases]).finally(lab.down);
      assert.equal(code, 1, stderr + stdout);
      assert.equal(results().testbeds[0].restore.status, 'unchanged');
      const failed = failedChecks(results());
      if (process.env.WHOLE_PROFILE) console.log(`      ${[...new Set(failed.map(({ id }) => id))].join(', ')}`);
      for (const [id, name] of Object.entries(catches)) {
        const check = failed.find((check) => check.id === id && check.name === name);
        assert.ok(check, `${id} did not fail ${name}\n${stdout}`);
        assert.equal(check.lag, 'PortChannel101');
        assert.match(check.member, /^Ethernet[04]\b/);
        assert.notEqual(check.expected, check.seen);
        console.log(
          `      ${id}: ${name} on ${check.lag} ${check.member}: expected ${check.expected}, seen ${check.seen}`,
        );
      }
    });
  }
});
