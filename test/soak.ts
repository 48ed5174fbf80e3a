// Runs the pr profile again and again on one healthy lab, the first and every fourth time with all cores kept busy.
// Usage: npm run test:soak -- [--runs N] [TOPOLOGY [--minigraph FILE --port-config INI]]
import { spawn } from 'node:child_process';
import { cpSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { startLab } from './support/lab.js';

const text = { type: 'string' };
const { values, positionals } = parseArgs({
  options: { runs: text, minigraph: text, 'port-config': text },
  allowPositionals: true,
});
const { runs = '10', ...graph } = values;
const LONGEST_RUN_MS = 1_800_000;
const SPIN = `for (const end = Date.now() + ${LONGEST_RUN_MS}; Date.now() < end; );`;

const lab = await startLab([
  positionals[0] ?? 't1-lag',
  ...Object.entries(graph).flatMap(([name, file]) => [`--${name}`, file]),
]);
try {
  for (let run = 1; run <= Number(runs) && !process.exitCode; run++) {
    const busy = run % 4 === 1;
    const spinners = Array.from({ length: busy ? availableParallelism() : 0 }, () =>
      spawn(process.execPath, ['-e', SPIN]),
    );
    const { code, stdout, out } = await lab.run([]).finally(() => {
      for (const spinner of spinners) spinner.kill();
    });
    console.log(`Run ${run}${busy ? ', cores busy' : ''}: ${stdout.replace(/\nReports: .*\n/, '')}`);
    if (code !== 0) {
      cpSync(out, 'reports/soak-failure', { recursive: true });
      console.log('Its reports are in reports/soak-failure.');
      process.exitCode = 1;
    }
  }
} finally {
  await lab.down();
}
