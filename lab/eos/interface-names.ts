import { invalidInput, Refusal } from './grammar.js';
import { type Config, type InterfaceKind, kindOf } from './model.js';

const kinds: InterfaceKind[] = ['Ethernet', 'Port-Channel', 'Loopback'];
const highestNumber = 2000;

/** Spells out a list such as `Et1-2,4,Po1` or `Ethernet 1/1`. The interfaces need not exist. */
export function parseInterfaces(text: string, config: Config): string[] {
  let kind: InterfaceKind | undefined;
  const names = text
    .replaceAll(' ', '')
    .split(',')
    .flatMap((item) => {
      if (config.interfaces.has(item)) {
        kind = kindOf(item);
        return [item];
      }
      const [, typed, slot, first, last = first] = /^([a-z][a-z-]*)?((?:\d+\/)*)(\d+)(?:-(\d+))?$/i.exec(item) ?? [];
      if (typed) kind = kinds.find((candidate) => candidate.toLowerCase().startsWith(typed.toLowerCase()));
      const [low, high] = [Number(first), Number(last)];
      const inRange = low >= (kind === 'Port-Channel' ? 1 : 0) && low <= high && high <= highestNumber;
      if (!kind || !inRange || (slot && kind !== 'Ethernet')) throw new Refusal(invalidInput);
      return Array.from({ length: high - low + 1 }, (_unused, offset) => `${kind}${slot}${low + offset}`);
    });
  return [...new Set(names)];
}

export function existingInterfaces(text: string | undefined, config: Config): string[] {
  if (text === undefined) return [...config.interfaces.keys()];
  const names = parseInterfaces(text, config);
  if (names.some((name) => !config.interfaces.has(name))) throw new Refusal('Interface does not exist');
  return names;
}

/** As in a prompt: `Et1-2,4`. */
export function shortNames(names: readonly string[]): string {
  const parts = names.map((name) => {
    const [, stem = name, number] = /^(.*?)(\d+)$/.exec(name) ?? [];
    return { stem: stem.replace(/^(Et|Po|Lo)[a-zC-]*/, '$1'), number: Number(number) };
  });
  const follows = (index: number): boolean =>
    parts[index]?.stem === parts[index - 1]?.stem && parts[index]?.number === Number(parts[index - 1]?.number) + 1;
  const pieces = parts.map(({ stem, number }, index) => {
    if (follows(index)) return follows(index + 1) ? '' : `-${number}`;
    return `${index > 0 ? ',' : ''}${stem === parts[index - 1]?.stem ? '' : stem}${number}`;
  });
  return pieces.join('');
}
