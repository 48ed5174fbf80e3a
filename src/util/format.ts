import { stripVTControlCharacters } from 'node:util';

// All that XML 1.0 forbids, and the direction overrides that would reorder the text around them.
const UNPRINTABLE = /(?![\t\n])[\p{Cc}\p{Cs}\ufffe\uffff\u202a-\u202e\u2066-\u2069]/gu;

/** Drops terminal colours, and spells out the characters that cannot be shown. */
export function printable(text: string): string {
  return stripVTControlCharacters(text)
    .replaceAll('\r\n', '\n')
    .replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A copy of JSON data, with each string made printable. */
export function printableResults<Results>(results: Results): Results {
  return JSON.parse(JSON.stringify(results, (_key, value) => (typeof value === 'string' ? printable(value) : value)));
}

export function oneLine(text: string): string {
  return printable(text).replace(/\s+/g, ' ').trim();
}

export function shorten(text: string, limit: number): string {
  return text.length <= limit ? text : `${text.slice(0, limit - 1).replace(/\p{Cs}$/u, '')}…`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** "a, b, c and 5 more" */
export function listSome(items: string[], limit: number): string {
  const shown = items.slice(0, limit).join(', ');
  return items.length > limit ? `${shown} and ${items.length - limit} more` : shown;
}

export function distinct<Item>(items: (Item | undefined)[]): Item[] {
  return [...new Set(items)].filter((item) => item !== undefined);
}

export function formatDuration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 120_000) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}

export function formatQuantity(value: number, unit: string): string {
  if (unit === 'ms' && value >= 10_000) return formatDuration(value);
  const precision = Math.abs(value) < 100 ? 100 : 1;
  return `${Math.round(value * precision) / precision} ${unit}`.trim();
}

/** `YYYY-MM-DD HH:MM:SS.mmm` in UTC. */
export function formatTime(iso: string, laterByMs = 0): string {
  return new Date(Date.parse(iso) + laterByMs).toISOString().slice(0, -1).replace('T', ' ');
}
