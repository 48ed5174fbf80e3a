import { Command } from 'commander';
import { printable } from '../util/format.js';
import { lagrunVersion } from '../util/paths.js';
import { withAdvice } from './usage-advice.js';

// Loaded on demand, so that `logs` does not pay for SSH, nor `facts` for the lab.
const commands: Record<string, () => Promise<Command>> = {
  run: async () => (await import('./run.js')).runCommand(),
  check: async () => (await import('./check.js')).checkCommand(),
  cases: async () => (await import('./cases.js')).casesCommand(),
  restore: async () => (await import('./restore.js')).restoreCommand(),
  merge: async () => (await import('./merge.js')).mergeCommand(),
  import: async () => (await import('./import.js')).importCommand(),
  facts: async () => (await import('./facts.js')).factsCommand(),
  routes: async () => (await import('./routes.js')).routesCommand(),
  render: async () => (await import('./render.js')).renderCommand(),
  logs: async () => (await import('./logs.js')).logsCommand(),
  lab: async () => (await import('./lab.js')).labCommand(),
};

function handleUsageErrors(command: Command): void {
  command
    .exitOverride()
    .showHelpAfterError('(--help shows the usage and an example)')
    .configureOutput({ outputError: (text, write) => write(`${printable(withAdvice(command, text.trimEnd()))}\n`) });
  command.commands.forEach(handleUsageErrors);
}

/** The command line, with only the command `wanted` if there is one of that name. It throws rather than exits. */
export async function loadProgram(wanted: string | undefined): Promise<Command> {
  const program = new Command('lagrun')
    .description('Runs LAG and LACP-fallback test plans against a SONiC switch over SSH.')
    .version(lagrunVersion())
    .enablePositionalOptions()
    .addHelpText('after', '\nExample:\n  lagrun run --lab t0');
  const named = Object.entries(commands).filter(([name]) => name === wanted);
  for (const [, load] of named.length > 0 ? named : Object.entries(commands)) program.addCommand(await load());
  handleUsageErrors(program);
  return program;
}
