// Checks the importer and the JUnit report against whole sonic-mgmt checkouts. Contacts nothing, and changes no checkout.
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { messageOf } from '../../src/util/errors.js';
import { checkJunit } from './junit.js';
import { checkRules } from './rules.js';
import { checkIgnores, checkTestbeds } from './testbeds.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { results: { type: 'string', multiple: true } },
});
// npm runs scripts in the package's folder.
const absolute = (path: string) => resolve(process.env.INIT_CWD ?? '.', path);
const checkouts = positionals.map(absolute);
if (checkouts.length === 0 || !checkouts.every((path) => existsSync(join(path, 'ansible/vtestbed.yaml')))) {
  console.error(
    'Usage: npm run test:upstream -- CHECKOUT... [--results FILE] (each CHECKOUT the top folder of a sonic-mgmt checkout)',
  );
  process.exit(2);
}

const scratch = mkdtempSync(join(tmpdir(), 'lagrun-upstream-'));
for (const checkout of checkouts) {
  console.log(checkout);
  const checks = {
    testbeds: () => checkTestbeds(join(checkout, 'ansible'), scratch),
    logs: () => checkIgnores(join(checkout, 'ansible')),
    routes: () => checkRules(join(checkout, 'ansible')),
    junit: () => checkJunit(checkout, scratch, (values.results ?? []).map(absolute)),
  };
  for (const [name, check] of Object.entries(checks)) {
    try {
      console.log(`  ${name}: ${check()}`);
    } catch (error) {
      console.log(`  ${name} FAILED: ${messageOf(error)}`);
      process.exitCode = 1;
    }
  }
}
rmSync(scratch, { recursive: true });
