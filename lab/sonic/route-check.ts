import { uptime } from 'node:os';
import type { Syslog } from '../surface.js';
import { Failure, type Program, parseCommandLine } from './program.js';

/** On a switch it is five minutes. */
const CYCLE_MS = 15_000;
const FAILURES_FOR_ALARM = 3;

interface Check {
  stdout: string;
  exitCode: number;
}

/** rsyslog writes a newline inside a message as its octal code. */
const oneLine = (text: string): string => text.trimEnd().replaceAll('\n', '#012');

/** route_check.py, and the monit service that runs it. */
export class RouteCheck {
  private monitored = true;
  private failures = 0;
  private last: Check | undefined;
  private collectedAt = new Date();
  private periodic = false;

  constructor(
    private readonly backlog: () => number,
    private readonly syslog: Syslog,
  ) {}

  runPeriodically(): void {
    this.periodic = true;
    setInterval(() => this.cycle(), CYCLE_MS).unref();
  }

  readonly script: Program = (args) => {
    parseCommandLine(args, [], {});
    return this.check();
  };

  readonly monit: Program = ([verb = '', service, ...rest], _device, call) => {
    if (!call.root) throw new Failure("Cannot open the control file '/etc/monit/monitrc' -- Permission denied", 1);
    const unknown = ['status', 'start', 'stop', 'monitor', 'unmonitor'].includes(verb) ? rest[0] : verb;
    if (unknown !== undefined) throw new Failure(`Invalid argument -- ${unknown}  (-h will show valid arguments)`, 1);
    if (service === undefined && verb !== 'status') {
      throw new Failure(`Please specify a service name or 'all' after ${verb}`, 1);
    }
    if (service !== undefined && service !== 'routeCheck') {
      throw new Failure(`There is no service named "${service}"`, 1);
    }
    if (verb === 'status') return this.status();
    const monitored = verb === 'start' || verb === 'monitor';
    // Starting a service that is monitored already changes nothing.
    if (monitored !== this.monitored) [this.monitored, this.failures, this.last] = [monitored, 0, undefined];
    return '';
  };

  private check(): Check {
    const missed = this.backlog();
    if (missed === 0) return { stdout: '', exitCode: 0 };
    // The dataplane knows how many prefixes are late, but not which.
    const results = JSON.stringify({ '': { missed_ROUTE_TABLE_routes: [`${missed} prefixes`] } }, undefined, 4);
    const messages = [`Failure results: {${results}}`, 'Failed. Look at reported mismatches above'];
    for (const message of messages) this.syslog('err', 'route_check.py', oneLine(message));
    return { stdout: `${messages.join('\n')}\n`, exitCode: 255 };
  }

  private cycle(): void {
    if (!this.monitored) return;
    this.last = this.check();
    this.collectedAt = new Date();
    const alarmed = this.failures >= FAILURES_FOR_ALARM;
    this.failures = this.last.exitCode === 0 ? 0 : this.failures + 1;
    if (this.failures >= FAILURES_FOR_ALARM) {
      this.syslog('err', 'monit[812]', `'routeCheck' status failed (255) -- ${oneLine(this.last.stdout)}`);
    } else if (alarmed) this.syslog('info', 'monit[812]', "'routeCheck' status succeeded (0) -- no output");
  }

  private status(): string {
    const last = this.periodic ? this.last : { stdout: '', exitCode: 0 };
    const idle = this.monitored ? 'Initializing' : 'Not monitored';
    const result = this.monitored ? last : undefined;
    const verdict = this.failures >= FAILURES_FOR_ALARM ? 'Status failed' : 'Status ok';
    const fields = {
      status: result ? verdict : idle,
      'monitoring status': result ? 'Monitored' : idle,
      'monitoring mode': 'active',
      'on reboot': 'start',
      ...(result && {
        'last exit value': String(result.exitCode),
        'last output': result.stdout.trimEnd().replaceAll('\n', '\n'.padEnd(32)) || '-',
      }),
      'data collected': this.collectedAt.toUTCString().replace(' GMT', ''),
    };
    const lines = Object.entries(fields).map(([name, value]) => `  ${name.padEnd(28)} ${value}\n`);
    return `Monit 5.20.0 uptime: ${Math.floor(uptime() / 60)}m\n\nProgram 'routeCheck'\n${lines.join('')}\n`;
  }
}
