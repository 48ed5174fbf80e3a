import type { Fanout } from '../roles.js';
import { linksSchema } from './replies.js';
import { fullName } from './running-config.js';
import { EosSwitch } from './switch.js';

export class EosFanout extends EosSwitch implements Fanout {
  async links(ports: readonly string[]): Promise<Map<string, boolean>> {
    const all = await this.cli.turns.run(() => this.cli.showJson('show interfaces', linksSchema));
    const links = new Map<string, boolean>();
    for (const port of ports) {
      const up = all.get(all.has(port) ? port : (fullName(port, all.keys()) ?? port));
      if (up !== undefined) links.set(port, up);
    }
    return links;
  }
}
