// Rewrites the shipped files that are made from code: npx tsx test/support/regenerate.ts
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { packagePath } from '../../src/util/paths.js';
import { caseDocs, shippedCases } from './case-docs.js';
import { shippedShapes, writeGraph } from './graph.js';
import { testbedJsonSchema } from './json-schema.js';

for (const [name, shape] of Object.entries(shippedShapes)) writeGraph(packagePath('topologies', name), shape);
writeFileSync(packagePath('schemas', 'testbed.schema.json'), testbedJsonSchema());

execFileSync(packagePath('node_modules/.bin/tsc'), ['-p', packagePath()], { stdio: 'inherit' });
for (const [path, text] of Object.entries(caseDocs(shippedCases()))) writeFileSync(path, text);
