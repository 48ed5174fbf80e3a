import { TestbedError } from '../../errors.js';
import type { Host } from '../../ssh/host.js';
import { sh } from '../../ssh/quote.js';
import { despiteLoss } from '../patience.js';

const FOLDER = '/var/lib/lagrun';
const SCRIPT_SECONDS = 120;
const READS_AT_ONCE = 16;
const SEPARATOR = '\x1e';

const PLAIN_NAMES = 'unset SONIC_CLI_IFACE_MODE';
// teamdctl and vtysh are slow `docker exec` wrappers that swallow stdin. As stages of one pipeline they run side by
// side, and each passes on what came before it, so the outputs stay whole and in order.
const READER = `r() { out=$("$@" </dev/null); code=$?; cat; printf '%s\\036%s\\036' "$out" "$code"; }`;

export type Command = readonly string[];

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

  required(command: Command): string {
    const output = this.optional(command);
    if (output !== undefined) return output;
    throw new TestbedError(`${this.device}: \`${sh`${command}`}\` failed: ${this.stderr.trim().slice(0, 500)}`);
  }
}

/** How commands reach a SONiC switch. */
export class SonicShell {
  readonly name: string;

  constructor(
    readonly host: Host,
    private readonly folder = FOLDER,
  ) {
    this.name = host.name;
  }

  /** Runs commands that change nothing, in one quiet round trip. */
  async read(commands: readonly Command[]): Promise<Answers> {
    const lines = commands.map((command) => sh`${command}`);
    const stages = lines.map((line, index) => `${index % READS_AT_ONCE === 0 ? '; :' : ''} | r ${line}`);
    const script = `${PLAIN_NAMES}; ${READER}${stages.join('')}`;
    const { stdout, stderr } = await despiteLoss(() => this.host.exec(script, { quiet: true }));
    const fields = stdout.split(SEPARATOR);
    if (fields.length !== 2 * lines.length + 1) {
      throw new TestbedError(`${this.name}: \`${lines[0]}\` gave no usable answer: ${stderr.trim().slice(0, 500)}`);
    }
    const succeeded = lines.flatMap((line, index): [string, string][] =>
      fields[2 * index + 1] === '0' ? [[line, fields[2 * index] ?? '']] : [],
    );
    return new Answers(this.name, new Map(succeeded), stderr);
  }

  async readOne(command: Command): Promise<string> {
    return (await this.read([command])).required(command);
  }

  /** Runs commands as root, stopping at the first that fails. They go on if the connection or the runner dies. */
  async write(commands: readonly Command[]): Promise<void> {
    const script = commands.map((command) => sh`${command}`).join('\n');
    const prepare = sh`{ [ -d ${this.folder} ] || sudo -n mkdir -p ${this.folder}; }`;
    const run = sh`sudo -n flock -s ${this.folder}/busy sh -ec ${script} </dev/null`;
    await this.host.run(`${PLAIN_NAMES}; ${prepare} && ${run}`, { timeoutMs: SCRIPT_SECONDS * 1000 });
  }

  /** Waits for the end of any `write` that has lost its caller. */
  async awaitWrites(): Promise<void> {
    const busy = `${this.folder}/busy`;
    const command = sh`[ ! -e ${busy} ] || sudo -n flock -x -w ${SCRIPT_SECONDS} ${busy} true`;
    await despiteLoss(() => this.host.run(command, { timeoutMs: (SCRIPT_SECONDS + 10) * 1000 }));
  }
}
