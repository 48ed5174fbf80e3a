// Usage: npm run bench -- [PART...] [--patterns FOLDER] [--against CHECKOUT]
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { benchmark as balance } from './balance.js';
import type { Figure } from './figure.js';
import { labBenchmarks } from './lab.js';
import { benchmark as logs } from './logs.js';
import { benchmark as parsing } from './parsing.js';

const { values, positionals } = parseArgs({
  options: { patterns: { type: 'string' }, against: { type: 'string' } },
  allowPositionals: true,
});
const parts: Record<string, () => Promise<Figure[]>> = {
  ...labBenchmarks(values.against && resolve(values.against)),
  parsing,
  logs: () => logs(values.patterns),
  balance,
};

const unknown = positionals.find((name) => !(name in parts));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from ${Object.keys(parts).join(', ')}.`);
  process.exit(2);
}

const rounded = (value: number) => (value >= 1000 ? Math.round(value) : Number(value.toPrecision(3)));

for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) {
  console.log(name);
  for (const { name: figure, value, unit, target, floor } of await parts[name]()) {
    const missed = value > (target ?? Number.POSITIVE_INFINITY) || value < (floor ?? Number.NEGATIVE_INFINITY);
    const goal = target !== undefined ? ` (at most ${target})` : floor !== undefined ? ` (at least ${floor})` : '';
    console.log(`  ${figure}: ${rounded(value)} ${unit}${goal}${missed ? ' MISSED' : ''}`);
    if (missed) process.exitCode = 1;
  }
}
