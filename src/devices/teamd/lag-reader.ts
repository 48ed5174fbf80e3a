import type { LagState } from '../../model/lag-state.js';
import { mapOf } from '../../util/maps.js';
import { checkNames, type KernelInterface, parseInterfaces } from '../linux/interfaces.js';
import type { Answers, Command, Shell } from '../linux/shell.js';
import type { FallbackSupport } from '../roles.js';
import { knowsFallback, parseTeamConfig, parseTeamState, retryCountIn, runsLacp } from './state.js';

export const dump = (lag: string, part: 'state' | 'config'): Command => ['teamdctl', lag, part, 'dump'];
const INTERFACES = ['ip', '-j', 'addr', 'show'];

interface LagReading {
  /** Without those that are not running LACP. */
  lags: Map<string, LagState>;
  interfaces: Map<string, KernelInterface>;
  answers: Answers;
}

/** Reads LAGs as they run. */
export class LagReader {
  // Each teamdctl call logs five lines, and SONiC drops a container's logs beyond 20,000 in five minutes.
  // min_ports is fixed for the life of a teamd, so polls ask for it once.
  private readonly minLinks = new Map<string, { instance: string; value: number }>();

  constructor(private readonly shell: Shell) {}

  /** `also` is read in the same round trip. */
  async read(names: readonly string[], also: readonly Command[] = []): Promise<LagReading> {
    const reading = await this.readOnce(names, also);
    // `docker exec` can fail by itself, so one silence from the teamd of an existing device does not prove it dead.
    const unanswered = names.some((name) => reading.interfaces.has(name) && !reading.lags.has(name));
    return unanswered ? this.readOnce(names, also) : reading;
  }

  private async readOnce(names: readonly string[], also: readonly Command[]): Promise<LagReading> {
    const device = this.shell.name;
    checkNames(device, names);
    const configs = names.filter((name) => !this.minLinks.has(name)).map((name) => dump(name, 'config'));
    const states = names.map((name) => dump(name, 'state'));
    const answers = await this.shell.read([...also, INTERFACES, ...states, ...configs]);
    const interfaces = parseInterfaces(answers.required(INTERFACES), device);
    const lags = new Map<string, LagState>();
    const restarted: string[] = [];
    for (const name of names) {
      const kernel = interfaces.get(name);
      const stateText = answers.optional(dump(name, 'state'));
      const source = `${device}: teamdctl ${name} state dump`;
      if (kernel === undefined || stateText === undefined || !runsLacp(stateText, source)) {
        this.minLinks.delete(name);
        continue;
      }
      const { instance, ...state } = parseTeamState(stateText, source);
      const configText = answers.optional(dump(name, 'config'));
      if (configText !== undefined) {
        const value = parseTeamConfig(configText, `${device}: teamdctl ${name} config dump`).minLinks;
        this.minLinks.set(name, { instance, value });
      }
      const known = this.minLinks.get(name);
      if (known?.instance === instance)
        lags.set(name, { name, carrier: kernel.carrier, minLinks: known.value, ...state });
      else if (!configs.some((command) => command[1] === name)) restarted.push(name);
    }
    if (restarted.length === 0) return { lags, interfaces, answers };
    this.forget(names);
    return this.readOnce(names, also);
  }

  /** Only a running LACP LAG can tell. With none, the switch is taken to exist, and setting it will show. */
  async fallback(names: readonly string[]): Promise<FallbackSupport> {
    const { lags, answers } = await this.read(names);
    const lacks = (name: string) => !knowsFallback(answers.required(dump(name, 'state')), this.shell.name);
    return [...lags.keys()].some(lacks) ? 'none' : 'switch';
  }

  /** Of each LAG that runs with the extension on. */
  async retryCounts(names: readonly string[]): Promise<Map<string, number>> {
    const { lags, answers } = await this.read(names);
    return mapOf([...lags.keys()], (name) => retryCountIn(answers.required(dump(name, 'state')), this.shell.name));
  }

  forget(names: readonly string[]): void {
    for (const name of names) this.minLinks.delete(name);
  }
}
