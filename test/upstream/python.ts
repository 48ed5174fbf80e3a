import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';

/** Runs Python, leaving no bytecode in the checkout. */
export function python(args: string[], cwd?: string): { stdout: string; stderr: string } {
  const options = { cwd, encoding: 'utf8', maxBuffer: 2 ** 29, timeout: 600_000 } as const;
  const { status, stdout, stderr, error } = spawnSync(process.env.PYTHON ?? 'python3', ['-B', ...args], options);
  assert.ifError(error);
  const needs = /ModuleNotFoundError/.test(stderr)
    ? 'Install python3-yaml, python3-jinja2 and python3-defusedxml, or set PYTHON.'
    : '';
  assert.equal(status, 0, `${args[0]} failed: ${stdout.slice(-500)}${stderr}${needs}`);
  return { stdout, stderr };
}
