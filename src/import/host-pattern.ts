import { InputError } from '../util/errors.js';

const MAX_HOSTS = 10_000;
const RANGE = /\[(\d*|[a-z]):(\d+|[a-z])(?::(\d+))?\]/i;

function expand(pattern: string, place: string): string[] {
  const match = RANGE.exec(pattern);
  if (!match) return [pattern];
  const [whole, from = '', to = '', stride = '1'] = match;
  const isLetters = /[a-z]/i.test(to);
  const [first, last] = isLetters ? [from.charCodeAt(0), to.charCodeAt(0)] : [Number(from), Number(to)];
  const count = Math.floor((last - first) / Number(stride)) + 1;
  const endings = expand(pattern.slice(match.index + whole.length), place);
  if (!(count >= 1 && count * endings.length <= MAX_HOSTS) || isLetters !== /[a-z]/i.test(from)) {
    throw new InputError(`${place}: the host range ${whole} must run upwards and give at most ${MAX_HOSTS} hosts.`);
  }
  const width = from.startsWith('0') ? from.length : 0;
  return Array.from({ length: count }, (_, index) => first + index * Number(stride))
    .map((value) => (isLetters ? String.fromCharCode(value) : String(value).padStart(width, '0')))
    .flatMap((middle) => endings.map((ending) => pattern.slice(0, match.index) + middle + ending));
}

/** The hosts that an inventory means by `VM01[00:03]` or `switch:2222`. */
export function parseHostPattern(pattern: string, place: string): { names: string[]; port?: string } {
  const [, names = pattern, port] = /^((?:[^:[\]]|\[[^\]]*\])+):(\d+)$/.exec(pattern) ?? [];
  return { names: expand(names, place), port };
}
