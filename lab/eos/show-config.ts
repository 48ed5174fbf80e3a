import { configText, interfaceSections, sessionDiff } from './config-text.js';
import { modelName, version } from './device.js';
import { sectionsMatching } from './filters.js';
import { invalidInput, Refusal } from './grammar.js';
import { existingInterfaces } from './interface-names.js';
import type { Login, ShowCommand } from './login.js';
import type { Config } from './model.js';

const textOptions = (words: string[]) => ({ all: words.includes('all'), sanitized: words.includes('sanitized') });

function wholeConfig(config: Config, words: string[]): { text: string } {
  const header = `! Command: ${words.join(' ')}\n! device: ${config.hostname} (${modelName}, EOS-${version})\n!\n`;
  return { text: header + configText(config, textOptions(words)) };
}

const showInterfaces: ShowCommand = ({ device: { running } }, { words, values }) => {
  const sections = interfaceSections(running, existingInterfaces(values[0], running), textOptions(words));
  return { text: `${sections.flat().join('\n')}\n` };
};

function namedSession(login: Login, name = login.session): [Config, string] {
  if (name === undefined) throw new Refusal(invalidInput);
  return [login.device.sessions.read(name), name];
}

const showSessions: ShowCommand = ({ device }) => {
  const json = device.sessions.summary();
  const rows = Object.entries(json.sessions).map(([name, { state }]) => `  ${name.padEnd(9)}    ${state}\n`);
  const text = `Maximum number of completed sessions: ${json.maxSavedSessions}
Maximum number of pending sessions: ${json.maxOpenSessions}

  Name         State                    User    Terminal
  --------- ------------------------ ---------- --------
${rows.join('')}`;
  return { json, text };
};

export const configReads: Record<string, ShowCommand> = {
  'show running-config [all] [sanitized]': ({ device }, { words }) => wholeConfig(device.running, words),
  'show running-config [all] interfaces <text>': showInterfaces,
  'show running-config [all] [sanitized] section <text>': ({ device }, { words, values: [pattern = ''] }) => ({
    text: sectionsMatching(configText(device.running, textOptions(words)), pattern),
  }),
  'show startup-config': ({ device }, { words }) =>
    wholeConfig(device.savedConfigs.get('startup-config') ?? device.running, words),
  'show session-config [named <name>]': (login, { words, values }) =>
    wholeConfig(namedSession(login, values[0])[0], words),
  'show session-config [named <name>] diffs': (login, { values }) => ({
    text: sessionDiff(login.device.running, ...namedSession(login, values[0])),
  }),
  'show configuration sessions [detail]': showSessions,
};
