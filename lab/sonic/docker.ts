import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ProgramResult } from '../surface.js';
import { Failure, type Program } from './program.js';

export const EXEC_COUNTS_PATH = '/run/lab/docker-execs.json';

function running(): AbortController {
  const container = new AbortController();
  // Each command in the container listens for its end.
  setMaxListeners(0, container.signal);
  return container;
}

export class Docker {
  /** How many times each container has been entered. */
  readonly execs = { teamd: 0, bgp: 0 };
  private teamd = running();

  constructor(
    private readonly execMs: number,
    private readonly saveFile: (path: string, text: string) => Promise<void>,
  ) {}

  startTeamd(): void {
    this.teamd = running();
  }

  /** Whatever runs in the container ends with it. */
  stopTeamd(): void {
    this.teamd.abort();
  }

  readonly program: Program = async ([verb, ...args]): Promise<Partial<ProgramResult>> => {
    if (verb !== 'exec') throw new Failure(`docker: '${verb ?? ''}' is not a docker command.\nSee 'docker --help'`, 1);
    const start = args.findIndex((word) => !word.startsWith('-'));
    const options = start < 0 ? args : args.slice(0, start);
    const unknown = options.find((option) => option !== '-i' && option !== '--interactive');
    if (unknown) throw new Failure(`unknown flag: ${unknown}\nSee 'docker exec --help'.`, 125);
    const [container = '', ...argv] = args.slice(options.length);
    if (argv.length === 0) throw new Failure('"docker exec" requires at least 2 arguments.', 1);
    if (container !== 'teamd' && container !== 'bgp') {
      throw new Failure(`Error response from daemon: No such container: ${container}`, 1);
    }
    await this.enter(container);
    const stopped = container === 'teamd' && { stopped: this.teamd.signal };
    return { inContainer: { container, argv, ...stopped }, takesInput: options.length > 0 };
  };

  async enter(container: keyof Docker['execs']): Promise<void> {
    if (container === 'teamd' && this.teamd.signal.aborted) {
      throw new Failure('Error response from daemon: container teamd is not running', 1);
    }
    this.execs[container] += 1;
    await this.saveFile(EXEC_COUNTS_PATH, JSON.stringify(this.execs));
    if (this.execMs > 0) await sleep(this.execMs);
  }
}
