import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';

// A call goes out on descriptor 3 as one line, and its exit code, output and errors come back as three.
const CALL_BACK = String.raw`teamdctl() {
  { printf '%s\037' "$@"; echo; } >&3
  IFS= read -r _code <&3; IFS= read -r _out <&3; IFS= read -r _err <&3
  printf %b "$_out"; printf %b "$_err" >&2
  return "$_code"
}
PATH=/nonexistent
`;

const oneLine = (output) => output.replaceAll('\\', '\\\\').replaceAll('\n', '\\n');

/**
 * Runs a program of a SONiC surface, and does what the lab's relay would for `docker exec`. A container's `sh -c` is a
 * real shell, with only its built-ins and a teamdctl that takes one call at a time.
 */
export async function runProgram(surface, call) {
  const result = await surface.run(call);
  if (!result.inContainer) return result;
  const { container, argv } = result.inContainer;
  const inside = ([name, ...args]) => surface.run({ ...call, root: true, argv: [`${container}/${name}`, ...args] });
  const [name, option, script, ...args] = argv;
  if (name !== 'sh' || option !== '-c') return inside(argv);
  const shell = spawn('sh', ['-c', CALL_BACK + script, ...args], { stdio: ['ignore', 'pipe', 'pipe', 'pipe'] });
  const calls = shell.stdio[3];
  createInterface({ input: calls }).on('line', async (line) => {
    const { exitCode, stdout, stderr } = await inside(['teamdctl', ...line.split('\x1f').slice(0, -1)]);
    calls.write(`${exitCode}\n${oneLine(stdout)}\n${oneLine(stderr)}\n`);
  });
  const [stdout, stderr, [exitCode]] = await Promise.all([
    text(shell.stdout),
    text(shell.stderr),
    once(shell, 'close'),
  ]);
  return { stdout, stderr, exitCode };
}
