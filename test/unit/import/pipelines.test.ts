import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { importTestbed } from '../../../src/import/index.js';
import { packagePath } from '../../../src/util/paths.js';
import { lagrun } from '../../support/cli.js';
import { stock } from './checkout.js';

const helps = new Map();
function helpOf(command) {
  if (!helps.has(command)) helps.set(command, lagrun([command, '--help']));
  return helps.get(command);
}

describe('the pipeline examples', function () {
  this.timeout(20_000);

  for (const name of readdirSync(packagePath('examples/ci'))) {
    const isNightly = name.includes('nightly');
    const { jobs } = parse(readFileSync(packagePath(`examples/ci/${name}`), 'utf8'));
    const steps = Object.values(jobs).flatMap((job) => job.steps);
    const scripts = steps.map((step) => ({ ...step, text: step.run ?? step.bash })).filter(({ text }) => text);
    const calls = scripts.flatMap((step) => {
      const [, command] = /\blagrun (\S+)/.exec(step.text) ?? [];
      return command ? { ...step, command } : [];
    });

    it(`${name} uses only commands and flags that lagrun has`, async () => {
      const commands = calls.map(({ command }) => command);
      assert.deepEqual(commands, ['import', 'run', 'restore', ...(isNightly ? ['merge'] : [])]);
      for (const { command, text } of calls) {
        const { stdout } = await helpOf(command);
        assert.match(stdout, new RegExp(`^Usage: lagrun ${command} `));
        for (const flag of text.match(/--[\w-]+/g)) assert.match(stdout, new RegExp(`^  ${flag} `, 'm'));
      }
    });

    it(`${name} holds valid shell, always restores, and passes the passwords that the importer names`, () => {
      for (const { text } of scripts) execFileSync('bash', ['-n'], { input: text });
      const [, run, restore] = calls;
      assert.match(restore.if ?? restore.condition, /^always\(\)/);
      const oneKindOfFanout = { set: { 'leaf-2:os': 'eos' } };
      const { secrets } = isNightly ? importTestbed(stock, 'rack-t0', oneKindOfFanout) : importTestbed(stock, 'kvm-t0');
      const variables = [...secrets.keys()];
      for (const { env } of [run, restore]) assert.deepEqual(Object.keys(env), variables);
    });
  }
});
