import { InputError } from '../util/errors.js';
import type { TopologyFile } from './topology-file.js';

/** sonic-mgmt's converger starts a new prime at every 127th neighbour of the file, whatever its role. */
const NEW_PRIME_EVERY = 127;

/** Which VM a neighbour runs on, and on a converged host which part of it. */
interface Placement {
  name: string;
  offset: number;
  vrf?: string;
  interfaces?: Record<string, string>;
}

const isPort = (name: string) => name.includes('Ethernet');

/** One VM for each neighbour. */
export function separateNeighbours({ topology, convergence_data }: TopologyFile): Placement[] {
  if (!convergence_data) return Object.entries(topology.VMs).map(([name, vm]) => ({ name, offset: vm.vm_offset }));
  return Object.entries(convergence_data.vm_offset_mapping).map(([name, offset]) => ({ name, offset }));
}

function recordedPlacements({ file, topology, convergence_data }: TopologyFile): Placement[] {
  return Object.entries(convergence_data?.converged_peers ?? {}).flatMap(([prime, { intf_mapping }]) => {
    const offset = topology.VMs[prime]?.vm_offset;
    if (offset === undefined)
      throw new InputError(`${file}: the prime ${prime} is not in topology.VMs. Converge again.`);
    return Object.entries(intf_mapping).map(([name, { orig_intf_map }]) => {
      const interfaces = Object.fromEntries(Object.entries(orig_intf_map).filter(([port]) => isPort(port)));
      return { name, offset, vrf: name, interfaces };
    });
  });
}

/** Neighbours as VRFs of one cEOS prime for each role: as the file records it, or else as sonic-mgmt arranges it. */
export function convergedNeighbours(topologyFile: TopologyFile): Placement[] {
  const { file, configuration, configuration_properties, convergence_data } = topologyFile;
  if (convergence_data) return recordedPlacements(topologyFile);
  const primes = new Map<string, { offset: number; ports: number }>();
  let primeCount = 0;
  return Object.entries(configuration).map(([name, { properties, interfaces }], index) => {
    const [role, ...others] = properties.filter((label) => configuration_properties[label]?.swrole !== undefined);
    if (role === undefined || others.length > 0) {
      throw new InputError(`${file}: to be converged, ${name} needs exactly one property that has a swrole.`);
    }
    if ((index + 1) % NEW_PRIME_EVERY === 0) primes.delete(role);
    const prime = primes.get(role) ?? { offset: primeCount++, ports: 0 };
    primes.set(role, prime);
    const renamed = Object.keys(interfaces)
      .filter(isPort)
      .map((port) => [port, `Ethernet${++prime.ports}`]);
    return { name, offset: prime.offset, vrf: name, interfaces: Object.fromEntries(renamed) };
  });
}
