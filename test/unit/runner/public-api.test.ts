import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import * as api from '../../../src/index.js';
import { runCases } from '../../../src/run/playwright-process.js';
import { packagePath } from '../../../src/util/paths.js';
import { scratchFolder } from '../../support/cli.js';
import { mini } from '../../support/lag-states.js';

describe('the public API', () => {
  it('exports just what is promised, and the manual names all of it', () => {
    const promised = `allBut allMembers backWithout bundled bundledWithLagrun configuredAs downOnExpiry
      downWithoutFallback evenlyIfSeveral failedOverFrom firstMember healthyBeside hearsPartner idleOnLoop inFallback
      inFallbackOnFirstMember lagCase lastMember memberAt neverItsOwnPartner noMembers outOfFallback partnerFlag
      shutDown survivors testedLags testedModes unchangedFrom without withoutDefaulted`.split(/\s+/);
    assert.deepEqual(Object.keys(api).sort(), promised.sort());
    const manual = readFileSync(packagePath('docs', 'own-cases.md'), 'utf8');
    for (const name of promised) assert.match(manual, new RegExp(`\`${name}[\`(]`));
  });

  it('is all that the shipped suites import', () => {
    for (const file of readdirSync(packagePath('suites'))) {
      const imports = readFileSync(packagePath('suites', file), 'utf8').match(/(from|import) ?\(?'[^']*'/g);
      assert.deepEqual(imports, ["from 'lagrun'"], file);
    }
  });
});

describe("an unchanged copy of the shipped suites in a user's project", function () {
  this.timeout(120_000);
  const project = scratchFolder();
  const cases = join(project, 'cases');
  before(() => {
    mkdirSync(join(project, 'node_modules'));
    symlinkSync(packagePath(), join(project, 'node_modules', 'lagrun'));
    cpSync(packagePath('suites'), cases, { recursive: true });
  });

  it('type-checks against the shipped declarations', () => {
    const compilerOptions = { module: 'NodeNext', strict: true, noEmit: true, skipLibCheck: true };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, include: ['cases'] }));
    const { status, stdout } = spawnSync(packagePath('node_modules/.bin/tsc'), ['-p', project], { encoding: 'utf8' });
    assert.equal(status, 0, stdout);
  });

  it('takes the place of the shipped cases with the same id and variant', async () => {
    const file = join(cases, 'traffic.spec.ts');
    const variant = "lagCase('traffic/distribution', { ...distribution, variant: 'ours' },";
    writeFileSync(file, readFileSync(file, 'utf8').replace("lagCase('traffic/distribution', distribution,", variant));
    // With no traffic host these cases are skipped, so no device is needed.
    const testbed = { name: 'none', dut: { kind: 'sonic' }, peers: {}, fanouts: {} };
    const plan = {
      ...{ ...mini, testbed, selected: mini.lags, abilities: {}, platform: {}, profile: 'pr', dryRun: true },
      ...{ grep: /^traffic\/(counters|distribution)/, userSuites: [cases], outFolder: project, scratchFolder: project },
    };
    const events = { listed() {}, began() {}, step() {}, ended() {} };
    const run = await runCases(plan, {}, events, new AbortController().signal);
    assert.deepEqual(run.problems, []);
    assert.deepEqual(
      run.cases.map(({ title, file, status }) => [title.split(' on ')[0], basename(dirname(file)), status]),
      [
        ['traffic/distribution', 'suites', 'skipped'],
        ['traffic/distribution (ours)', 'cases', 'skipped'],
        ['traffic/counters', 'cases', 'skipped'],
      ],
    );
  });
});
