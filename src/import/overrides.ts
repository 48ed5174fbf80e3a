import { InputError } from '../util/errors.js';
import { didYouMean } from '../util/nearest.js';
import { type Layer, layerOf } from './layers.js';

/** The values of --set, by `KEY` for every host or `HOST:KEY` for one. */
export class Overrides {
  private readonly settings: { host?: string; key: string; value: string }[];
  private readonly hosts = new Set<string>();

  constructor(values: Record<string, string> = {}) {
    this.settings = Object.entries(values).map(([name, value]) => {
      const [, host, key = name] = /^(.+):(\w+)$/.exec(name) ?? [];
      return { host, key, value };
    });
  }

  layersOf(name: string): Layer[] {
    this.hosts.add(name);
    return [undefined, name].map((wanted) => {
      const own = this.settings.filter(({ host }) => host === wanted);
      return layerOf('--set', Object.fromEntries(own.map(({ key, value }) => [key, value])));
    });
  }

  /** For when every device has been read: a misspelt host would otherwise change nothing, in silence. */
  checkHosts(testbed: string): void {
    for (const { host, key } of this.settings) {
      if (host === undefined || this.hosts.has(host)) continue;
      const fix = didYouMean(host, this.hosts) || ` Its hosts are ${[...this.hosts].join(', ')}.`;
      throw new InputError(`--set ${host}:${key}: ${testbed} has no host ${host}.${fix}`);
    }
  }
}
