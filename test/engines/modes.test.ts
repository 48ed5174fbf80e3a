// Runs every shipped mode on the real teamd and bonding drivers, then makes each host run the wrong thing.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { modesOf } from '../../src/linux-modes/list.js';
import { sh } from '../../src/util/shell-quote.js';
import { brokenHosts } from '../faults/broken-hosts.js';
import { lagrun, scratchFolder } from '../support/cli.js';
import { failedChecks, startLab } from '../support/lab.js';

const engines = { teamd: ['--engine', 'teamd', '--plain'], bonding: ['--engine', 'bonding'] };
const MODES = ['--grep', '^modes/'];

for (const [stack, engine] of Object.entries(engines)) {
  describe(`the modes of ${stack}`, function () {
    this.timeout(900_000);
    let lab;
    before(async () => {
      lab = await startLab(['mini', ...engine]);
    });
    after(() => lab?.down());

    it('all pass, with frames in every step, and leave the host as it was', async () => {
      const { code, stdout, stderr, results } = await lab.run([...MODES, '--wave', '2']);
      assert.equal(code, 0, stderr + stdout);
      const { cases, testbeds } = results();
      assert.deepEqual(
        cases.map(({ title, status }) => `${title}: ${status}`),
        modesOf(stack).map(({ name }) => `modes/egress (${name}) on PortChannel101, PortChannel102: passed`),
      );
      for (const { title, traffic } of cases) {
        const steps = new Set(traffic.filter(({ sent }) => sent > 0).map(({ step }) => step));
        assert.ok(steps.has('with all members') && steps.has('with the member back'), title);
      }
      assert.equal(testbeds[0].restore.status, 'unchanged');
    });

    if (stack === 'bonding') {
      it('are rendered as scripts that the kernel accepts', async () => {
        const { minigraph, portConfig } = lab.testbed();
        const out = scratchFolder();
        await lagrun(['render', minigraph, '--port-config', portConfig, '--out', out, '--stack', stack]);
        for (const { name, options } of modesOf(stack)) {
          const script = readFileSync(join(out, 'modes', name, 'PortChannel101.sh'), 'utf8');
          const lines = ['ip link add Ethernet0 type veth peer Ethernet4', script, 'ip -d -j link show'];
          const links = JSON.parse(await lab.exec('dut', sh`sudo unshare -n sh -c ${lines.join('\n')}`));
          const bond = links.find(({ ifname }) => ifname === 'PortChannel101');
          assert.equal(bond.linkinfo.info_data.mode, options.mode);
          assert.equal(links.filter(({ master }) => master === bond.ifname).length, 2);
        }
      });
    }

    for (const [fault, { asked, file, template, checks, ...host }] of Object.entries(brokenHosts)) {
      if (host.stack !== stack) continue;
      it(`fail ${checks.join(' and ')} on a host with ${fault}`, async () => {
        const templates = scratchFolder();
        mkdirSync(dirname(join(templates, file)));
        writeFileSync(join(templates, file), template);
        const testbed = lab.editedTestbed((own) =>
          Object.assign(own, { templates, dut: { ...own.dut, modes: [asked] } }),
        );
        const { code, stdout, stderr, results } = await lab.run([...MODES, '--lag', 'PortChannel101'], { testbed });
        assert.equal(code, 1, stderr + stdout);
        assert.equal(results().testbeds[0].restore.status, 'unchanged');
        for (const name of checks) {
          const check = failedChecks(results()).find((check) => check.name === name);
          assert.ok(check, `${name} did not fail\n${stdout}`);
          assert.equal(check.lag, 'PortChannel101');
          console.log(`      ${name} ${check.step}: expected ${check.expected}, seen ${check.seen}`);
        }
      });
    }
  });
}
