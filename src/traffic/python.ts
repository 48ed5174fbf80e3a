import { AS_ROOT } from '../ssh/host.js';
import { TestbedError } from '../util/errors.js';
import { sh } from '../util/shell-quote.js';

/** The command that runs a Python program as root, through sudo where the login is not root. */
export function pythonAsRoot(program: string, ...words: string[]): string {
  return `exec ${AS_ROOT} ${sh`python3 -I -c ${program} ${words}`}`;
}

export function unusableHost(name: string, output: string): TestbedError {
  return new TestbedError(
    `The traffic host ${name} cannot send and capture frames: ${output.trim().split('\n').at(-1) || 'no answer'}. ` +
      'It needs Python 3.5 or later, its ports eth<N>, and a login as root or with sudo that asks for no password.',
  );
}
