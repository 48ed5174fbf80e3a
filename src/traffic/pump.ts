import { readFileSync } from 'node:fs';
import type { Channel, Host } from '../ssh/host.js';
import { ConnectionLost, TestbedError } from '../util/errors.js';
import { packagePath } from '../util/paths.js';
import { pythonAsRoot, unusableHost } from './python.js';

// After the pump's greeting line, a message either way is a kind (1 byte), an id (4), a length (4) and a body.
const HEADER = 9;
/** start: a line of JSON, then the flows' frames. inject: a port (2 bytes), then a frame. watch: 1 or 0. */
const Request = { start: 1, stop: 2, inject: 3, clock: 4, watch: 5 } as const;
/** sent: a time for each frame. seen: port (2), length (2), time (8) and frame, repeated. done: JSON. */
const Answer = { sent: 1, seen: 2, done: 3 } as const;
const GREETING = /lagrun-pump ready (.*)\n/;
const IDLE_SECONDS = 20;
const KEEP_ALIVE_SECONDS = 4;

interface PumpSettings {
  ports: number[];
  /** Marks this run's frames. */
  token: number;
  maxRate: number;
}

interface Reply {
  at?: number;
  drops?: number;
  error?: string;
}

interface Listener {
  sent(id: number, at: number): void;
  seen(port: number, at: number, frame: Buffer): void;
}

/** The conversation with assets/pump.py. */
export class Pump {
  /** Each port's MAC address and MTU, once the pump is ready. */
  readonly macs = new Map<number, Buffer>();
  readonly mtus = new Map<number, number>();
  private readonly pending = new Map<number, { resolve(reply: Reply): void; reject(error: Error): void }>();
  private channel: Channel | undefined;
  private keepAlive: NodeJS.Timeout | undefined;
  private inbox: Buffer = Buffer.alloc(0);
  private complaints = '';
  private greeted = false;
  private silentSeconds = 0;
  private lastId = 0;
  private ended: Error | undefined;

  constructor(
    private readonly host: Host,
    private readonly listener: Listener,
  ) {}

  get running(): boolean {
    return !this.ended;
  }

  async open(settings: PumpSettings): Promise<void> {
    const source = readFileSync(packagePath('assets', 'pump.py'));
    const loader = `import sys; exec(sys.stdin.buffer.read(${source.length}))`;
    const argument = JSON.stringify({ ...settings, idleSeconds: IDLE_SECONDS });
    const channel = await this.host.spawn(pythonAsRoot(loader, 'lagrun-pump', argument));
    this.channel = channel;
    channel.stdout.on('data', (chunk: Buffer) => this.read(chunk));
    channel.stderr.on('data', (chunk: Buffer) => {
      this.complaints = (this.complaints + chunk.toString()).slice(-2000);
    });
    // A broken stream is followed by the channel's exit, which says more.
    for (const stream of [channel.stdin, channel.stdout, channel.stderr]) stream.on('error', () => {});
    void channel.exited.then((code) => this.end(this.explainExit(code)));
    this.keepAlive = setInterval(() => this.ping(), KEEP_ALIVE_SECONDS * 1000).unref();
    channel.stdin.write(source);
    await this.reply(0);
  }

  newId(): number {
    return ++this.lastId;
  }

  /** Resolves once the job has ended, with the number of frames that the capture dropped meanwhile. */
  async start(id: number, plan: object, frames: Buffer): Promise<number> {
    this.write(Request.start, id, Buffer.from(`${JSON.stringify(plan)}\n`), frames);
    return (await this.reply(id)).drops ?? 0;
  }

  stop(id: number): void {
    this.write(Request.stop, id);
  }

  inject(port: number, frame: Uint8Array): Promise<number> {
    return this.timed(Request.inject, Uint8Array.of(port & 0xff, port >> 8), frame);
  }

  clock(): Promise<number> {
    return this.timed(Request.clock);
  }

  /** Turns the capture of every frame on or off. Gives the number of frames that the capture has ever dropped. */
  async watch(everything: boolean): Promise<number> {
    const id = this.newId();
    this.write(Request.watch, id, Uint8Array.of(Number(everything)));
    return (await this.reply(id)).drops ?? 0;
  }

  async close(): Promise<void> {
    if (this.ended) return;
    this.channel?.stdin.end();
    this.abandon(new TestbedError(`The traffic pump on ${this.host.name} was closed.`));
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise((resolve) => {
      timer = setTimeout(resolve, 2000);
    });
    await Promise.race([this.channel?.exited, timeout]);
    clearTimeout(timer);
    this.channel?.close();
  }

  private async timed(kind: number, ...body: Uint8Array[]): Promise<number> {
    const id = this.newId();
    this.write(kind, id, ...body);
    return Number((await this.reply(id)).at);
  }

  private reply(id: number): Promise<Reply> {
    if (this.ended) return Promise.reject(this.ended);
    return new Promise((resolve, reject) => this.pending.set(id, { resolve, reject }));
  }

  private write(kind: number, id: number, ...body: Uint8Array[]): void {
    if (this.ended) return;
    const message = Buffer.concat([Buffer.alloc(HEADER), ...body]);
    message.writeUInt8(kind, 0);
    message.writeUInt32LE(id, 1);
    message.writeUInt32LE(message.length - HEADER, 5);
    this.channel?.stdin.write(message);
  }

  private ping(): void {
    this.silentSeconds += KEEP_ALIVE_SECONDS;
    if (this.silentSeconds > IDLE_SECONDS) {
      this.end(new ConnectionLost(`The traffic pump on ${this.host.name} has been silent for ${IDLE_SECONDS} s.`));
    } else if (this.greeted) this.write(Request.clock, 0);
  }

  private read(chunk: Buffer): void {
    this.inbox = this.inbox.length > 0 ? Buffer.concat([this.inbox, chunk]) : chunk;
    if (!this.greeted && !this.readGreeting()) return;
    this.silentSeconds = 0;
    while (this.inbox.length >= HEADER) {
      const message = this.inbox;
      const end = HEADER + message.readUInt32LE(5);
      if (message.length < end) return;
      this.inbox = message.subarray(end);
      this.dispatch(message.readUInt8(0), message.readUInt32LE(1), message.subarray(HEADER, end));
    }
  }

  /** Skips whatever the login's start-up files print first. */
  private readGreeting(): boolean {
    const match = GREETING.exec(this.inbox.toString('latin1'));
    if (!match?.[1]) return false;
    for (const [port, mac, mtu] of JSON.parse(match[1]) as [number, string, number][]) {
      this.macs.set(port, Buffer.from(mac, 'hex'));
      this.mtus.set(port, mtu);
    }
    this.inbox = this.inbox.subarray(match.index + match[0].length);
    this.greeted = true;
    this.settle(0, {});
    return true;
  }

  private dispatch(kind: number, id: number, body: Buffer): void {
    if (kind === Answer.done) this.settle(id, JSON.parse(body.toString()) as Reply);
    else if (kind === Answer.sent) {
      for (let at = 0; at < body.length; at += 8) this.listener.sent(id, body.readDoubleLE(at));
    } else if (kind === Answer.seen) {
      for (let at = 0; at < body.length; ) {
        const end = at + 12 + body.readUInt16LE(at + 2);
        this.listener.seen(body.readUInt16LE(at), body.readDoubleLE(at + 4), body.subarray(at + 12, end));
        at = end;
      }
    }
  }

  private settle(id: number, reply: Reply): void {
    const waiter = this.pending.get(id);
    this.pending.delete(id);
    if (reply.error) waiter?.reject(new TestbedError(`On the traffic host ${this.host.name}, ${reply.error}.`));
    else waiter?.resolve(reply);
  }

  private explainExit(code: number | undefined): Error {
    if (!this.greeted && code !== undefined) return unusableHost(this.host.name, this.complaints);
    const reason = this.complaints.trim().split('\n').at(-1);
    return new ConnectionLost(`The traffic pump on ${this.host.name} ended: ${reason || 'the connection was lost'}.`);
  }

  private end(error: Error): void {
    if (this.ended) return;
    this.abandon(error);
    this.channel?.close();
  }

  private abandon(error: Error): void {
    this.ended = error;
    clearInterval(this.keepAlive);
    for (const waiter of this.pending.values()) waiter.reject(error);
    this.pending.clear();
  }
}
