import { z } from 'zod';
import { naturalCompare } from '../../util/natural-order.js';
import { parseJson } from '../parse.js';
import type { PortCounters } from '../roles.js';

const countSchema = z.coerce
  .string()
  .transform((text) => text.replaceAll(',', ''))
  .pipe(z.string().regex(/^\d+$/))
  .transform(Number);
const portstatSchema = z.object({ RX_OK: countSchema, TX_OK: countSchema });

/** Reads `portstat -j`. Undefined while any of the ports has no numbers. */
export function parseCounters(
  text: string,
  ports: readonly string[],
  device: string,
): Map<string, PortCounters> | undefined {
  // After someone's `portstat -c`, a line of text comes first.
  const start = text.indexOf('{');
  if (start === -1) return undefined;
  const rows = parseJson(z.record(z.string(), z.unknown()), text.slice(start), `${device}: portstat`);
  const counters = new Map<string, PortCounters>();
  for (const port of ports) {
    const { data } = portstatSchema.safeParse(rows[port]);
    if (!data) return undefined;
    counters.set(port, { received: data.RX_OK, sent: data.TX_OK });
  }
  return counters;
}

/** Turns CONFIG_DB's PORT table, as JSON, into port_config.ini. */
export function formatPortTable(json: string, device: string): string {
  const schema = z.record(z.string(), z.record(z.string(), z.unknown()));
  const ports = Object.entries(parseJson(schema, json, `${device}: sonic-cfggen --var-json PORT`))
    .sort(([a], [b]) => naturalCompare(a, b))
    .map(([name, fields]): Record<string, unknown> => ({ alias: name, ...fields, name }));
  const columns = ['name', 'lanes', 'alias', 'index', 'speed'].filter((column) => ports.every((port) => port[column]));
  const lines = ports.map((port) => columns.map((column) => String(port[column]).replace(/\s/g, '')).join(' '));
  return `# ${columns.join(' ')}\n${lines.join('\n')}\n`;
}

export const VERSION = ['cat', '/etc/sonic/sonic_version.yml'];

/** One value of sonic_version.yml, as text: a YAML parser would turn a version such as 202211.10 into a number. */
export function versionField(text: string, field: 'build_version' | 'asic_type' | 'release' | 'branch'): string {
  return new RegExp(`^${field}: *['"]?(.*?)['"]? *$`, 'm').exec(text)?.[1] ?? 'unknown';
}

/**
 * The release, such as 202411, from sonic_version.yml; undefined on master. An image built without the field still has
 * it in its branch, or at the start of a version such as 20220531.42.
 */
export function releaseOf(text: string): number | undefined {
  const [release, branch, version] = (['release', 'branch', 'build_version'] as const).map((field) =>
    versionField(text, field),
  );
  if (branch === 'master') return undefined;
  const digits = /(?<!\d)20[12]\d(?:0[1-9]|1[0-2])/;
  const found =
    digits.exec(`${release} ${branch}`) ?? new RegExp(`^(?:SONiC\\.)?(${digits.source})`).exec(version ?? '');
  return found ? Number(found.at(-1)) : undefined;
}
