import { messageOf, TestbedError } from '../util/errors.js';
import type { RemoteProgram } from './channel.js';
import { type Endpoint, loadEndpoint } from './dial.js';
import type { Channel, ExecOptions, ExecResult, Host } from './host.js';
import { KeptShell } from './kept-shell.js';
import { type ChannelRequest, Link } from './link.js';
import type { Login } from './login.js';
import { Transcript } from './transcript.js';

const DEFAULT_TIMEOUT_MS = 60_000;
/** Each holds one of the connection's channels. */
const MOST_IDLE_SHELLS = 5;
const MAX_OUTPUT_BYTES = 128 * 2 ** 20;
const COMMAND_CHARS_IN_ERRORS = 400;
const OUTPUT_CHARS_IN_ERRORS = 2000;
/** Wide, so that a device does not wrap the echo of a long command. */
const TERMINAL = { term: 'vt100', cols: 511, rows: 24 };

/** A host that connects on first use. */
export function connectHost(name: string, login: Login, transcript: Transcript): Host {
  return new SshHost(name, login, transcript);
}

/** Raises the InputError that connecting would: a missing key file, an unset variable, a malformed host key. */
export function checkLogin(name: string, login: Login): void {
  loadEndpoint(name, login, new Transcript());
}

class SshHost implements Host {
  private endpoint?: Endpoint;
  private link?: Link;
  private closed = false;
  /** The one that was used last comes last. */
  private idleShells: KeptShell[] = [];

  constructor(
    readonly name: string,
    private readonly login: Login,
    private readonly transcript: Transcript,
  ) {}

  async exec(command: string, options: ExecOptions = {}): Promise<ExecResult> {
    const { stdin, inShell, quiet = false, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
    const at = new Date();
    const what = this.describe(command);
    try {
      const result = await this.within(timeoutMs, what, async (link, deadline) => {
        const { stdout, stderr, exitCode } = inShell
          ? await this.inKeptShell(link, inShell, command, deadline, stdin)
          : await this.inOwnChannel(link, command, deadline, stdin);
        if (exitCode === undefined) throw link.lossDuring(what);
        return { stdout, stderr, exitCode };
      });
      const status = result.exitCode === 0 ? '' : `[exit ${result.exitCode}]`;
      const output = joinLines(quiet ? [status] : [result.stdout, result.stderr, status]);
      this.transcript.record(this.name, command, output, { quiet, at });
      return result;
    } catch (error) {
      this.transcript.record(this.name, command, `[${messageOf(error)}]`, { quiet, at });
      throw error;
    }
  }

  async run(command: string, options?: ExecOptions): Promise<string> {
    const { stdout, stderr, exitCode } = await this.exec(command, options);
    if (exitCode === 0) return stdout;
    const output = this.transcript.excerpt(joinLines([stdout, stderr]), OUTPUT_CHARS_IN_ERRORS);
    throw new TestbedError(`${this.name}: ${this.describe(command)} exited with ${exitCode}${output && `: ${output}`}`);
  }

  spawn(command: string): Promise<Channel> {
    this.note(command);
    return this.start(this.describe(command), (client, done) => client.exec(command, done));
  }

  shell(): Promise<Channel> {
    return this.start('a shell', (client, done) => client.shell(TERMINAL, done));
  }

  note(command: string, output?: string): void {
    this.transcript.record(this.name, command, output, { quiet: !output });
  }

  async close(): Promise<void> {
    this.closed = true;
    this.link?.close();
  }

  private async inOwnChannel(link: Link, command: string, deadline: AbortSignal, stdin: ExecOptions['stdin']) {
    const what = this.describe(command);
    const program = await link.open(what, (client, done) => client.exec(command, done), deadline);
    stopAt(deadline, program);
    program.stdin.end(stdin);
    const read = (output: AsyncIterable<Buffer>) => this.readAll(output, what);
    const [stdout, stderr, exitCode] = await Promise.all([read(program.stdout), read(program.stderr), program.exited]);
    return { stdout, stderr, exitCode };
  }

  private async inKeptShell(link: Link, start: string, command: string, deadline: AbortSignal, stdin?: string) {
    const what = this.describe(command);
    const idle = this.idleShells.findLast((one) => one.start === start && !one.ended);
    this.idleShells = this.idleShells.filter((one) => one !== idle && !one.ended);
    const shell =
      idle ?? new KeptShell(start, await link.open(what, (client, done) => client.exec(start, done), deadline));
    stopAt(deadline, shell.program);
    const result = await shell.run(command, stdin, (output) => this.readAll(output, what));
    this.idleShells.push(shell);
    if (this.idleShells.length > MOST_IDLE_SHELLS) this.idleShells.shift()?.program.close();
    return result;
  }

  private start(what: string, request: ChannelRequest): Promise<Channel> {
    return this.within(DEFAULT_TIMEOUT_MS, `the start of ${what}`, async (link, deadline) => {
      const program = await link.open(what, request, deadline);
      if (deadline.aborted) stopAt(deadline, program);
      return program;
    });
  }

  /** The clock starts after the login, which has its own deadline and a better message. */
  private async within<T>(
    timeoutMs: number,
    what: string,
    work: (link: Link, deadline: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const link = this.currentLink();
    await link.ready;
    const deadline = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const expired = new Promise<never>((_resolve, reject) => {
      const expire = () => reject(new TestbedError(`${this.name}: ${what} did not finish in ${timeoutMs / 1000} s`));
      timer = setTimeout(expire, timeoutMs);
    });
    try {
      return await Promise.race([work(link, deadline.signal), expired]);
    } catch (error) {
      deadline.abort();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  private currentLink(): Link {
    // Or a straggling poll would connect again and keep the process alive.
    if (this.closed) throw new TestbedError(`${this.name}: the connection was used after it had been closed`);
    this.endpoint ??= loadEndpoint(this.name, this.login, this.transcript);
    if (!this.link || this.link.ended) this.link = new Link(this.endpoint);
    return this.link;
  }

  private describe(command: string): string {
    return `\`${this.transcript.excerpt(command, COMMAND_CHARS_IN_ERRORS)}\``;
  }

  private async readAll(output: AsyncIterable<Buffer>, what: string): Promise<string> {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of output) {
      size += chunk.length;
      if (size > MAX_OUTPUT_BYTES) {
        throw new TestbedError(`${this.name}: ${what} printed more than ${MAX_OUTPUT_BYTES / 2 ** 20} MB`);
      }
      chunks.push(chunk);
    }
    return Buffer.concat(chunks).toString();
  }
}

function stopAt(deadline: AbortSignal, program: RemoteProgram): void {
  const stop = () => {
    program.terminate();
    program.close();
  };
  if (deadline.aborted) stop();
  else deadline.addEventListener('abort', stop);
}

function joinLines(parts: string[]): string {
  return parts
    .map((part) => part.trimEnd())
    .filter(Boolean)
    .join('\n');
}
