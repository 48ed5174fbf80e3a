import { join } from 'node:path';
import { CsvError, parse } from 'csv-parse/sync';
import { parseString } from 'xml2js';
import { z } from 'zod';
import { InputError } from '../util/errors.js';
import { readText } from '../util/files.js';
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

interface Graph {
  links: z.output<typeof linkSchema>[];
  devices(): Cable['device'][];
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

function csvGraph(file: string): Graph {
  const devices = () => readRows(file.replace(/links\.csv$/, 'devices.csv'), deviceSchema);
  return { links: readRows(file, linkSchema), devices };
}

const elements = <Schema extends z.ZodType>(schema: Schema) => z.array(schema).default([]);
const xmlSchema = z.object({
  PhysicalNetworkGraphDeclaration: elements(
    z.object({
      Devices: elements(z.object({ Device: elements(deviceSchema) })),
      DeviceInterfaceLinks: elements(z.object({ DeviceInterfaceLink: elements(linkSchema) })),
    }),
  ),
});

/** The form up to 202305. A fanout's address comes from the inventory. */
function xmlGraph(file: string): Graph {
  let root: unknown;
  const options = {
    explicitRoot: false,
    emptyTag: () => ({}),
    validator: (_path: string, _old: unknown, element: { $?: object }) => ({ ...element, ...element.$ }),
  };
  parseString(readText(file), options, (error, result) => {
    root ??= error ?? result;
  });
  if (root instanceof Error) throw new InputError(`${file}: broken XML. Make it again with creategraph.py.`);
  const [graph] = checkShape(xmlSchema, root, file).PhysicalNetworkGraphDeclaration;
  return {
    links: graph?.DeviceInterfaceLinks[0]?.DeviceInterfaceLink ?? [],
    devices: () => graph?.Devices[0]?.Device ?? [],
  };
}

function graphFiles(folder: string): string[] {
  const listed = (index: string) => checkShape(z.array(z.string()), parseData(readText(index), index) ?? [], index);
  const [groups, files] = [join(folder, 'graph_groups.yml'), join(folder, 'graph_files.yml')];
  if (isFile(groups)) return listed(groups).map((group) => join(folder, `sonic_${group}_links.csv`));
  return isFile(files) ? listed(files).map((name) => join(folder, name)) : [];
}

/** The DUT's cables, from the first part of the connection graph that has any. */
export function readCables(folder: string, dut: string, warn: (message: string) => void): Cable[] {
  for (const file of graphFiles(join(folder, 'files')).filter(isFile)) {
    const text = attempt(() => readText(file));
    if (text instanceof InputError) warn(`${text.message} Any cables of ${dut} in it are left out.`);
    // Another lab's part may be broken.
    if (text instanceof InputError || !text.split(/[\s,"']+/).includes(dut)) continue;
    const graph = file.endsWith('.csv') ? csvGraph(file) : xmlGraph(file);
    const ends = graph.links.flatMap((link) => {
      if (link.StartDevice === dut) return { dutPort: link.StartPort, name: link.EndDevice, port: link.EndPort };
      return link.EndDevice === dut ? { dutPort: link.EndPort, name: link.StartDevice, port: link.StartPort } : [];
    });
    if (ends.length === 0) continue;
    const devices = graph.devices();
    return ends.map(({ name, ...end }) => ({
      ...end,
      device: devices.find(({ Hostname }) => Hostname === name) ?? { Hostname: name },
    }));
  }
  return [];
}
