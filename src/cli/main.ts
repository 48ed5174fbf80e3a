#!/usr/bin/env node
import { CommanderError } from 'commander';
import { ExitCode, LagrunError, messageOf } from '../util/errors.js';
import { printable } from '../util/format.js';
import { loadProgram } from './program.js';

// A reader that has gone away, such as `head`, must not end a run halfway through a change.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  const program = await loadProgram(process.argv[2]);
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? ExitCode.passed : ExitCode.badInput;
  } else {
    console.error(`lagrun: ${printable(messageOf(error))}`);
    if (process.env.LAGRUN_DEBUG) console.error(error);
    process.exitCode = error instanceof LagrunError ? error.exitCode : ExitCode.testbedUnusable;
  }
}
