import { familyOf } from '../../src/model/addresses.js';
import type { Flow } from '../../src/traffic/types.js';
import { TestbedError } from '../../src/util/errors.js';
import { pause } from '../../src/util/timing.js';
import { DUT_SYSTEM, lagState, PEER_SYSTEM } from './lag-states.js';

export const FIELDS = ['source', 'destination', 'sourcePort', 'destinationPort'];

export const headerTo = (mac: string) => Buffer.from(`${mac}:${DUT_SYSTEM}:0800:45000000`.replaceAll(':', ''), 'hex');
const USUAL_HEADER = headerTo(PEER_SYSTEM);

export function hashOf(flow: Flow, fields = FIELDS, salt = 0): number {
  let hash = 0x811c9dc5 + salt;
  for (const field of fields) {
    for (const part of typeof flow[field] === 'number' ? [flow[field]] : flow[field]) {
      hash = Math.imul(hash ^ part, 0x9e3779b1);
      hash ^= hash >>> 15;
    }
  }
  return hash >>> 0;
}

/**
 * A healthy switch and its traffic host, in memory, for the real probes and waits to run against on a virtual clock.
 * A test breaks it by replacing a part.
 */
export class MemorySwitch {
  readonly states = new Map();
  /** PTF indices that neither send nor take frames. */
  readonly idle = new Set<number>();
  /** The fields that choose the next hop, and the member. */
  hashed = { hop: FIELDS, member: FIELDS };
  /** Changes the ports by which a frame leaves. */
  fault = (exits: number[], _flow: Flow): number[] => exits;
  /** The start of a frame as it leaves. The rest is taken to be right. */
  header = (_port: number, _flow: Flow): Buffer => USUAL_HEADER;
  readonly boot = { id: 'one', at: Date.now() - 86_400_000, away: () => false };
  /** What the switch sends for a frame that is no probe. */
  answer = (_port: number, _frame: Buffer): { port: number; frame: Buffer }[] => [];
  readonly seen = [];
  readonly probes = [];
  readonly injected: { port: number; frame: Uint8Array; at: number }[] = [];
  readonly listeners = new Set<(pdu) => void>();
  private readonly groups: Map<string, number[][]>;

  constructor(private readonly layout) {
    this.groups = new Map(layout.routes.map(({ prefix, group }) => [prefix, group]));
    for (const lag of layout.lags) {
      this.states.set(lag.name, lagState(lag));
      for (const { address } of lag.neighbours) {
        const ports = lag.members.map(({ ptfIndex }) => ptfIndex);
        this.groups.set(`${address}/${familyOf(address) === 'ipv4' ? 32 : 128}`, [ports]);
      }
    }
  }

  private liveHops(prefix: string): number[][] {
    const hops = (this.groups.get(prefix) ?? []).map((hop) => hop.filter((port) => !this.idle.has(port)));
    return hops.filter((hop) => hop.length > 0);
  }

  private route(flow: Flow) {
    const hops = this.idle.has(flow.ingress) ? [] : this.liveHops(flow.prefix);
    const hop = hops[hashOf(flow, this.hashed.hop) % hops.length];
    const exits = this.fault(hop ? [hop[hashOf(flow, this.hashed.member, 1) % hop.length]] : [], flow);
    const at = Date.now();
    const probe = { flow, sentAt: at, arrivals: exits.map((port) => ({ port, at, frame: this.header(port, flow) })) };
    this.probes.push(probe);
    return probe;
  }

  private interfaceOf(ptfIndex: number): string {
    const lag = this.layout.lags.find(({ members }) => members.some((member) => member.ptfIndex === ptfIndex));
    return (lag ?? this.layout.topology.ports.find((port) => port.ptfIndex === ptfIndex)).name;
  }

  /** Sends an LACPDU on the port at each of these moments from now. */
  speak(port: number, afterMs: readonly number[], actor = {}, more = {}): void {
    const own = [...this.states.values()].flatMap(({ members }) => members).find((one) => one.actor.port === port + 1);
    for (const ms of afterMs) {
      setTimeout(() => {
        const pdu = {
          port,
          at: Date.now(),
          actor: { ...own.actor, ...actor },
          partner: own.partner,
          from: DUT_SYSTEM,
          to: '01:80:c2:00:00:02',
          ...more,
        };
        for (const listener of this.listeners) listener(pdu);
      }, ms);
    }
  }

  readonly dut = {
    /** Answers only for the boot and its cause. */
    host: {
      run: async () => {
        if (this.boot.away()) throw new TestbedError('No answer.');
        return `${this.boot.id}\n${(Date.now() - this.boot.at) / 1000} 0`;
      },
      exec: async () => ({ stdout: '{"cause": "Kernel Panic"}' }),
    },
    disagreements: async () => [],
    lags: async (names: readonly string[]) => names.flatMap((name) => this.states.get(name) ?? []),
    lagConfiguration: async (names: readonly string[]) => new Map(names.map((name) => [name, [`${name} mtu 9100`]])),
    links: async () => new Map(this.layout.topology.ports.map(({ name }) => [name, true])),
    bgp: async () =>
      this.layout.topology.bgp.map(({ address }) => ({ address, established: true, prefixesReceived: 9999, drops: 0 })),
    routes: async () =>
      new Map(
        this.layout.routes.map(({ prefix }) => [prefix, this.liveHops(prefix).map(([port]) => this.interfaceOf(port))]),
      ),
    counters: async (_ports?: readonly string[]) => {
      const counts = this.layout.topology.ports.map(() => ({ sent: 1000, received: 2000 }));
      for (const { flow, arrivals } of this.probes) {
        counts[flow.ingress].received++;
        for (const { port } of arrivals) counts[port].sent++;
      }
      return new Map(this.layout.topology.ports.map(({ name, ptfIndex }) => [name, counts[ptfIndex]]));
    },
  };

  /** Stands for every neighbour. */
  readonly peer = {
    macsOf: async (addresses: readonly string[]) => new Map(addresses.map((address) => [address, PEER_SYSTEM])),
    bgpNeighbours: async () => new Set(this.layout.topology.bgp.map(({ localAddress }) => localAddress)),
  };

  readonly host = {
    send: async (flows: readonly Flow[], _options?: object) => flows.map((flow) => this.route(flow)),
    /** A probe of each flow every 20 ms, whatever the rate asked for. */
    stream: async (flows: readonly Flow[], { maxSeconds }) => {
      const probes = [];
      let end = Date.now() + maxSeconds * 1000;
      const done = (async () => {
        for (; Date.now() < end; await pause(20)) probes.push(...flows.map((flow) => this.route(flow)));
        return probes;
      })();
      const stop = () => {
        end = 0;
        return done;
      };
      return { probes, stop };
    },
    onLacpdu: (listener: (pdu) => void) => {
      this.listeners.add(listener);
      return () => void this.listeners.delete(listener);
    },
    inject: async (port: number, frame: Uint8Array) => {
      this.injected.push({ port, frame, at: Date.now() });
      this.seen.push(...this.answer(port, Buffer.from(frame)).map((one) => ({ ...one, at: Date.now() })));
      return Date.now();
    },
    watch: (during) => during(this.seen),
    mtuOf: (_port: number) => 9216,
    now: async () => Date.now(),
  };
}
