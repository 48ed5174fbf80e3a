import { join } from 'node:path';
import { z } from 'zod';
import { InputError } from '../util/errors.js';
import { readText } from '../util/files.js';
import { didYouMean } from '../util/nearest.js';
import { attempt, checkShape, flag, isFile, isMapping, parseData, unsupported } from './files.js';

const optional = z.string().nullish();
const entrySchema = z.object({
  topo: z.string().regex(/^[\w.-]+$/, "must be a topology's name"),
  dut: z.array(z.string()),
  ptf: optional,
  ptf_ip: optional,
  ptf_image_name: optional,
  vm_base: optional,
  vm_type: optional,
  inv_name: optional,
  servers: z.unknown().optional(),
  use_converged_peers: flag,
  upstream_neighbor_groups: optional,
});

/** One testbed of testbed.yaml. */
export type Entry = Omit<z.output<typeof entrySchema>, 'dut' | 'vm_base'> & {
  name: string;
  file: string;
  dut: string;
  vm_base: string;
};

const unsupportedTopologies: [RegExp, string][] = [
  [/dualtor/, 'dual-ToR testbeds'],
  [/^t2/, 'chassis and T2 testbeds'],
  [/backend/, 'storage back-end testbeds'],
  [/mclag/, 'MC-LAG testbeds'],
  [/smartswitch|^dpu/, 'SmartSwitch testbeds'],
  [/tgen|ixia|^nut-/, 'traffic-generator testbeds'],
  [/^bmc/, 'BMC testbeds'],
  [/^ptf/, 'PTF-only testbeds, which have no neighbours'],
];

function refuseCsv(name: string, file: string): InputError {
  return unsupported(name, `CSV testbed files (${file})`, "sonic-mgmt's tests/common/testbed.py -c converts one.");
}

function entriesIn(file: string): Record<string, unknown>[] {
  const data = parseData(readText(file), file) ?? [];
  if (!Array.isArray(data)) throw new InputError(`${file} is not a list of testbeds. Name one with --testbed-file.`);
  return data.filter(isMapping);
}

function findEntry(folder: string, name: string, testbedFile?: string): { file: string; data: unknown } {
  if (testbedFile?.endsWith('.csv')) throw refuseCsv(name, testbedFile);
  const existing = (...names: string[]) => names.map((file) => join(folder, file)).filter(isFile);
  const files = testbedFile ? [testbedFile] : existing('testbed.yaml', 'vtestbed.yaml');
  const lists = files.map((file) => attempt(() => entriesIn(file).map((data) => ({ file, data }))));
  const entries = lists.flatMap((list) => (list instanceof InputError ? [] : list));
  const matches = entries.filter(({ data }) => data['conf-name'] === name);
  const [found, second] = matches;
  if (found && second) {
    const fix = found.file === second.file ? 'Remove one.' : 'Choose with --testbed-file.';
    throw new InputError(`${name} is defined twice, in ${found.file} and ${second.file}. ${fix}`);
  }
  if (found) return found;
  const unreadable = lists.find((list) => list instanceof InputError);
  if (unreadable) throw unreadable;
  const hasRow = (file: string) => `\n${attempt(() => readText(file))}`.includes(`\n${name},`);
  const csv = existing('testbed.csv', 'vtestbed.csv').find(hasRow);
  if (csv) throw refuseCsv(name, csv);
  if (files.length === 0) {
    throw new InputError(`${folder} has no testbed.yaml or vtestbed.yaml. Name sonic-mgmt's ansible folder.`);
  }
  const names = entries.map(({ data }) => String(data['conf-name']));
  const fix = didYouMean(name, names) || ' Name another file with --testbed-file.';
  throw new InputError(`There is no conf-name ${name} in ${files.join(' or ')}.${fix}`);
}

/** Refuses the kinds of testbed that their topology's name gives away. */
export function refuseVariant({ name, topo }: Pick<Entry, 'name' | 'topo'>): void {
  const [, variant] = unsupportedTopologies.find(([pattern]) => pattern.test(topo)) ?? [];
  if (variant) throw unsupported(name, `${variant} (topo: ${topo})`);
}

export function readEntry(folder: string, name: string, testbedFile?: string): Entry {
  const { file, data } = findEntry(folder, name, testbedFile);
  const entry = checkShape(entrySchema, data, `${file}: ${name}`);
  refuseVariant({ name, topo: entry.topo });
  const [dut, ...others] = entry.dut;
  if (dut === undefined) throw new InputError(`${file}: ${name}: dut is empty. Name the switch.`);
  if (others.length > 0) throw unsupported(name, `multi-DUT testbeds (${entry.dut.join(', ')})`);
  if (entry.servers) throw unsupported(name, 'multi-server testbeds (servers), which have several PTF hosts');
  if (/keysight|stc-api|ixia/.test(entry.ptf_image_name ?? '')) {
    throw unsupported(name, `traffic-generator testbeds (ptf_image_name: ${entry.ptf_image_name})`);
  }
  if (!entry.vm_base || !/^VM\d+$/.test(entry.vm_base)) {
    throw new InputError(`${file}: ${name}: vm_base must name the first neighbour's VM, such as VM0100.`);
  }
  return { ...entry, name, file, dut, vm_base: entry.vm_base };
}

/** The offset is added to the digits of vm_base, which keep their width. */
export function vmName({ vm_base }: Entry, offset: number): string {
  const digits = vm_base.slice(2);
  return `VM${String(Number(digits) + offset).padStart(digits.length, '0')}`;
}
