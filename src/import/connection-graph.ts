import { join } from 'node:path';
import { CsvError, parse } from 'csv-parse/sync';
import { z } from 'zod';
import { InputError } from '../errors.js';
import { readText } from '../topology/text.js';
import { attempt, checkShape, isFile, parseData } from './files.js';

const linkSchema = z.object({
  StartDevice: z.string(),
  StartPort: z.string(),
  EndDevice: z.string(),
  EndPort: z.string(),
});
const deviceSchema = z.object({
  Hostname: z.string(),
  ManagementIp: z.string().optional(),
  Type: z.string().optional(),
  Os: z.string().optional(),
});

export interface Cable {
  /** A name or an alias. */
  dutPort: string;
  port: string;
  device: z.output<typeof deviceSchema>;
}

function readRows<Row extends z.ZodType>(file: string, row: Row): z.output<Row>[] {
  const options = { columns: true, trim: true, relax_column_count: true, skip_records_with_empty_values: true };
  try {
    const rows: unknown[] = parse(readText(file), { ...options, comment: '#', comment_no_infix: true });
    return rows.map((data, index) => checkShape(row, data, `${file}: row ${index + 1}`));
  } catch (error) {
    if (error instanceof CsvError) throw new InputError(`${file}:${error.lines}: broken CSV. Check the quotes.`);
    throw error;
  }
}

/** The DUT's cables, from the first group of the connection graph that has any. */
export function readCables(folder: string, dut: string, warn: (message: string) => void): Cable[] {
  const index = join(folder, 'files', 'graph_groups.yml');
  const groups = isFile(index) ? checkShape(z.array(z.string()), parseData(readText(index), index) ?? [], index) : [];
  for (const group of groups) {
    const fileOf = (table: string) => join(folder, 'files', `sonic_${group}_${table}.csv`);
    const links = isFile(fileOf('links')) ? attempt(() => readText(fileOf('links'))) : '';
    if (links instanceof InputError) warn(`${links.message} Any cables of ${dut} in it are left out.`);
    // Another lab's table may be broken.
    if (links instanceof InputError || !links.split(/[\s,"]+/).includes(dut)) continue;
    const ends = readRows(fileOf('links'), linkSchema).flatMap((link) => {
      if (link.StartDevice === dut) return { dutPort: link.StartPort, name: link.EndDevice, port: link.EndPort };
      return link.EndDevice === dut ? { dutPort: link.EndPort, name: link.StartDevice, port: link.StartPort } : [];
    });
    if (ends.length === 0) continue;
    const devices = readRows(fileOf('devices'), deviceSchema);
    return ends.map(({ name, ...end }) => ({
      ...end,
      device: devices.find(({ Hostname }) => Hostname === name) ?? { Hostname: name },
    }));
  }
  return [];
}
