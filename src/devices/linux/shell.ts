import { AS_ROOT, type Host, ROOT_SHELL } from '../../ssh/host.js';
import { TestbedError } from '../../util/errors.js';
import { sh } from '../../util/shell-quote.js';
import { despiteLoss } from '../reconnect.js';

const FOLDER = '/var/lib/lagrun';
const SCRIPT_SECONDS = 120;
const SEPARATOR = '\x1e';

export type Command = readonly string[];

/** A script as a command. Its values arrive as `$1` and so on, so none needs quoting inside it. */
export const script = (text: string, ...values: string[]): Command => ['sh', '-c', text, 'sh', ...values];

/** The outputs of one round trip. */
export class Answers {
  constructor(
    private readonly device: string,
    private readonly outputs: Map<string, string>,
    private readonly stderr: string,
  ) {}

  /** Undefined when the command failed. */
  optional(command: Command): string | undefined {
    return this.outputs.get(sh`${command}`);
  }

  with(more: Answers): Answers {
    return new Answers(this.device, new Map([...this.outputs, ...more.outputs]), this.stderr + more.stderr);
  }

  required(command: Command): string {
    const output = this.optional(command);
    if (output !== undefined) return output;
    throw new TestbedError(`${this.device}: \`${sh`${command}`}\` failed: ${this.stderr.trim().slice(0, 500)}`);
  }
}

/** A script that prints each command's output and exit code, each followed by the separator. */
export const withExitCodes = (lines: readonly string[]): string =>
  lines.map((line) => `${line}; printf '\\036%s\\036' $?`).join('\n');

/** How commands reach a device that has a Linux shell. */
export class Shell {
  readonly name: string;
  protected readonly asRoot: string = AS_ROOT;
  /** Runs before each change. */
  protected readonly preamble: string = '';

  constructor(
    readonly host: Host,
    private readonly folder = FOLDER,
  ) {
    this.name = host.name;
  }

  /** Runs commands that change nothing, in one quiet round trip. Only root may see LACP's state. */
  read(commands: readonly Command[]): Promise<Answers> {
    return this.readIn(ROOT_SHELL, commands);
  }

  async readOne(command: Command): Promise<string> {
    return (await this.read([command])).required(command);
  }

  /** Runs commands as root, stopping at the first that fails. They go on if the connection or the runner dies. */
  async write(commands: readonly Command[]): Promise<void> {
    const text = commands.map((command) => sh`${command}`).join('\n');
    const prepare = `{ ${sh`[ -d ${this.folder} ]`} || ${this.asRoot} ${sh`mkdir -p ${this.folder}`}; }`;
    const run = `${this.asRoot} ${sh`flock -s ${this.folder}/busy sh -ec ${text}`} </dev/null`;
    await this.host.run(`${this.preamble}${prepare} && ${run}`, { timeoutMs: SCRIPT_SECONDS * 1000 });
  }

  /** Waits for the end of any `write` that has lost its caller. */
  async awaitWrites(): Promise<void> {
    const busy = `${this.folder}/busy`;
    const command = `${sh`[ ! -e ${busy} ]`} || ${this.asRoot} ${sh`flock -x -w ${SCRIPT_SECONDS} ${busy} true`}`;
    await despiteLoss(() => this.host.run(command, { timeoutMs: (SCRIPT_SECONDS + 10) * 1000 }));
  }

  /** With `mayNotStart`, a shell that does not answer is the failure of each command rather than of the device. */
  protected async readIn(
    inShell: string,
    commands: readonly Command[],
    { join = withExitCodes, mayNotStart = false } = {},
  ) {
    const lines = [...new Set(commands.map((command) => sh`${command}`))];
    const { stdout, stderr } = await despiteLoss(() => this.host.exec(join(lines), { quiet: true, inShell }));
    const fields = stdout.split(SEPARATOR);
    if (fields.length !== 2 * lines.length + 1) {
      // Of commands side by side any may be the one that is missing, so no output can be put down to its own.
      if (mayNotStart) return new Answers(this.name, new Map(), stderr);
      throw new TestbedError(`${this.name}: \`${lines[0]}\` gave no usable answer: ${stderr.trim().slice(0, 500)}`);
    }
    const succeeded = lines.flatMap((line, index): [string, string][] =>
      fields[2 * index + 1] === '0' ? [[line, fields[2 * index] ?? '']] : [],
    );
    return new Answers(this.name, new Map(succeeded), stderr);
  }
}
