import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../errors.js';
import type { Dataplane, NetworkIntent } from '../dataplane.js';
import { Refusal } from './grammar.js';
import { type Config, cleanConfig, networkIntent } from './model.js';
import { Sessions } from './sessions.js';

const reactionMs = 30;

export const modelName = 'cEOSLab';
export const version = '4.32.5M-lagrun.lab (engineering build)';

export interface EosOptions {
  hostname: string;
  systemMac: string;
  ports: string[];
  startupConfig: string;
  dataplane: Dataplane;
  enablePassword?: string;
}

/** Looks like a password hash, so that leaks can be tested for, but is the hash of no password. */
function decoyHash(seed: string): string {
  const digest = createHash('sha512').update(seed).digest('base64').replaceAll('+', '.').slice(0, 86);
  return `$6$${digest.slice(-16)}$${digest}`;
}

/** What all logins to one switch share. A Config is never changed once it is stored. */
export class Device {
  readonly sessions = new Sessions(this);
  readonly bootedAt = Date.now();
  /** By URL, such as `flash:backup`. */
  readonly savedConfigs = new Map<string, Config>();
  private current: Config;
  private lastIntent: NetworkIntent | undefined;
  private fault: string | undefined;

  constructor(readonly options: EosOptions) {
    const admin = { rights: 'privilege 15 role network-admin ', hash: decoyHash(options.systemMac) };
    this.current = { ...cleanConfig(options.ports), hostname: options.hostname, users: new Map([['admin', admin]]) };
  }

  get running(): Config {
    return this.current;
  }

  /** The running parts, unless they failed to take the last change: then their state would mislead. */
  get dataplane(): Dataplane {
    if (this.fault !== undefined) throw new Refusal(`Internal error (${this.fault})`);
    return this.options.dataplane;
  }

  async start(): Promise<void> {
    this.savedConfigs.set('startup-config', this.current);
    this.lastIntent = networkIntent(this.current, this.options.systemMac);
    await this.options.dataplane.apply(this.lastIntent);
  }

  /** Takes effect a little after the prompt has returned. */
  setRunning(config: Config): void {
    this.current = config;
    const intent = networkIntent(config, this.options.systemMac);
    if (this.lastIntent === undefined || isDeepStrictEqual(intent, this.lastIntent)) return;
    this.lastIntent = intent;
    setTimeout(async () => {
      this.fault = await this.options.dataplane.apply(intent).then(() => undefined, messageOf);
    }, reactionMs);
  }
}
