import { z } from 'zod';
import type { LagSettings } from '../../model/lag-state.js';
import { parseJson } from '../parse.js';
import type { Command } from './shell.js';

export const fieldsSchema = z.record(z.string(), z.union([z.string(), z.array(z.string())]));
export type Fields = z.output<typeof fieldsSchema>;
/** CONFIG_DB rows by their whole key, such as `PORTCHANNEL|PortChannel01`. */
export type Rows = Record<string, Fields>;

export const READ_CONFIG: Command = ['sonic-cfggen', '-d', '--print-data'];

export function flatten(tables: Record<string, Record<string, Fields>>): Rows {
  const entries = Object.entries(tables).flatMap(([table, rows]) =>
    Object.entries(rows).map(([key, fields]) => [`${table}|${key}`, fields]),
  );
  return Object.fromEntries(entries);
}

export function parseConfig(text: string, device: string): Rows {
  const schema = z.record(z.string(), z.record(z.string(), fieldsSchema));
  return flatten(parseJson(schema, text, `${device}: sonic-cfggen`));
}

export function tableOf(key: string): string {
  return key.slice(0, key.indexOf('|'));
}

export function pickRows(rows: Rows, wanted: (key: string) => boolean): Rows {
  return Object.fromEntries(Object.entries(rows).filter(([key]) => wanted(key)));
}

/** What follows `prefix|` in each key that starts with it. */
export function keysBelow(rows: Rows, prefix: string): string[] {
  return Object.keys(rows).flatMap((key) => (key.startsWith(`${prefix}|`) ? [key.slice(prefix.length + 1)] : []));
}

/** The LAG or port that a row belongs to, and is saved and restored with. */
export function ownerOf(key: string): string | undefined {
  const [table, first = '', second] = key.split('|');
  if (table === 'VLAN_MEMBER') return second;
  if (table === 'VLAN_SUB_INTERFACE') return first.replace(/\..*/, '').replace(/^Po(?=\d)/, 'PortChannel');
  const owned = ['PORTCHANNEL', 'PORTCHANNEL_MEMBER', 'PORTCHANNEL_INTERFACE', 'INTERFACE'];
  return table !== undefined && owned.includes(table) ? first : undefined;
}

/** An empty list is stored as an empty string, and so reads back as one empty item. */
export function listOf(value: Fields[string] | undefined): string[] {
  return (typeof value === 'string' ? value.split(',') : (value ?? [])).filter((item) => item !== '');
}

/** The fields that teammgrd reads only when it starts teamd. */
export const startupFields = { minLinks: 'min_links', fallback: 'fallback', rate: 'fast_rate' } as const;

export function withoutStartupFields(fields: Fields): Fields {
  const names: string[] = Object.values(startupFields);
  return Object.fromEntries(Object.entries(fields).filter(([name]) => !names.includes(name)));
}

/** The row, changed only where it would start teamd with other settings than these. */
export function rowThatStarts(row: Fields, settings: LagSettings): Fields {
  const fast = settings.rate === 'fast';
  return {
    ...row,
    ...((Number(row.min_links) || 1) !== settings.minLinks && { min_links: String(settings.minLinks) }),
    ...((row.fallback === 'true') !== settings.fallback && { fallback: String(settings.fallback) }),
    ...((row.fast_rate === 'true') !== fast && { fast_rate: String(fast) }),
  };
}

/** Merges the rows into CONFIG_DB with one call, since each takes a second or more on a switch. */
export function writeRows(rows: Rows): Command[] {
  const tables: Record<string, Rows> = {};
  for (const [key, fields] of Object.entries(rows)) {
    const table = tableOf(key);
    tables[table] = { ...tables[table], [key.slice(table.length + 1)]: fields };
  }
  return Object.keys(rows).length === 0 ? [] : [['sonic-cfggen', '-a', JSON.stringify(tables), '--write-to-db']];
}

export function deleteRows(keys: readonly string[]): Command[] {
  return keys.length === 0 ? [] : [['sonic-db-cli', 'CONFIG_DB', 'DEL', ...keys]];
}

export function deleteFields(key: string, fields: readonly string[]): Command[] {
  return fields.length === 0 ? [] : [['sonic-db-cli', 'CONFIG_DB', 'HDEL', key, ...fields]];
}
