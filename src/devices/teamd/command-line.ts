import { parseArgs } from 'node:util';
import { orUndefined } from '../../util/errors.js';

const flag = (short: string) => ({ type: 'boolean', short }) as const;
const text = (short: string) => ({ type: 'string', short }) as const;

/** The options with which teamd runs a LAG. */
const options = {
  daemonize: flag('d'),
  'config-file': text('f'),
  config: text('c'),
  'pid-file': text('p'),
  debug: flag('g'),
  'log-output': text('l'),
  'force-recreate': flag('r'),
  'take-over': flag('o'),
  'no-quit-destroy': flag('N'),
  'team-dev': text('t'),
  'no-ports': flag('n'),
  'dbus-enable': flag('D'),
  'zmq-enable': text('Z'),
  'usock-enable': flag('U'),
  'usock-disable': flag('u'),
  // SONiC's. Its -w is left out: a warm start cannot be repeated.
  'lacp-directory': text('L'),
};

/** Undefined when there is an argument that lagrun does not know. */
export function parseTeamdArguments(args: readonly string[]) {
  return orUndefined(() => parseArgs({ args: [...args], options, tokens: true }));
}

/** The same arguments with another configuration, and with the ports left for lagrun to add in order. */
export function withConfig(args: readonly string[], config: object): string[] {
  const kept = (parseTeamdArguments(args)?.tokens ?? []).flatMap((token) => {
    if (token.kind !== 'option' || ['config-file', 'config', 'no-ports'].includes(token.name)) return [];
    return [token.rawName, ...(token.value === undefined ? [] : [token.value])];
  });
  return [...kept, '-n', '-c', JSON.stringify(config)];
}
