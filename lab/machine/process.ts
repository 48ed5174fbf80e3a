import type { ChildProcess } from 'node:child_process';
import { pause } from '../../src/util/timing.js';

const ERROR_LINES = 8;

export function failure(what: string, errorOutput: string): Error {
  return new Error(`${what}: ${errorOutput.trim().split('\n').slice(-ERROR_LINES).join('\n')}`);
}

/** Gives a process's output, or fails with the end of its error output. */
export function outputOf(child: ChildProcess, what: string, input = ''): Promise<string> {
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream]?.setEncoding('utf8').on('data', (text: string) => {
      output[stream] += text;
    });
  }
  // A process that ends without reading its input is judged by its exit code.
  child.stdin?.on('error', () => {}).end(input);
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code) => {
      if (code === 0) resolve(output.stdout);
      else reject(failure(what, output.stderr));
    });
  });
}

/** Repeats `attempt` while a service that has just been started is not yet ready for it. */
export async function onceReady<T>(attempt: () => Promise<T>): Promise<T> {
  const deadline = performance.now() + 30_000;
  while (performance.now() < deadline) {
    try {
      return await attempt();
    } catch {
      await pause(20);
    }
  }
  return attempt();
}
