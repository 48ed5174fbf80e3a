// A newcomer's first run: sonic-mgmt's stock KVM testbeds, imported as the README says and run on a lab like them.
import assert from 'node:assert/strict';
import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lagrun, scratchFolder } from '../support/cli.js';
import { startLab } from '../support/lab.js';
import { assertLoopbackOnly, repoint } from './repoint.js';

const [checkout, graphs, ...chosen] = process.argv.slice(2);
if (!checkout || !graphs || !existsSync(join(checkout, 'ansible')) || !existsSync(join(graphs, 't0.xml'))) {
  console.error('Usage: npm run test:first-run -- SONIC_MGMT_CHECKOUT MINIGRAPH_FOLDER [t0] [t1-lag]');
  process.exit(2);
}

for (const topology of chosen.length > 0 ? chosen : ['t0', 't1-lag']) {
  const name = `vms-kvm-${topology}`;
  const graph = join(graphs, topology);
  const files = ['--minigraph', `${graph}.xml`, '--port-config', `${graph}.port_config.ini`];
  const lab = await startLab([topology, '--like', 'kvm', ...files]);
  try {
    const folder = scratchFolder();
    const [ansible, testbed] = [join(folder, 'ansible'), join(folder, `${name}.yaml`)];
    cpSync(join(checkout, 'ansible'), ansible, { recursive: true, verbatimSymlinks: true });
    const env = repoint(ansible, name, lab.testbedFile);
    const step = async (title, finished) => {
      const start = Date.now();
      const ended = await finished;
      assert.equal(ended.code, 0, `${name}: ${title}\n${ended.stderr}${ended.stdout}`);
      console.log(`${name}: ${title} passed in ${((Date.now() - start) / 1000).toFixed(1)} s`);
      return ended;
    };
    // The lab announces from reserved ranges, and so not the prefixes of the shipped rule.
    const imported = await step(
      'import',
      lagrun(['import', ansible, name, '--skip-host-key-check', '--ask-neighbours']),
    );
    writeFileSync(testbed, imported.stdout);
    assertLoopbackOnly(testbed);
    await step('check', lab.start('check', [], { testbed, env }).finished);
    const { results, stdout } = await step('run', lab.run(['--profile', 'pr'], { testbed, env }));
    const { startedAt, cases } = results();
    const firstVerdictMs = Date.parse(cases[0].startedAt) + cases[0].durationMs - Date.parse(startedAt);
    console.log(
      `${name}: ${stdout.trim().split('\n').at(-2)} The first verdict came after ${firstVerdictMs / 1000} s.`,
    );
  } finally {
    await lab.down();
  }
}
