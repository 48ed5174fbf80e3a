import { messageOf } from '../../src/util/errors.js';
import { bgpGrammar, configGrammar, sessionGrammar } from './config-commands.js';
import { privilegedGrammar, unprivilegedGrammar } from './exec-commands.js';
import { filterGrammar } from './filters.js';
import { type Grammar, invalidInput, Refusal } from './grammar.js';
import { interfaceGrammars } from './interface-commands.js';
import type { Command, Login } from './login.js';
import { kindOf } from './model.js';
import { privilegedReads, unprivilegedReads } from './show.js';

interface Reply {
  output: string;
  /** The `!` and `%` lines. */
  messages: string[];
  failed: boolean;
  unpaged?: boolean;
}

const wordsOf = (text: string): string[] => text.split(/\s+/).filter(Boolean);
const jsonText = (value: object): string => `${JSON.stringify(value, undefined, 4)}\n`;
const readsOf = (login: Login) => (login.mode.kind === 'unprivileged' ? unprivilegedReads : privilegedReads);

/** A mode also takes the commands of the modes above it. */
function grammarsOf(login: Login): Grammar<Command>[] {
  return [
    ...(login.mode.kind === 'bgp' ? [bgpGrammar] : []),
    ...(login.configuring ? [configGrammar] : []),
    ...(login.session === undefined ? [] : [sessionGrammar]),
    ...(login.mode.kind === 'unprivileged' ? [] : [privilegedGrammar]),
    unprivilegedGrammar,
  ];
}

const selectedInterfaces = (login: Login): string[] => (login.mode.kind === 'interface' ? login.mode.names : []);

function refusalOf(login: Login, words: string[], reasons: string[]): Refusal {
  const known = [privilegedGrammar, privilegedReads].some((grammar) => typeof grammar.match(words) !== 'string');
  if (login.mode.kind === 'unprivileged' && known) return new Refusal(`${invalidInput} (privileged mode required)`);
  return new Refusal(reasons.find((reason) => reason !== invalidInput) ?? invalidInput);
}

function editInterfaces(login: Login, words: string[]): void {
  login.edit((config) => {
    for (const name of selectedInterfaces(login)) {
      const match = interfaceGrammars[kindOf(name)].match(words);
      const settings = config.interfaces.get(name);
      if (typeof match === 'string') throw new Refusal(match);
      if (!settings) throw new Refusal('Interface does not exist');
      match.handler({ ...match, config, name, settings, warn: (message) => login.warnings.push(`! ${message}`) });
    }
  });
}

async function runCommand(login: Login, words: string[]): Promise<string> {
  const reasons: string[] = [];
  const [selected] = selectedInterfaces(login);
  if (selected !== undefined) {
    const match = interfaceGrammars[kindOf(selected)].match(words);
    if (typeof match !== 'string') {
      editInterfaces(login, words);
      return '';
    }
    reasons.push(match);
  }
  for (const grammar of grammarsOf(login)) {
    const match = grammar.match(words);
    if (typeof match !== 'string') {
      const printed = await match.handler(login, match);
      return typeof printed === 'string' ? printed : '';
    }
    reasons.push(match);
  }
  throw refusalOf(login, words, reasons);
}

async function runShow(login: Login, line: string): Promise<Reply> {
  // A bar inside a word belongs to a filter's regular expression.
  const [words = [], ...pipes] = line.split(/\s\||\|(?=\s|json|no-more)/).map(wordsOf);
  const match = readsOf(login).match(words);
  if (typeof match === 'string') throw refusalOf(login, words, [match]);
  const filters = pipes.map((pipe) => {
    const filter = filterGrammar.match(pipe);
    if (typeof filter === 'string') throw new Refusal(filter);
    return filter;
  });
  const [asJson, unpaged] = ['json', 'no-more'].map((name) => filters.some((filter) => filter.words[0] === name));
  try {
    const { json, text } = await match.handler(login, match);
    const output = asJson ? json && jsonText(json) : text;
    if (output === undefined) {
      throw new Refusal(
        asJson ? 'This is an unconverted command' : "Unavailable command (the lab needs '| json' here)",
      );
    }
    const filtered = filters.reduce((input, { handler, values }) => handler(input, values[0] ?? ''), output);
    return { output: filtered, messages: [], failed: false, unpaged };
  } catch (error) {
    if (!asJson || !(error instanceof Refusal) || /^(Invalid|Unavailable) /.test(error.message)) throw error;
    return { output: jsonText({ errors: [error.message] }), messages: [], failed: true };
  }
}

export async function interpret(login: Login, line: string): Promise<Reply> {
  const words = wordsOf(line);
  login.warnings = [];
  try {
    if (words[0] === undefined || words[0].startsWith('!')) return { output: '', messages: [], failed: false };
    if (words.length > 1 && /^sh(ow?)?$/i.test(words[0])) return await runShow(login, line);
    return { output: await runCommand(login, words), messages: login.warnings, failed: false };
  } catch (error) {
    const reason = error instanceof Refusal ? error.message : `Internal error (${messageOf(error)})`;
    return { output: '', messages: [...login.warnings, `% ${reason}`], failed: true };
  }
}

/** The answer to `?` after the text typed so far. */
export function help(login: Login, typed: string): string {
  const words = wordsOf(typed);
  const partial = /\S$/.test(typed) ? (words.pop() ?? '') : '';
  const ofInterfaces = selectedInterfaces(login).map((name) => interfaceGrammars[kindOf(name)]);
  const grammars = [...ofInterfaces, ...grammarsOf(login), readsOf(login)];
  const choices = [...new Set(grammars.flatMap((grammar) => grammar.completions(words, partial)))].sort();
  return choices.length === 0 ? '% Unrecognized command\n' : choices.map((choice) => `  ${choice}\n`).join('');
}
