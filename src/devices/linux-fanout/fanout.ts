import pLimit from 'p-limit';
import { z } from 'zod';
import { type Host, ROOT_SHELL } from '../../ssh/host.js';
import { InputError, TestbedError } from '../../util/errors.js';
import { sh } from '../../util/shell-quote.js';
import { interfaceName, type KernelInterface, parseInterfaces } from '../linux/interfaces.js';
import { parseSteps } from '../parse.js';
import { despiteLoss } from '../reconnect.js';
import type { ChangeGuard, Fanout, JournalStep, UndoStep } from '../roles.js';
import { foreignFacts, parseTrails } from '../trail.js';

const portSchema = z.strictObject({ name: interfaceName, up: z.boolean() });
type PortTarget = z.output<typeof portSchema>;

/** Any Linux host whose interfaces give the DUT its carrier. */
export class LinuxFanout implements Fanout {
  readonly name: string;
  private readonly inTurn = pLimit(1);
  /** In a dry run, the admin states that its changes would have set. */
  private readonly pretended = new Map<string, boolean>();

  constructor(
    private readonly host: Host,
    private readonly cabledPorts: readonly string[],
    private readonly guard: ChangeGuard,
  ) {
    this.name = host.name;
  }

  async checkAccess(): Promise<void> {
    await this.read();
  }

  /** Only the cabled ports: the host's other interfaces come and go with other people's work. */
  async snapshot(): Promise<string[]> {
    const interfaces = await this.read();
    return this.cabledPorts.toSorted().map((name) => {
      const found = interfaces.get(name);
      return `interface ${name} ${found ? (found.adminUp ? 'up' : 'down') : 'missing'}`;
    });
  }

  async links(ports: readonly string[]): Promise<Map<string, boolean>> {
    const found = [...(await this.read())].filter(([name]) => ports.includes(name));
    return new Map(found.map(([name, { carrier }]) => [name, carrier]));
  }

  setPortsUp(ports: readonly string[], up: boolean): Promise<void> {
    return this.inTurn(async () => {
      const interfaces = await this.read();
      const unknown = ports.find((name) => !interfaces.has(name) || !interfaceName.safeParse(name).success);
      if (unknown !== undefined) {
        throw new InputError(`${this.name} has no port ${JSON.stringify(unknown)}; mend its ports in the testbed file`);
      }
      const changing = ports.filter((name) => interfaces.get(name)?.adminUp !== up);
      if (changing.length === 0) return;
      const steps = changing.map((name) => ({
        subject: `interface ${name}`,
        saved: { name, up: !up },
        wanted: { name, up },
      }));
      await this.guard.change(steps, () => this.converge(changing.map((name) => ({ name, up }))));
    });
  }

  undo(steps: UndoStep[]): Promise<void> {
    return this.inTurn(() => this.converge(parseSteps(portSchema, steps, this.name)));
  }

  async foreignChanges(steps: JournalStep[]): Promise<string[]> {
    const trails = parseTrails(portSchema, steps, this.name);
    const interfaces = await this.read();
    const factsOf = ({ up }: { up: boolean }) => new Map([['admin', up ? 'up' : 'down']]);
    return trails.flatMap((trail) => {
      const found = interfaces.get(trail.saved.name);
      if (!found) return `${trail.subject}: - the interface itself`;
      return foreignFacts<PortTarget>(trail, factsOf, factsOf({ up: found.adminUp }), () => true);
    });
  }

  /** `ip link set` leaves nothing open. */
  async discardLeftovers(): Promise<void> {}

  close(): Promise<void> {
    return this.host.close();
  }

  private async read(): Promise<Map<string, KernelInterface>> {
    const interfaces = parseInterfaces(
      await despiteLoss(() => this.host.run('ip -j link show', { quiet: true, inShell: ROOT_SHELL })),
      this.name,
    );
    for (const [name, found] of interfaces) found.adminUp = this.pretended.get(name) ?? found.adminUp;
    return interfaces;
  }

  private async differing(targets: PortTarget[]): Promise<PortTarget[]> {
    const interfaces = await this.read();
    return targets.filter(({ name, up }) => interfaces.get(name)?.adminUp !== up);
  }

  private converge(targets: PortTarget[]): Promise<void> {
    return despiteLoss(async () => {
      const changing = await this.differing(targets);
      if (changing.length === 0) return;
      const commands = changing.map(({ name, up }) => sh`ip link set dev ${name} ${up ? 'up' : 'down'}`);
      if (this.guard.preview) {
        for (const { name, up } of changing) this.pretended.set(name, up);
        return this.guard.preview(commands);
      }
      await this.host.run(commands.join(' && '), { inShell: ROOT_SHELL });
      const [stuck] = await this.differing(targets);
      if (stuck) throw new TestbedError(`${this.name}: ${stuck.name} did not stay ${stuck.up ? 'up' : 'down'}`);
    });
  }
}
