import { type StdioOptions, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { TestbedError } from '../../src/util/errors.js';

const isRoot = (): boolean => process.getuid?.() === 0;

export const asRoot = (argv: string[]): string[] => (isRoot() ? argv : ['sudo', '--', ...argv]);

/** Why this process cannot become root, and the fix. `mayAsk` lets sudo ask for a password. */
export function rootProblem(mayAsk: boolean): string | undefined {
  if (process.platform !== 'linux') return 'the lab needs Linux: use a Debian virtual machine';
  if (isRoot()) return undefined;
  const { status, error, stderr } = spawnSync('sudo', mayAsk ? ['true'] : ['-n', 'true']);
  if (status === 0) return undefined;
  const reason = error ? 'sudo is not installed' : `sudo refused (${String(stderr).trim()})`;
  return `the lab needs root to make its namespaces, and ${reason}: run as root or allow sudo`;
}

export async function runAsRoot(argv: string[], stdio: StdioOptions): Promise<{ exitCode: number; stderr: string }> {
  const problem = rootProblem(process.stderr.isTTY);
  if (problem) throw new TestbedError(problem);
  const [program = '', ...args] = asRoot(argv);
  const child = spawn(program, args, { stdio });
  let stderr = '';
  child.stderr?.on('data', (text) => {
    stderr += text;
  });
  await once(child, 'close');
  const exitCode = child.signalCode ? 128 + constants.signals[child.signalCode] : (child.exitCode ?? 1);
  return { exitCode, stderr: stderr.trim() };
}
