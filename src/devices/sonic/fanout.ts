import { InputError } from '../../util/errors.js';
import { mapOf } from '../../util/maps.js';
import type { Fanout } from '../roles.js';
import { keysBelow } from './rows.js';
import type { SonicShell } from './shell.js';
import { type SonicOptions, SonicSwitch } from './switch.js';

/** A SONiC switch as a fanout. A connection graph may name its ports by their aliases. */
export class SonicFanout extends SonicSwitch implements Fanout {
  private namesByAlias: Map<string, string> | undefined;

  constructor(
    shell: SonicShell,
    options: SonicOptions,
    private readonly cabledPorts: readonly string[],
  ) {
    super(shell, options);
  }

  /** Only the DUT's own cables: other testbeds flap the rest of a shared fanout's ports. */
  override async snapshot(): Promise<string[]> {
    const [config, names, interfaces] = await Promise.all([this.readConfig(), this.ownNames(), this.interfaces()]);
    return this.cabledPorts
      .flatMap((port) => names.get(port) ?? [])
      .flatMap((name) => [
        `PORT|${name} admin_status=${config[`PORT|${name}`]?.admin_status ?? ''}`,
        `running ${name} ${interfaces.get(name)?.adminUp ? 'up' : 'shut down'}`,
      ])
      .sort();
  }

  async links(ports: readonly string[]): Promise<Map<string, boolean>> {
    const [names, interfaces] = await Promise.all([this.ownNames(), this.interfaces()]);
    return mapOf(ports, (port) => interfaces.get(names.get(port) ?? '')?.carrier);
  }

  async setPortsUp(ports: readonly string[], up: boolean): Promise<void> {
    const names = await this.ownNames();
    const ownName = (port: string) => {
      const name = names.get(port);
      if (name) return name;
      throw new InputError(
        `${this.name} has no port or alias ${port}. Correct the fanout's ports in the testbed file.`,
      );
    };
    await this.setAdminStatus(ports.map(ownName), up);
  }

  /** Each port's SONiC name, by that name and by its alias. */
  private async ownNames(): Promise<Map<string, string>> {
    if (this.namesByAlias) return this.namesByAlias;
    const config = await this.readConfig();
    const ports = keysBelow(config, 'PORT');
    const aliases = ports.map((name): [string, string] => [String(config[`PORT|${name}`]?.alias ?? name), name]);
    this.namesByAlias = new Map([...aliases, ...ports.map((name): [string, string] => [name, name])]);
    return this.namesByAlias;
  }
}
