// The daemon's end of assets/lab/guest/agent.pl.
import { Duplex } from 'node:stream';

const HEADER_BYTES = 9;

const requests = { spawn: 's', writeFile: 'w', readFile: 'r', connect: 'c', listen: 'l' };
const toGuest = { data: 'd', inputEnd: 'z', close: 'q' };
const fromGuest = { ready: 'k', data: 'd', errorOutput: 'e', accepted: 'a', end: 'x' };

/**
 * A process, a socket or a file in the guest. Besides a stream's events it has `ready`, `stderr` with bytes,
 * `connection` with a new channel, and `exit` with a status.
 */
export class Channel extends Duplex {
  constructor(private readonly send: (type: string, body?: Buffer) => void) {
    super({ allowHalfOpen: false });
  }

  override _read(): void {}

  override _write(bytes: Buffer, _encoding: string, done: () => void): void {
    this.send(toGuest.data, bytes);
    done();
  }

  override _final(done: () => void): void {
    this.send(toGuest.inputEnd);
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.send(toGuest.close);
    done(error);
  }
}

/** Many channels over the one line to the agent, which takes requests in order. */
export class Channels {
  /** Resolves once the agent runs. */
  readonly ready: Promise<void>;
  private readonly channels = new Map<number, Channel>();
  private lastId = 0;

  constructor(private readonly line: Duplex) {
    this.ready = new Promise((resolve) => this.add(0).once('ready', resolve));
    let pending = Buffer.alloc(0);
    line.on('data', (bytes: Buffer) => {
      pending = Buffer.concat([pending, bytes]);
      while (pending.length >= HEADER_BYTES) {
        const end = HEADER_BYTES + pending.readUInt32BE(5);
        if (pending.length < end) return;
        const frame = pending.subarray(0, end);
        pending = pending.subarray(end);
        this.receive(frame.toString('latin1', 0, 1), frame.readUInt32BE(1), frame.subarray(HEADER_BYTES));
      }
    });
  }

  open(request: keyof typeof requests, words: (string | number)[]): Channel {
    const id = ++this.lastId;
    const channel = this.add(id);
    this.send(requests[request], id, Buffer.from(words.join('\0')));
    return channel;
  }

  private add(id: number): Channel {
    const channel = new Channel((type, body) => this.send(type, id, body));
    this.channels.set(id, channel);
    return channel;
  }

  private send(type: string, id: number, body: Buffer = Buffer.alloc(0)): void {
    if (!this.channels.has(id)) return;
    const header = Buffer.alloc(HEADER_BYTES, type);
    header.writeUInt32BE(id, 1);
    header.writeUInt32BE(body.length, 5);
    this.line.write(Buffer.concat([header, body]));
  }

  private receive(type: string, id: number, body: Buffer): void {
    const channel = this.channels.get(id);
    if (type === fromGuest.ready) channel?.emit('ready');
    if (type === fromGuest.data) channel?.push(body);
    if (type === fromGuest.errorOutput) channel?.emit('stderr', body);
    if (type === fromGuest.accepted) channel?.emit('connection', this.add(Number(body)));
    if (type !== fromGuest.end) return;
    this.channels.delete(id);
    channel?.emit('exit', Number(body));
    channel?.push(null);
  }
}
