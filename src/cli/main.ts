#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { ExitCode, LagrunError, messageOf } from '../util/errors.js';
import { printable } from '../util/format.js';
import { lagrunVersion } from '../util/paths.js';

// Loaded on demand, so that `logs` does not pay for SSH, nor `facts` for the lab.
const commands: Record<string, () => Promise<Command>> = {
  run: async () => (await import('./run.js')).runCommand(),
  check: async () => (await import('./check.js')).checkCommand(),
  restore: async () => (await import('./restore.js')).restoreCommand(),
  merge: async () => (await import('./merge.js')).mergeCommand(),
  import: async () => (await import('./import.js')).importCommand(),
  facts: async () => (await import('./facts.js')).factsCommand(),
  routes: async () => (await import('./routes.js')).routesCommand(),
  render: async () => (await import('./render.js')).renderCommand(),
  logs: async () => (await import('./logs.js')).logsCommand(),
  lab: async () => (await import('./lab.js')).labCommand(),
};

function throwInsteadOfExiting(command: Command): void {
  command.exitOverride().showHelpAfterError('(--help shows the usage and an example)');
  command.commands.forEach(throwInsteadOfExiting);
}

async function main(): Promise<void> {
  const program = new Command('lagrun')
    .description('Runs LAG and LACP-fallback test plans against a SONiC switch over SSH.')
    .version(lagrunVersion())
    .enablePositionalOptions()
    .addHelpText('after', '\nExample:\n  lagrun run --lab t0');
  const named = Object.entries(commands).filter(([name]) => name === process.argv[2]);
  for (const [, load] of named.length > 0 ? named : Object.entries(commands)) program.addCommand(await load());
  throwInsteadOfExiting(program);
  await program.parseAsync();
}

// A reader that has gone away, such as `head`, must not end a run halfway through a change.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  await main();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? ExitCode.passed : ExitCode.badInput;
  } else {
    console.error(`lagrun: ${printable(messageOf(error))}`);
    if (process.env.LAGRUN_DEBUG) console.error(error);
    process.exitCode = error instanceof LagrunError ? error.exitCode : ExitCode.testbedUnusable;
  }
}
