// Breaks the lab in each way that it knows, and runs the cases that must notice.
// With WHOLE_PROFILE=1 it runs the whole profile instead, and prints every catch.
// LIKE=kvm, hardware or 202205 breaks that likeness, and FAULTS=a,b chooses the faults.
import assert from 'node:assert/strict';
import { findFault } from '../../lab/faults/index.js';
import { findLikeness } from '../../lab/likeness.js';
import { scratchFolder } from '../support/cli.js';
import { writeGraph } from '../support/graph.js';
import { failedChecks, startLab } from '../support/lab.js';
import { catchOn, matrix, unusual } from './matrix.js';

const { LIKE, FAULTS, WHOLE_PROFILE } = process.env;
const chosen = FAULTS ? FAULTS.split(',').map((name) => findFault(name).name) : Object.keys(matrix);

describe('a broken switch', function () {
  this.timeout(1_800_000);

  for (const fault of chosen) {
    const catches = LIKE ? catchOn(findLikeness(LIKE), fault) : matrix[fault];
    if (typeof catches === 'string') {
      it(`${fault} cannot be shown on ${LIKE}: ${catches}`);
      continue;
    }
    it(`${fault} fails ${Object.keys(catches).join(' and ')}`, async () => {
      const { names = 'the member', restore = 'unchanged', membersPerLag, deadlines } = unusual[fault] ?? {};
      const { topology = 'mini', options = ['--lag', 'PortChannel101'] } = unusual[fault] ?? {};
      const { lag = 'PortChannel101', member = /^Ethernet[04]\b/ } = unusual[fault] ?? {};
      const graph = membersPerLag && writeGraph(scratchFolder(), { lags: 2, membersPerLag, tors: 1 });
      const lab = await startLab([
        ...[topology, '--fault', fault, ...(LIKE ? ['--like', LIKE] : [])],
        ...(graph ? ['--minigraph', graph.minigraph, '--port-config', graph.portConfig] : []),
      ]);
      const testbed = lab.editedTestbed((testbed) => Object.assign(testbed, { deadlines }));
      const ids = Object.keys(catches);
      const cases = WHOLE_PROFILE ? [] : ['--grep', `^(${ids.join('|')})$`, ...(ids.length === 1 ? ['--bail'] : [])];
      const { code, stdout, stderr, results } = await lab.run([...options, ...cases], { testbed }).finally(lab.down);
      assert.equal(code, 1, stderr + stdout);
      assert.equal(results().testbeds[0].restore.status, restore);
      const failed = failedChecks(results());
      if (WHOLE_PROFILE) console.log(`      ${[...new Set(failed.map(({ id }) => id))].join(', ')}`);
      for (const [id, name] of Object.entries(catches)) {
        const found = failed.filter((check) => check.id === id && check.name === name);
        // That fault strikes both LAGs, and the seed decides which is named first.
        const check = fault === 'hash-without-ports' ? found.find(({ lag }) => lag === 'PortChannel101') : found[0];
        assert.ok(check, `${id} did not fail ${name}\n${stdout}`);
        if (names !== 'nothing') assert.equal(check.lag, lag);
        if (names === 'the member') assert.match(check.member, member);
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
    if (LIKE || !chosen.includes(fault)) continue;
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
