import { naturalCompare } from '../../src/util/natural-order.js';

function sortKeys(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => naturalCompare(a, b)));
}

export const sortedJson = (value: unknown): string => `${JSON.stringify(value, sortKeys, 4)}\n`;

/** A value as Python prints it. */
export function pythonText(value: string | object): string {
  if (typeof value === 'string') return `'${value}'`;
  if (Array.isArray(value)) return `[${value.map(pythonText).join(', ')}]`;
  const fields = Object.entries(value).map(([key, item]) => `'${key}': ${pythonText(item)}`);
  return `{${fields.join(', ')}}`;
}

/** A table as Python's tabulate lays it out. */
export function textTable(header: string[], rows: string[][], rightAligned: (column: number) => boolean): string {
  const widths = header.map((title, column) => Math.max(title.length + 2, ...rows.map((r) => r[column]?.length ?? 0)));
  const format = (row: string[]): string =>
    widths
      .map((width, column) => (row[column] ?? '')[rightAligned(column) ? 'padStart' : 'padEnd'](width))
      .join('  ')
      .trimEnd();
  return `${[header, widths.map((width) => '-'.repeat(width)), ...rows].map(format).join('\n')}\n`;
}
