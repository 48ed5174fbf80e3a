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

describe('a switch with a bug of released SONiC, marked as known', function () {
  this.timeout(600_000);
  const knownIssues = ['fallback-one-member', 'healthy-member-forwards'].map((check) => ({
    check,
    reason: 'a release',
  }));

  for (const fault of ['all-members-forward', 'silent-member-wins']) {
    it(`${fault} fails no other check of the cases that use fallback`, async () => {
      const lab = await startLab(['mini', '--fault', fault]);
      const testbed = lab.editedTestbed((testbed) => Object.assign(testbed, { knownIssues }));
      const args = ['--lag', 'PortChannel101', '--grep', '^(fallback/|lacp/inject)'];
      const { code, stdout, results } = await lab.run(args, { testbed }).finally(lab.down);
      assert.equal(code, 0, stdout);
      assert.ok(results().cases.some(({ status }) => status === 'known-failure'));
    });
  }
});
