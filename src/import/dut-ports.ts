import type { PortTable } from '../inputs/minigraph/port-table.js';
import { InputError } from '../util/errors.js';
import { naturalCompare } from '../util/natural-order.js';
import type { Cable } from './connection-graph.js';

export const PORT_CONFIG_FIX = "Give the DUT's port_config.ini with --port-config FILE.";

/** The cables whose DUT port has a known SONiC name, with that name. */
export function nameCables(cables: Cable[], table?: PortTable): Cable[] {
  // Some SKUs have aliases that are other ports' names, so a graph is read in names or in aliases throughout.
  const isName = (port: string) => table?.ports.has(port) ?? /^Ethernet\d+$/.test(port);
  const aliases = cables.filter(({ dutPort }) => table?.nameByAlias.has(dutPort)).length;
  const inAliases = aliases > cables.filter(({ dutPort }) => isName(dutPort)).length;
  return cables.flatMap((cable) => {
    if (!inAliases) return isName(cable.dutPort) ? cable : [];
    const dutPort = table?.nameByAlias.get(cable.dutPort);
    return dutPort === undefined ? [] : { ...cable, dutPort };
  });
}

/** `traffic.ports`: the ports whose PTF index is not their rank. Only a port table says which port has a rank. */
export function remappedPorts(indices: Map<number, number>, topologyFile: string, table?: PortTable) {
  const moved = [...indices].filter(([rank, index]) => rank !== index);
  if (moved.length === 0) return undefined;
  if (!table) throw new InputError(`${topologyFile} moves ports to other PTF indices. ${PORT_CONFIG_FIX}`);
  const names = [...table.ports.keys()].sort(naturalCompare);
  const nameOf = (rank: number) => {
    const name = names[rank];
    if (name !== undefined) return name;
    throw new InputError(
      `${topologyFile} uses port ${rank}, but ${table.file} has ${names.length}. ${PORT_CONFIG_FIX}`,
    );
  };
  return Object.fromEntries(moved.map(([rank, index]) => [nameOf(rank), index]));
}
