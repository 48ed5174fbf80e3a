import { createHash } from 'node:crypto';
import { mapOf } from '../../util/maps.js';
import type { ChangeGuard, Fanout } from '../roles.js';
import type { EosCli } from './cli.js';
import { linksSchema } from './replies.js';
import { fullName } from './running-config.js';
import { EosSwitch } from './switch.js';

/** Stands for one testbed among those that share a fanout. */
export function sessionScope(cabledPorts: readonly string[]): string {
  return `${createHash('sha256').update(cabledPorts.toSorted().join()).digest('hex').slice(0, 4)}-`;
}

export class EosFanout extends EosSwitch implements Fanout {
  constructor(
    name: string,
    cli: EosCli,
    guard: ChangeGuard,
    private readonly cabledPorts: readonly string[],
  ) {
    super(name, cli, guard);
  }

  /** Leaves out the other ports, which other testbeds' runs may be changing meanwhile. */
  override async snapshot(): Promise<string[]> {
    const lines = await super.snapshot();
    const interfaceOf = (line: string) => /^interface (\S+)/.exec(line)?.[1];
    const known = new Set(lines.flatMap((line) => interfaceOf(line) ?? []));
    const cabled = new Set(this.cabledPorts.map((port) => fullName(port, known)));
    return lines.filter((line) => interfaceOf(line) === undefined || cabled.has(interfaceOf(line)));
  }

  async links(ports: readonly string[]): Promise<Map<string, boolean>> {
    const all = await this.cli.inTurn(() => this.cli.showJson('show interfaces', linksSchema));
    return mapOf(ports, (port) => all.get(all.has(port) ? port : (fullName(port, all.keys()) ?? port)));
  }
}
