import { builtinTopology } from '../../../src/inputs/minigraph/load.js';
import { modesOf } from '../../../src/linux-modes/list.js';
import { lagsOf } from '../../../src/model/lags.js';
import { shipped, writeScratch } from '../inputs/fixtures.js';

process.env.MODES_TEST_PASSWORD = 'never used';

export const lags = lagsOf(shipped('mini'));

export const teamd = (entry) => modesOf('teamd', [entry])[0];
export const bonding = (entry) => modesOf('bonding', [entry])[0];

export const failures = (findings) =>
  findings.filter(({ ok }) => !ok).map(({ name, member }) => [name, member].join(' ').trim());

/** A testbed file for the mini graph, whose first mode is on line 11. */
export function testbedWith(kind, ...modes) {
  const { minigraph, portConfig } = builtinTopology('mini');
  const lines = [
    'version: 1',
    'name: lab',
    'topology: mini',
    `minigraph: ${minigraph}`,
    `portConfig: ${portConfig}`,
    'dut:',
    '  host: 127.0.0.1',
    '  <<: { user: admin, passwordEnv: MODES_TEST_PASSWORD, skipHostKeyCheck: true }',
    `  kind: ${kind}`,
    ...(modes.length > 0 ? ['  modes:', ...modes.map((mode) => `    - ${mode}`)] : []),
  ];
  return writeScratch('tb.yaml', `${lines.join('\n')}\n`);
}
