import assert from 'node:assert/strict';
import { killRunner } from '../chaos/interruptions.js';
import { startLab, untilProgress } from '../support/lab.js';

const kinds = { bonding: ['--engine', 'bonding'], teamd: ['--engine', 'teamd', '--plain'] };

for (const [kind, upArguments] of Object.entries(kinds)) {
  describe(`a ${kind} testbed whose run was killed`, function () {
    this.timeout(600_000);
    let lab;
    before(async () => {
      lab = await startLab(['mini', ...upArguments]);
    });
    after(() => lab?.down());

    it("is not restored while a peer has someone's new address, and is once that has gone", async () => {
      const run = lab.start('run', ['--lag', 'PortChannel101', '--grep', '^flap/min-links']);
      await untilProgress(run, /above min-links/);
      const journal = () => lab.exec('dut', 'sudo cat /var/lib/lagrun/journal.json || true');
      while (!(await journal()).includes('"device":"dut"')) assert.equal(run.child.exitCode, null);
      await killRunner(run);
      const lag = "$(ip -o link | sed -n 's/.* master \\([^ ]*\\) .*/\\1/p;T;q')";
      const address = (verb) =>
        lab.exec('ARISTA01T2', `sudo flock /var/lib/lagrun/busy true; sudo ip addr ${verb} 198.19.9.0/31 dev ${lag}`);
      await address('add');
      const refused = await lab.start('restore').finished;
      assert.equal(refused.code, 3, refused.stdout + refused.stderr);
      assert.match(refused.stderr, /:\n {2}peer ARISTA01T2: lag \S+: \+ address 198.19.9.0\/31\nUse/);
      await address('del');
      const restored = await lab.start('restore').finished;
      assert.equal(restored.code, 0, restored.stdout + restored.stderr);
    });
  });
}
