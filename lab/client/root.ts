import { type StdioOptions, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { TestbedError } from '../../src/util/errors.js';

const isRoot = (): boolean => process.getuid?.() === 0;

/** Lets sudo ask for a password only where someone can type it. */
export function requireRoot(): void {
  if (process.platform !== 'linux') throw new TestbedError('the lab needs Linux: use a Debian virtual machine');
  if (isRoot()) return;
  const { status, error, stderr } = spawnSync('sudo', process.stderr.isTTY ? ['true'] : ['-n', 'true']);
  if (status === 0) return;
  const reason = error ? 'sudo is not installed' : `sudo refused (${String(stderr).trim()})`;
  throw new TestbedError(`the lab needs root to make its namespaces, and ${reason}: run as root or allow sudo`);
}

export async function runAsRoot(argv: string[], stdio: StdioOptions): Promise<{ exitCode: number; stderr: string }> {
  requireRoot();
  const [program = '', ...args] = isRoot() ? argv : ['sudo', '--', ...argv];
  const child = spawn(program, args, { stdio });
  let stderr = '';
  child.stderr?.on('data', (text) => {
    stderr += text;
  });
  await once(child, 'close');
  const exitCode = child.signalCode ? 128 + constants.signals[child.signalCode] : (child.exitCode ?? 1);
  return { exitCode, stderr: stderr.trim() };
}
