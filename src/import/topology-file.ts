import { join } from 'node:path';
import { z } from 'zod';
import { InputError } from '../util/errors.js';
import { readText } from '../util/files.js';
import type { Entry } from './entry.js';
import { checkShape, parseData, unsupported } from './files.js';

const named = <Schema extends z.ZodType>(schema: Schema) => z.record(z.string(), schema);
const whole = z.string().regex(/^\d+$/, 'must be a whole number').transform(Number);
const PORT = String.raw`\s*\d+(\.\d+(@\d+)?)?\s*`;
const ports = z.array(z.string().regex(new RegExp(`^${PORT}(,${PORT})*$`), 'must be PORT, DUT.PORT or DUT.PORT@PTF'));

const topologySchema = z.object({
  topology: z.object({
    host_interfaces: ports.nullish(),
    VMs: named(z.object({ vlans: ports, vm_offset: whole })).default({}),
  }),
  configuration_properties: named(named(z.unknown()).nullable()).default({}),
  configuration: named(
    z.object({
      properties: z.array(z.string()).default([]),
      interfaces: named(z.object({ lacp: z.string().optional() }).nullable()).default({}),
      bgp: z.object({ peers: named(z.array(z.string()).nullable()).nullish() }).nullish(),
      tornum: whole.optional(),
      aggregate_routes: z.array(z.string()).default([]),
      vips: z.object({ ipv4: z.object({ prefixes: z.array(z.string()).default([]) }) }).optional(),
    }),
  ).default({}),
  convergence_data: z
    .object({
      vm_offset_mapping: named(whole),
      converged_peers: named(z.object({ intf_mapping: named(z.object({ orig_intf_map: named(z.string()) })) })),
    })
    .optional(),
});

/** sonic-mgmt's vars/topo_NAME.yml. */
export type TopologyFile = z.output<typeof topologySchema> & { file: string };

export function readTopologyFile(folder: string, { name, topo }: Pick<Entry, 'name' | 'topo'>): TopologyFile {
  const file = join(folder, 'vars', `topo_${topo}.yml`);
  const parsed = checkShape(topologySchema, parseData(readText(file), file), file);
  const interfaces = Object.values(parsed.configuration).flatMap((neighbour) => Object.values(neighbour.interfaces));
  if (!interfaces.some((settings) => settings?.lacp !== undefined)) {
    throw unsupported(name, `topologies without a LAG (topo: ${topo})`);
  }
  const unconfigured = Object.keys(parsed.topology.VMs).find((vm) => !Object.hasOwn(parsed.configuration, vm));
  if (unconfigured) throw new InputError(`${file}: ${unconfigured} is in topology.VMs. Add it to configuration too.`);
  return { ...parsed, file };
}

/** The DUT's wired ports, by their rank among its ports, each with its PTF index. */
export function ptfIndices({ topology, file }: TopologyFile, entry: Entry): Map<number, number> {
  const written = [...(topology.host_interfaces ?? []), ...Object.values(topology.VMs).flatMap((vm) => vm.vlans)];
  const pairs = written
    .flatMap((text) => text.split(','))
    .map((text): [number, number] => {
      const [dut = 0, port = 0, ptf = port] = (text.includes('.') ? text : `0.${text}`).split(/[.@]/).map(Number);
      if (dut !== 0) throw unsupported(entry.name, `multi-DUT topologies (port ${text} in ${file})`);
      return [port, ptf];
    });
  return new Map(pairs);
}
