import { Refusal } from './grammar.js';
import type { Config } from './model.js';

const maxPending = 5;

interface Running {
  readonly running: Config;
  setRunning(config: Config): void;
}

interface CommitTimer {
  name: string;
  before: Config;
  expiresAt: number;
  timeout: NodeJS.Timeout;
}

/** Configuration sessions. They belong to the switch, so they outlive the login that opened them. */
export class Sessions {
  private readonly pending = new Map<string, Config>();
  private completed: string | undefined;
  private timer: CommitTimer | undefined;

  constructor(private readonly device: Running) {}

  enter(name: string): void {
    if (this.pending.has(name)) return;
    if (name === this.completed) throw new Refusal(`Cannot enter session ${name}, it is already complete`);
    if (name === this.timer?.name) throw new Refusal(`Cannot enter session ${name}, it is pending commit timer`);
    if (this.pending.size >= maxPending) throw new Refusal('Maximum number of pending sessions has been reached');
    this.pending.set(name, this.device.running);
  }

  read(name: string): Config {
    const config = this.pending.get(name);
    if (!config) throw new Refusal(`Session ${name} does not exist or is not pending`);
    return config;
  }

  write(name: string, config: Config): void {
    this.pending.set(name, config);
  }

  /** Overwrites whatever else has changed since the session was opened. */
  commit(name: string): void {
    if (name === this.timer?.name) this.stopTimer();
    else this.apply(name);
    this.completed = name;
  }

  commitWithTimer(name: string, seconds: number): void {
    const before = this.device.running;
    this.apply(name);
    const timeout = setTimeout(() => this.abort(name), seconds * 1000).unref();
    this.timer = { name, before, expiresAt: Date.now() / 1000 + seconds, timeout };
  }

  abort(name: string): void {
    if (name === this.timer?.name) {
      this.device.setRunning(this.timer.before);
      this.stopTimer();
    } else {
      this.read(name);
      this.pending.delete(name);
    }
  }

  summary() {
    const states = [
      ...(this.completed === undefined ? [] : [[this.completed, 'completed'] as const]),
      ...(this.timer ? [[this.timer.name, 'committed'] as const] : []),
      ...[...this.pending.keys()].map((name) => [name, 'pending'] as const),
    ];
    return {
      maxOpenSessions: maxPending,
      maxSavedSessions: 1,
      mergeOnCommit: false,
      ...(this.timer && { commitTimerSessionName: this.timer.name, commitTimerExpireTime: this.timer.expiresAt }),
      sessions: Object.fromEntries(states.map(([name, state]) => [name, { state, description: '', instances: {} }])),
    };
  }

  private apply(name: string): void {
    const config = this.read(name);
    if (this.timer) {
      throw new Refusal(`Cannot commit because another session, ${this.timer.name} is pending commit timer`);
    }
    this.pending.delete(name);
    this.device.setRunning(config);
  }

  private stopTimer(): void {
    clearTimeout(this.timer?.timeout);
    this.timer = undefined;
  }
}
