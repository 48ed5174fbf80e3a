import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../src/util/paths.js';
import { scratchFolder } from './cli.js';
import { writeGraph } from './graph.js';

/** The arguments of `lab up` for a switch on which every case runs: two LAGs of two members, a VLAN, and mini's routes. */
export function smallTor(): string[] {
  const folder = scratchFolder();
  const { minigraph, portConfig } = writeGraph(folder, { lags: 2, membersPerLag: 2, tors: 0, servers: 3 });
  const rule = join(folder, 'routes.yaml');
  writeFileSync(
    rule,
    readFileSync(packagePath('topologies/mini/routes.yaml'), 'utf8').replace('SpineRouter', 'LeafRouter'),
  );
  return ['mini', '--minigraph', minigraph, '--port-config', portConfig, '--route-rule', rule];
}
