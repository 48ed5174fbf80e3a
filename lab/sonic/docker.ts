import { setTimeout as sleep } from 'node:timers/promises';
import type { ProgramResult } from '../surface.js';
import { Failure, type Program } from './program.js';

export const EXEC_COUNTS_PATH = '/run/lab/docker-execs.json';

export class Docker {
  /** How many times each container has been entered. */
  readonly execs = { teamd: 0, bgp: 0 };

  constructor(
    private readonly execMs: number,
    private readonly saveFile: (path: string, text: string) => Promise<void>,
  ) {}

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
    return { inContainer: { container, argv }, takesInput: options.length > 0 };
  };

  async enter(container: keyof Docker['execs']): Promise<void> {
    this.execs[container] += 1;
    await this.saveFile(EXEC_COUNTS_PATH, JSON.stringify(this.execs));
    if (this.execMs > 0) await sleep(this.execMs);
  }
}
