import { randomInt } from 'node:crypto';
import type { Host } from '../ssh/host.js';
import { InputError, TestbedError } from '../util/errors.js';
import { joined } from '../util/group.js';
import { buildFrame, lengthOf, macBytes, readTag, untagged, writeFrame } from './frames.js';
import { isSlowProtocol, macAt, parseLacpdu } from './lacpdu.js';
import { parseNeighbourRequest } from './neighbour.js';
import { type CapturedFrame, writePcap } from './pcap.js';
import { Pump } from './pump.js';
import { pythonAsRoot, unusableHost } from './python.js';
import { SentProbe } from './sent-probe.js';
import type {
  Flow,
  HeardLacpdu,
  NeighbourRequest,
  Probe,
  ProbeStream,
  SeenFrame,
  SendOptions,
  TrafficHost,
} from './types.js';

/**
 * Seconds to wait while a full window gets no answer, for frames still missing after the last was sent, and for
 * duplicates after the last has arrived.
 */
const EXPECTING_ALL = { stall: 2, straggle: 2, linger: 0.03 };
const EXPECTING_LOSS = { ...EXPECTING_ALL, stall: 0.6, straggle: 0.25 };
/** A large batch goes in parts, so that one is built and carried while another is on the wire. */
const PART_SIZE = 8192;
const PARTS_AHEAD = 3;
/** What a batch keeps in flight. A switch that forwards in software has only a socket's buffer for it. */
const WINDOW = { frames: 64, bytes: 65_536 };
/** Each port has a buffer of its own. Frames that are to be dropped never make room, so a full window would only stall. */
const WINDOW_PER_DROPPING_PORT = 16;
const UNCAPPED_RATE = 10_000_000;
const CAPTURED_PROBES = 2000;
const CAPTURED_LACPDUS = 4000;

// Asks the kernel rather than /sys, which may belong to another network namespace.
const LIST_PORTS = `import fcntl, socket, struct
raw = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
for _, name in socket.if_nameindex():
    flags = struct.unpack_from("16xH", fcntl.ioctl(raw, 0x8913, struct.pack("40s", name.encode())))[0]
    print(name, "up" if flags & 0x41 == 0x41 else "down")`;

interface TrafficOptions {
  ports: number[];
  routerMac: string;
  /** For the ports on which the DUT routes with another address. */
  portMacs?: ReadonlyMap<number, string>;
  maxRate?: number | undefined;
}

interface Job {
  id: number;
  flows: readonly Flow[];
  probes: SentProbe[];
  rebuild(flow: Flow, number: number): Buffer;
}

/** Each port eth<N> of the host, and whether it is up with carrier. Fails unless the pump could run there. */
export async function trafficPorts(host: Host): Promise<Map<number, boolean>> {
  const { stdout, stderr, exitCode } = await host.exec(pythonAsRoot(LIST_PORTS), { quiet: true });
  if (exitCode !== 0) throw unusableHost(host.name, stderr);
  const ports = [...stdout.matchAll(/^eth(0|[1-9]\d*) (up|down)$/gm)];
  return new Map(ports.map(([, port, state]) => [Number(port), state === 'up']));
}

export async function openTrafficHost(host: Host, options: TrafficOptions): Promise<TrafficHost> {
  const routerMac = macBytes(options.routerMac);
  const portMacs = new Map([...(options.portMacs ?? [])].map(([port, mac]) => [port, macBytes(mac)]));
  const traffic = new PumpedHost(host, (port) => portMacs.get(port) ?? routerMac, options.maxRate ?? UNCAPPED_RATE);
  await traffic.open([...new Set(options.ports)]);
  return traffic;
}

class PumpedHost implements TrafficHost {
  private readonly token = randomInt(1, 2 ** 32);
  private readonly pump: Pump;
  private readonly jobs = new Map<number, Job>();
  private readonly listeners = new Set<(pdu: HeardLacpdu) => void>();
  private readonly neighbours = new Set<(port: number, request: NeighbourRequest) => void>();
  private lacpdus: CapturedFrame[] = [];
  private watched: SeenFrame[] | undefined;

  constructor(
    private readonly host: Host,
    private readonly routerMacOn: (port: number) => Buffer,
    private readonly maxRate: number,
  ) {
    this.pump = new Pump(host, {
      sent: (id, at) => this.sent(id, at),
      seen: (port, at, frame) => this.seen(port, at, frame),
    });
  }

  get running(): boolean {
    return this.pump.running;
  }

  open(ports: number[]): Promise<void> {
    return this.pump.open({ ports, token: this.token, maxRate: this.maxRate });
  }

  async send(flows: readonly Flow[], options: SendOptions = {}): Promise<Probe[]> {
    const timeouts = { ...(options.mayDrop ? EXPECTING_LOSS : EXPECTING_ALL), ...(options.unjudged && { linger: 0 }) };
    const parts: Promise<Probe[]>[] = [];
    for (let from = 0; from < flows.length; from += PART_SIZE) {
      await parts.at(-PARTS_AHEAD);
      const part = flows.slice(from, from + PART_SIZE);
      const leastWindow = options.mayDrop
        ? WINDOW_PER_DROPPING_PORT * new Set(part.map((flow) => flow.ingress)).size
        : 0;
      const { done } = this.start(part, { total: part.length, ...timeouts }, leastWindow);
      // It may fail while an earlier part is awaited.
      done.catch(() => {});
      parts.push(done);
    }
    return joined(await Promise.all(parts));
  }

  async stream(flows: readonly Flow[], options: { perSecond: number; maxSeconds: number }): Promise<ProbeStream> {
    const perSecond = Math.min(options.perSecond, this.maxRate);
    const total = Math.ceil(perSecond * options.maxSeconds);
    if (flows.length === 0 || !(perSecond > 0 && total > 0 && total < 2 ** 32)) {
      throw new InputError('A stream needs at least one flow, and a finite perSecond and maxSeconds above 0.');
    }
    const { job, done } = this.start(flows, { total, perSecond, seconds: options.maxSeconds, ...EXPECTING_ALL });
    // Requests are served in order, so the clock's answer means that the stream runs. A later failure waits for stop.
    await Promise.race([done, this.pump.clock()]);
    return {
      probes: job.probes,
      stop: () => {
        this.pump.stop(job.id);
        return done;
      },
    };
  }

  onLacpdu(listener: (pdu: HeardLacpdu) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  onNeighbourRequest(listener: (port: number, request: NeighbourRequest) => void): () => void {
    this.neighbours.add(listener);
    return () => void this.neighbours.delete(listener);
  }

  async watch<T>(during: (seen: readonly SeenFrame[]) => Promise<T>): Promise<T> {
    const dropsBefore = await this.pump.watch(true);
    this.watched = [];
    return during(this.watched).finally(async () => {
      this.watched = undefined;
      this.requireNone((await this.pump.watch(false)) - dropsBefore);
    });
  }

  async inject(port: number, frame: Uint8Array): Promise<number> {
    this.macOf(port);
    const at = await this.pump.inject(port, frame);
    this.remember({ port, at, frame, direction: 'out' });
    return at;
  }

  mtuOf(port: number): number {
    return this.pump.mtus.get(port) ?? 0;
  }

  now(): Promise<number> {
    return this.pump.clock();
  }

  capture(probes: readonly Probe[]): Buffer {
    // Lost and duplicated probes are the last to be left out.
    const chosen = probes
      .filter((probe) => probe instanceof SentProbe)
      .sort((a, b) => Number(a.arrivals.length === 1) - Number(b.arrivals.length === 1))
      .slice(0, CAPTURED_PROBES);
    return writePcap([...chosen.flatMap((probe) => probe.frames()), ...this.lacpdus]);
  }

  forgetCapture(): void {
    this.lacpdus = [];
  }

  close(): Promise<void> {
    return this.pump.close();
  }

  private macOf(port: number): Buffer {
    const mac = this.pump.macs.get(port);
    if (!mac) throw new InputError(`eth${port} is not one of the ports in use on the traffic host ${this.host.name}.`);
    return mac;
  }

  private start(flows: readonly Flow[], plan: object, leastWindow = 0): { job: Job; done: Promise<Probe[]> } {
    const id = this.pump.newId();
    const envelope = (flow: Flow) => ({
      destinationMac: flow.macs ? macBytes(flow.macs.destination) : this.routerMacOn(flow.ingress),
      sourceMac: flow.macs ? macBytes(flow.macs.source) : this.macOf(flow.ingress),
      token: this.token,
      job: id,
    });
    const lengths = flows.map(lengthOf);
    const longest = lengths.reduce((most, length) => Math.max(most, length), 1);
    const window = Math.min(Math.max(WINDOW.frames, leastWindow), Math.ceil(WINDOW.bytes / longest));
    const frames = Buffer.alloc(lengths.reduce((sum, length) => sum + length, 0));
    const starts = [0];
    for (const [number, flow] of flows.entries()) {
      const at = starts[number] ?? 0;
      writeFrame(frames, at, flow, envelope(flow), number);
      starts.push(at + lengthOf(flow));
    }
    const rebuild = (flow: Flow, number: number) =>
      number < lengths.length
        ? frames.subarray(starts[number], starts[number + 1])
        : buildFrame(flow, envelope(flow), number);
    const job: Job = { id, flows: [...flows], probes: [], rebuild };
    this.jobs.set(id, job);
    const done = this.pump
      .start(id, { ...plan, window, lengths, ports: flows.map((flow) => flow.ingress) }, frames)
      .then((drops) => {
        this.requireNone(drops);
        return job.probes;
      })
      .finally(() => this.jobs.delete(id));
    return { job, done };
  }

  private requireNone(drops: number): void {
    if (drops === 0) return;
    throw new TestbedError(
      `The capture on the traffic host ${this.host.name} dropped ${drops} frames, so loss cannot be judged. ` +
        'Free its CPU, or set traffic.maxRate in the testbed file.',
    );
  }

  private sent(id: number, at: number): void {
    const job = this.jobs.get(id);
    const flow = job?.flows[job.probes.length % job.flows.length];
    if (job && flow) job.probes.push(new SentProbe(flow, at, job.probes.length, job.rebuild));
  }

  private seen(port: number, at: number, frame: Buffer): void {
    if (isSlowProtocol(frame)) {
      this.remember({ port, at, frame, direction: 'in' });
      const pdu = parseLacpdu(frame);
      if (pdu)
        for (const listener of this.listeners)
          listener({ ...pdu, port, at, to: macAt(frame, 0), from: macAt(frame, 6) });
      return;
    }
    const request = this.neighbours.size > 0 && parseNeighbourRequest(frame);
    const tag = request ? undefined : readTag(untagged(frame), this.token);
    if (tag) {
      this.jobs.get(tag.job)?.probes[tag.number]?.see(port, at, frame);
      return;
    }
    if (request || this.watched) this.remember({ port, at, frame, direction: 'in' });
    if (request) for (const listener of this.neighbours) listener(port, request);
    this.watched?.push({ port, at, frame });
  }

  private remember(captured: CapturedFrame): void {
    // A copy, so that the chunk which the frame came in can be freed.
    this.lacpdus.push({ ...captured, frame: Uint8Array.from(captured.frame) });
    if (this.lacpdus.length > CAPTURED_LACPDUS) this.lacpdus.shift();
  }
}
