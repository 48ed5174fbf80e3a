import type { ChildProcess } from 'node:child_process';
import { Deadline, waitUntil } from '../../src/util/deadline.js';

const ERROR_LINES = 8;
const READY_MS = 30_000;
const RETRY_MS = 20;

/**
 * Put before a daemon that frees much and needs it again a moment later. zebra spends a quarter of a reconvergence in
 * glibc's malloc, and under a hypervisor each page that is given back costs a slow fault.
 */
export const FAST_MALLOC = ['env', 'LD_PRELOAD=libjemalloc.so.2', 'MALLOC_CONF=dirty_decay_ms:-1'];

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
  const settle = async () => (await Promise.allSettled([attempt()]))[0];
  const deadline = new Deadline(READY_MS);
  const result = await waitUntil(settle, ({ status }) => status === 'fulfilled', deadline, undefined, RETRY_MS);
  if (result.status === 'rejected') throw result.reason;
  return result.value;
}
