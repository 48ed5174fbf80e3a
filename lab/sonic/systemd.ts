import type { Syslog } from '../surface.js';
import { Failure, type Program } from './program.js';

const START_LIMIT = { starts: 3, withinMs: 1_200_000 };

/** One of systemd's units, with SONiC's limit on how often it may start. */
export abstract class Unit {
  state: 'active' | 'inactive' | 'failed' = 'inactive';
  private starts: number[] = [];

  constructor(
    private readonly name: string,
    private readonly description: string,
    protected readonly syslog: Syslog,
  ) {}

  protected abstract begin(): void | Promise<void>;
  protected abstract end(): Promise<void>;

  async start(begin = () => this.begin()): Promise<void> {
    if (this.state === 'active') return;
    const { name, description, syslog } = this;
    this.starts = this.starts.filter((time) => Date.now() - time < START_LIMIT.withinMs);
    if (this.starts.length >= START_LIMIT.starts) {
      this.state = 'failed';
      syslog('warning', 'systemd[1]', `${name}.service: Start request repeated too quickly.`);
      syslog('err', 'systemd[1]', `Failed to start ${name}.service - ${description}.`);
      throw new Failure(`Job for ${name}.service failed because start of the service was attempted too often.`, 1);
    }
    this.starts.push(Date.now());
    this.state = 'active';
    syslog('info', 'systemd[1]', `Started ${name}.service - ${description}.`);
    await begin();
  }

  async stop(): Promise<void> {
    if (this.state !== 'active') return;
    this.state = 'inactive';
    await this.end();
    this.syslog('info', 'systemd[1]', `Stopped ${this.name}.service - ${this.description}.`);
  }

  resetFailed(): void {
    this.starts = [];
    if (this.state === 'failed') this.state = 'inactive';
  }
}

const verbs: Record<string, (unit: Unit) => void | Promise<void>> = {
  start: (unit) => unit.start(),
  stop: (unit) => unit.stop(),
  restart: (unit) => unit.stop().then(() => unit.start()),
  'reset-failed': (unit) => unit.resetFailed(),
  'is-active': () => {},
};

export function createSystemctl(units: ReadonlyMap<string, Unit | undefined>): Program {
  return async ([verb = '', ...names], _device, call) => {
    if (!Object.hasOwn(verbs, verb)) throw new Failure(`Unknown command verb ${verb}.`, 1);
    if (names.length === 0) throw new Failure('Too few arguments.', 1);
    const states: string[] = [];
    for (const name of names.map((one) => one.replace(/\.service$/, ''))) {
      const unit = units.get(name);
      if (!call.root && verb !== 'is-active') throw new Failure(`Failed to ${verb} ${name}.service: Access denied`, 4);
      if (!unit) throw new Failure(`Failed to ${verb} ${name}.service: Unit ${name}.service not found.`, 5);
      await verbs[verb]?.(unit);
      states.push(unit.state);
    }
    return verb === 'is-active'
      ? { stdout: `${states.join('\n')}\n`, exitCode: states.includes('active') ? 0 : 3 }
      : '';
  };
}
