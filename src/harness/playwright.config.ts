import { join } from 'node:path';
import { defineConfig, type ReporterDescription } from '@playwright/test';
import { currentPlan } from '../testbed/run-plan.js';
import { packagePath } from '../util/paths.js';
import { SHIPPED_PROJECT } from './messages.js';

const plan = currentPlan();

const reports: ReporterDescription[] = [
  ['html', { outputFolder: join(plan.outFolder, 'playwright'), open: 'never', title: `lagrun: ${plan.testbed.name}` }],
  ['blob', { outputDir: join(plan.outFolder, 'blob') }],
];

export default defineConfig({
  testDir: packagePath('dist', 'src', 'harness'),
  projects: [
    { name: SHIPPED_PROJECT },
    ...plan.userSuites.map((testDir, index) => ({ name: `own ${index + 1}`, testDir })),
  ],
  // One worker drives the testbed. "Fully parallel" only lets shards divide the cases rather than the files.
  workers: 1,
  fullyParallel: true,
  retries: 0,
  timeout: plan.caseTimeoutMs,
  outputDir: join(plan.scratchFolder, 'playwright'),
  captureGitInfo: { commit: false, diff: false },
  reportSlowTests: null,
  build: { external: [packagePath('dist', '**')] },
  reporter: [[packagePath('dist', 'src', 'harness', 'reporter.js')], ...(plan.dryRun ? [] : reports)],
});
