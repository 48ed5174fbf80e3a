import { Grammar, invalidInput, Refusal } from './grammar.js';
import type { Command, Login } from './login.js';

const passwordAttempts = 3;

async function enable(login: Login): Promise<void> {
  if (login.mode.kind !== 'unprivileged') return;
  const password = login.device.options.enablePassword;
  for (let attempt = 0; attempt < passwordAttempts; attempt += 1) {
    if (password === undefined || (await login.askPassword()) === password) {
      login.mode = { kind: 'privileged' };
      return;
    }
  }
  throw new Refusal('Bad secret');
}

export const unprivilegedGrammar = new Grammar<Command>({
  enable,
  'exit|logout|quit': (login) => {
    login.closed = true;
  },
  'terminal length <0-32767>': (login, { values }) => {
    login.length = Number(values[0]);
    return login.length === 0 ? 'Pagination disabled.\n' : `Length set to ${login.length} lines.\n`;
  },
  'terminal width <10-32767>': (login, { values }) => {
    login.width = Number(values[0]);
    return `Width set to ${login.width} columns.\n`;
  },
});

function save({ device }: Login, url: string): string {
  if (url !== 'startup-config' && !/^flash:[\w./-]+$/.test(url)) throw new Refusal(invalidInput);
  device.savedConfigs.set(url, device.running);
  return 'Copy completed successfully.\n';
}

function enterConfiguration(login: Login, session: string | undefined): void {
  if (session !== undefined) login.device.sessions.enter(session);
  login.session = session;
  login.mode = { kind: 'config' };
}

export const privilegedGrammar = new Grammar<Command>({
  disable: (login) => {
    login.leaveConfiguration();
    login.mode = { kind: 'unprivileged' };
  },
  'configure [terminal]': (login) => enterConfiguration(login, undefined),
  'configure session [<name>]': (login, { values: [name = `sess-${Date.now()}`] }) => enterConfiguration(login, name),
  'configure session <name> commit': ({ device }, { values: [name = ''] }) => device.sessions.commit(name),
  'configure session <name> abort': ({ device }, { values: [name = ''] }) => device.sessions.abort(name),
  'no configure session <name>': ({ device }, { values: [name = ''] }) => device.sessions.abort(name),
  'configure replace <word>': ({ device }, { values: [url = ''] }) => {
    const saved = device.savedConfigs.get(url);
    if (!saved) throw new Refusal(`Error copying ${url} (No such file or directory)`);
    device.setRunning(saved);
  },
  'write [memory]': (login) => save(login, 'startup-config'),
  'copy running-config startup-config|<word>': (login, { words: [, , url = ''] }) => save(login, url),
});
