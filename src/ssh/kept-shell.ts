import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import { sh } from '../util/shell-quote.js';
import type { RemoteProgram } from './channel.js';

/** One of a shell's outputs, cut at the marks that the shell prints after each command. */
class MarkedOutput {
  private readonly chunks: AsyncIterator<Buffer>;
  /** What followed the last mark. Undefined when the output ended without one. */
  trailer: string | undefined;

  constructor(stream: Readable) {
    this.chunks = stream[Symbol.asyncIterator]();
  }

  /** Gives the bytes before `mark`, which has `trailerBytes` after it. */
  async *until(mark: string, trailerBytes: number): AsyncIterable<Buffer> {
    const length = mark.length + trailerBytes;
    let held = Buffer.alloc(0);
    this.trailer = undefined;
    for (let next = await this.chunks.next(); !next.done; next = await this.chunks.next()) {
      held = Buffer.concat([held, next.value]);
      const at = held.indexOf(mark);
      if (at >= 0 && held.length >= at + length) {
        this.trailer = held.toString('utf8', at + mark.length, at + length);
        return yield held.subarray(0, at);
      }
      const safe = Math.max(0, held.length - length);
      yield held.subarray(0, safe);
      held = held.subarray(safe);
    }
    yield held;
  }
}

/**
 * A shell that runs one command after another. Polls would otherwise spend most of their time starting a login shell
 * and sudo or `docker exec`, and each would add lines to the device's log.
 */
export class KeptShell {
  ended = false;
  private readonly stdout: MarkedOutput;
  private readonly stderr: MarkedOutput;

  constructor(
    readonly start: string,
    readonly program: RemoteProgram,
  ) {
    this.stdout = new MarkedOutput(program.stdout);
    this.stderr = new MarkedOutput(program.stderr);
    void program.exited.then(() => {
      this.ended = true;
    });
  }

  /** If the shell ends instead, as when sudo refuses, the outputs and the status are its own. */
  async run(command: string, stdin: string | undefined, read: (output: AsyncIterable<Buffer>) => Promise<string>) {
    const mark = randomUUID();
    // A line that a lost connection cuts short is a syntax error, and so is not run.
    const line = stdin === undefined ? sh`(eval ${command}) </dev/null` : sh`printf %s ${stdin} | (eval ${command})`;
    this.program.stdin.write(`${line}; ${sh`printf %s%3d ${mark} $?; printf %s ${mark} >&2`}\n`);
    const [stdout, stderr] = await Promise.all([read(this.stdout.until(mark, 3)), read(this.stderr.until(mark, 0))]);
    const { trailer } = this.stdout;
    return { stdout, stderr, exitCode: trailer === undefined ? await this.program.exited : Number(trailer) };
  }
}
