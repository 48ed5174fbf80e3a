import type { Command } from 'commander';
import { quote } from '../util/shell-quote.js';

/** What other tools call a command, and the words that lagrun has for it. */
const COMMAND_SYNONYMS: [RegExp, string][] = [
  [/^(lab (start|create|build|deploy)|up)$/, 'lab up TOPOLOGY'],
  [/^(lab (stop|destroy|delete|remove|rm|kill)|down|stop)$/, 'lab down'],
  [/^(lab (ssh|shell|console)|exec)$/, 'lab exec DEVICE -- COMMAND'],
  [/^(lab (list|ls|ps|show|info)|status)$/, 'lab status'],
  [/^(lab (run|test)|start|test)$/, 'run --lab t1-lag'],
  [/^(list|ls|tests)$/, 'cases'],
  [/^(validate|verify)$/, 'check --testbed FILE'],
  [/^(undo|recover|cleanup|unlock)$/, 'restore --testbed FILE'],
];

const LAB_NAME = 'LAGRUN_LAB names a lab, as in "LAGRUN_LAB=x lagrun lab up t0".';

/** Matched against the command and the option that it does not have. */
const OPTION_ADVICE: [RegExp, string][] = [
  [/^(lab.*|run) (--name|--lab-name|-n)$/, LAB_NAME],
  [/^run --topo(logy)?$/, 'Use --lab TOPOLOGY for the built-in lab. A testbed file names its own topology.'],
  [/^run (--cases?|--tests?|--filter|-k)$/, 'Choose cases with --grep REGEX. "lagrun cases" lists them.'],
  [
    /^run --(fault|engine|plain|minigraph|port-config)$/,
    'That is an option of "lagrun lab up", which prints a file to give to "lagrun run --testbed".',
  ],
  [/^(check|restore) --lab$/, '"lagrun lab up" prints a file to give to --testbed.'],
];

/** Matched against the command and a word that it does not take: the option that the word belongs to. */
const OPTION_OF_VALUE: [RegExp, string][] = [
  [/^run (t\d[\w-]*|mini)$/, '--lab'],
  [/^run (pr|nightly)$/, '--profile'],
  [/^run PortChannel\d+$/, '--lag'],
  [/^run (baseline|(fallback|flap|lacp|members|traffic|modes)(\/[\w-]*)?)$/, '--grep'],
  [/^(run|check|restore) /, '--testbed'],
  [/^(facts|routes|render|lab up) .*\.ini$/, '--port-config'],
  [/^lab up .*\.xml$/, '--minigraph'],
  [/^routes /, '--topology'],
  [/^render /, '--out'],
];

const lookUp = (table: [RegExp, string][], words: string[]) =>
  table.find(([pattern]) => pattern.test(words.join(' ')))?.[1];

const pathOf = (command: Command): string[] => (command.parent ? [...pathOf(command.parent), command.name()] : []);

function adviceOn(command: Command, error: string): string | undefined {
  const path = pathOf(command);
  const usage = `Usage: lagrun ${path.join(' ')} ${command.usage()}`;
  const [, kind, word = ''] = /^error: unknown (command|option) '([^'=]*)/.exec(error) ?? [];
  if (kind === 'command') {
    const meant = lookUp(COMMAND_SYNONYMS, [...path, word]);
    if (meant) return `Did you mean "lagrun ${meant}"?`;
    if (error.includes('Did you mean')) return undefined;
    return `The commands are ${command.commands.map((each) => each.name()).join(', ')}.`;
  }
  if (kind === 'option') {
    const argument = command.registeredArguments.find((each) => `--${each.name()}` === word);
    return argument ? `Give the ${argument.name()} without ${word}. ${usage}` : lookUp(OPTION_ADVICE, [...path, word]);
  }
  if (error.startsWith('error: missing required argument')) return usage;
  // Commander reports a missing option before the stray word that was meant as its value.
  const stray = command.args[command.registeredArguments.length];
  if (!/^error: (too many arguments|required option)/.test(error) || !stray || stray.startsWith('-')) return undefined;
  const option = lookUp(OPTION_OF_VALUE, [...path, stray]);
  if (option) return `Did you mean "${option} ${quote(stray)}"?`;
  return /^lab (down|status)$/.test(path.join(' ')) ? LAB_NAME : usage;
}

/** Commander's usage error with the likely fix, which replaces its own guess from spelling alone. */
export function withAdvice(command: Command, error: string): string {
  const advice = adviceOn(command, error);
  return advice ? `${error.replace(/\n\(Did you mean .*$/, '')}\n${advice}` : error;
}
