import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../src/util/errors.js';
import type { LagStatus, NetworkIntent, PortStatus } from '../dataplane.js';
import { Refusal } from './grammar.js';
import { type Config, cleanConfig } from './model.js';
import { Sessions } from './sessions.js';
import { type Vrf, vrfIntent } from './vrfs.js';

const reactionMs = 30;

export const modelName = 'cEOSLab';
export const version = '4.32.5M-lagrun.lab (engineering build)';

export interface EosOptions {
  hostname: string;
  systemMac: string;
  startupConfig: string;
  /** Only the default one, unless the host is converged. */
  vrfs: Vrf[];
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
  readonly ports: string[];
  private readonly lastIntents = new Map<Vrf, NetworkIntent>();
  private readonly faults = new Map<Vrf, string>();

  constructor(readonly options: EosOptions) {
    const admin = { rights: 'privilege 15 role network-admin ', hash: decoyHash(options.systemMac) };
    this.ports = options.vrfs.flatMap((vrf) => vrf.ports);
    this.current = { ...cleanConfig(this.ports), hostname: options.hostname, users: new Map([['admin', admin]]) };
  }

  get running(): Config {
    return this.current;
  }

  /** The running parts, unless they failed to take the last change: then their state would mislead. */
  get vrfs(): Vrf[] {
    const [fault] = this.faults.values();
    if (fault !== undefined) throw new Refusal(`Internal error (${fault})`);
    return this.options.vrfs;
  }

  async portStatuses(): Promise<PortStatus[]> {
    return (await Promise.all(this.vrfs.map(({ dataplane }) => dataplane.ports()))).flat();
  }

  async lagStatuses(): Promise<LagStatus[]> {
    const merged = new Map<string, LagStatus>();
    // A wrong channel-group gives a LAG members in two VRFs.
    for (const lag of (await Promise.all(this.vrfs.map(({ dataplane }) => dataplane.lags()))).flat()) {
      const { carrier = false, members = [] } = merged.get(lag.name) ?? {};
      merged.set(lag.name, { ...lag, carrier: carrier || lag.carrier, members: [...members, ...lag.members] });
    }
    return [...merged.values()];
  }

  async start(): Promise<void> {
    this.savedConfigs.set('startup-config', this.current);
    for (const vrf of this.vrfs) this.lastIntents.set(vrf, vrfIntent(this.current, this.options.systemMac, vrf));
    await Promise.all([...this.lastIntents].map(([{ dataplane }, intent]) => dataplane.apply(intent)));
  }

  /** Takes effect a little after the prompt has returned. */
  setRunning(config: Config): void {
    this.current = config;
    for (const [vrf, lastIntent] of this.lastIntents) {
      const intent = vrfIntent(config, this.options.systemMac, vrf);
      if (isDeepStrictEqual(intent, lastIntent)) continue;
      this.lastIntents.set(vrf, intent);
      const apply = () =>
        vrf.dataplane.apply(intent).then(
          () => this.faults.delete(vrf),
          (error) => this.faults.set(vrf, messageOf(error)),
        );
      setTimeout(apply, reactionMs);
    }
  }
}
