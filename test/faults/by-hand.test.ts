// Faults that the lab knows nothing of, so that none was built with the check that catches it.
import assert from 'node:assert/strict';
import { failedChecks, startLab } from '../support/lab.js';
import { byHand } from './by-hand.js';

// Choosing faults or a likeness is for the matrix.
(process.env.FAULTS || process.env.LIKE ? describe.skip : describe)('a switch broken by hand', function () {
  this.timeout(300_000);

  for (const [fault, [command, id, name]] of Object.entries(byHand)) {
    it(`${fault} fails ${id}`, async () => {
      const lab = await startLab(['mini']);
      const { code, stdout, results } = await lab
        .exec('dut', command(fault))
        .then(() => lab.run(['--lag', 'PortChannel101', '--grep', `^${id}$`]))
        .finally(lab.down);
      assert.equal(code, 1, stdout);
      const check = failedChecks(results()).find((one) => one.name === name);
      assert.ok(check, stdout);
      console.log(`      ${name} on ${check.lag} ${check.member}: expected ${check.expected}, seen ${check.seen}`);
    });
  }
});
