import { addressText } from '../model/addresses.js';
import { InputError } from '../util/errors.js';
import { type AddressPool, addressAt, destinationPools, sourcePools } from './address-pools.js';
import { protocolNumbers } from './frames.js';
import { Random } from './random.js';
import type { Flow, HashField } from './types.js';

// Clear of all that switches trap or testbeds steer: BGP, SSH, DHCP, SNMP, BFD, VXLAN, Geneve, RoCE and traceroute.
const FIRST_PORT = 16384;
const PORT_COUNT = 16384;
const FNV_PRIME = 0x01000193;

/** The prefixes that a probe can reach: not a martian, or wholly covered by longer prefixes. */
export function probeablePrefixes(allPrefixes: readonly string[]): string[] {
  const pools = destinationPools(allPrefixes);
  return allPrefixes.filter((prefix) => pools.has(prefix));
}

export function protocolName(protocol: Flow['protocol']): string {
  const name = Object.entries(protocolNumbers).find(([name, number]) => protocol === name || protocol === number)?.[0];
  return name?.toUpperCase().replace('V6', 'v6') ?? `protocol ${protocol}`;
}

export function describeFlow(flow: Flow): string {
  const end = (bytes: Uint8Array, port: number) => {
    const address = addressText(bytes);
    if (typeof flow.protocol === 'number') return address;
    return flow.family === 'ipv4' ? `${address}:${port}` : `[${address}]:${port}`;
  };
  const ends = `${end(flow.source, flow.sourcePort)} > ${end(flow.destination, flow.destinationPort)}`;
  return `${protocolName(flow.protocol)} ${ends} (route ${flow.prefix}, sent on eth${flow.ingress})`;
}

/** Equal for equal flows. Two others rarely share one, and then the second is merely passed over. */
function fingerprint(flow: Flow): number {
  let hash = flow.protocol === 'tcp' ? 1 : 2;
  for (const byte of flow.source) hash = Math.imul(hash ^ byte, FNV_PRIME);
  for (const byte of flow.destination) hash = Math.imul(hash ^ byte, FNV_PRIME);
  return hash ^ (flow.sourcePort << 16) ^ flow.destinationPort;
}

/** Makes flows that depend only on the seed, the label and the calls so far, and never the same flow twice. */
export class FlowMaker {
  private readonly random: Random;
  private readonly pools: ReadonlyMap<string, AddressPool>;
  private readonly used = new Set<number>();

  constructor(seed: number, label: string, allPrefixes: readonly string[]) {
    this.random = new Random(seed, label);
    this.pools = destinationPools(allPrefixes);
  }

  /** Takes the prefixes in turn from a seeded start, and the ingress ports in turn. */
  make(request: { count: number; prefixes: readonly string[]; ingress: readonly number[] }): Flow[] {
    const pools = this.poolsOf(request.prefixes);
    const first = this.random.below(pools.length);
    const flows: Flow[] = [];
    while (flows.length < request.count) {
      const pool = pools[(first + flows.length) % pools.length];
      const ingress = request.ingress[flows.length % request.ingress.length];
      if (!pool || ingress === undefined) throw new InputError('Flows need at least one prefix and one ingress port.');
      const flow: Flow = {
        family: pool.family,
        prefix: pool.prefix,
        source: this.addressIn(sourcePools[pool.family]),
        destination: this.addressIn(pool),
        protocol: this.random.below(2) === 0 ? 'tcp' : 'udp',
        sourcePort: FIRST_PORT + this.random.below(PORT_COUNT),
        destinationPort: FIRST_PORT + this.random.below(PORT_COUNT),
        ingress,
        // V8 is far quicker with flows that all have the same fields.
        length: undefined,
        trafficClass: undefined,
        flowLabel: undefined,
      };
      if (this.claim(flow)) flows.push(flow);
    }
    return flows;
  }

  /** New flows that differ from `base` in one field: `count` of them, or all that the field has left. */
  vary(base: Flow, field: HashField, count: number, prefixes: readonly string[] = [base.prefix]): Flow[] {
    let sources =
      field === 'destination'
        ? this.poolsOf([base.prefix, ...prefixes])
            .slice(1)
            .map((pool) => this.destinations(base, pool))
        : [this.variants(base, field)];
    const flows: Flow[] = [];
    while (flows.length < count && sources.length > 0) {
      sources = sources.filter((source) => {
        if (flows.length >= count) return false;
        const next = source.next();
        if (!next.done && this.claim(next.value)) flows.push(next.value);
        return !next.done;
      });
    }
    return flows;
  }

  private *destinations(base: Flow, pool: AddressPool): Generator<Flow> {
    for (const offset of this.random.shuffled(pool.size)) {
      yield { ...base, prefix: pool.prefix, destination: addressAt(pool, offset) };
    }
  }

  private *variants(base: Flow, field: Exclude<HashField, 'destination'>): Generator<Flow> {
    const pool = sourcePools[base.family];
    for (const offset of this.random.shuffled(field === 'source' ? pool.size : BigInt(PORT_COUNT))) {
      yield { ...base, [field]: field === 'source' ? addressAt(pool, offset) : FIRST_PORT + Number(offset) };
    }
  }

  private poolsOf(prefixes: readonly string[]): AddressPool[] {
    const pools = prefixes.map((prefix) => {
      const pool = this.pools.get(prefix);
      if (pool) return pool;
      throw new InputError(`${prefix} cannot be probed: it is unknown, a martian or covered by longer prefixes.`);
    });
    if (pools.some((pool) => pool.family !== pools[0]?.family)) {
      throw new InputError('One set of flows cannot mix IPv4 and IPv6 prefixes: make a set for each family.');
    }
    return pools;
  }

  private addressIn(pool: AddressPool): Uint8Array {
    return addressAt(pool, this.random.bigBelow(pool.size));
  }

  private claim(flow: Flow): boolean {
    const before = this.used.size;
    return this.used.add(fingerprint(flow)).size > before;
  }
}
