import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { eosInterface, isEosInterface } from '../../templates/eos-values.js';
import { Deadline, waitUntil } from '../../util/deadline.js';
import { InputError, TestbedError } from '../../util/errors.js';
import { parseSteps } from '../parse.js';
import { despiteLoss } from '../reconnect.js';
import type { ChangeGuard, Device, JournalStep, UndoStep } from '../roles.js';
import { parseTrails } from '../trail.js';
import type { EosCli } from './cli.js';
import { plan } from './config-changes.js';
import { foreignChanges } from './foreign.js';
import { fullName, isManaged, managedSections, type Sections, snapshotLines } from './running-config.js';

const COMMIT_LAG_MS = 20_000;
const SESSIONS_PER_CHANGE = 3;

const savedSchema = z.strictObject({
  name: z.string().refine(isEosInterface, 'is not an interface name'),
  lines: z.array(z.string().refine(isManaged, 'is not a setting that lagrun restores')),
});

/** What an EOS switch does in any role: bringing interfaces to a target. */
export class EosSwitch implements Device {
  private closed = false;
  /** In a dry run, the interfaces as its changes would have left them. */
  private readonly pretended: Sections = new Map();

  constructor(
    readonly name: string,
    protected readonly cli: EosCli,
    private readonly guard: ChangeGuard,
    private readonly portNames: ReadonlyMap<string, string> = new Map(),
  ) {
    cli.retain();
  }

  /** Both reads need the privileged mode. */
  async checkAccess(): Promise<void> {
    await this.snapshot();
  }

  snapshot(): Promise<string[]> {
    return this.cli.inTurn(async () => [
      ...snapshotLines(await this.cli.show('show running-config')),
      ...(await this.cli.pendingSessions()).map((name) => `pending configuration session ${name}`),
    ]);
  }

  setPortsUp(ports: readonly string[], up: boolean): Promise<void> {
    return this.change((current) => {
      const edit = (lines: string[] = []) => [
        ...lines.filter((line) => line !== 'shutdown'),
        ...(up ? [] : ['shutdown']),
      ];
      return new Map(this.ownNames(ports, current).map((port) => [port, edit(current.get(port))]));
    });
  }

  undo(steps: UndoStep[]): Promise<void> {
    return this.cli.inTurn(() => {
      const saved = parseSteps(savedSchema, steps, this.name);
      return this.converge(new Map(saved.map(({ name, lines }) => [name, lines])));
    });
  }

  foreignChanges(steps: JournalStep[]): Promise<string[]> {
    return this.cli.inTurn(async () => {
      const trails = parseTrails(savedSchema, steps, this.name);
      return foreignChanges(await this.readSections(), trails);
    });
  }

  discardLeftovers(): Promise<void> {
    return this.cli.inTurn(() => this.cli.abortSessions());
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    await this.cli.release();
  }

  protected async readSections(): Promise<Sections> {
    return new Map([...managedSections(await this.cli.show('show running-config')), ...this.pretended]);
  }

  protected ownNames(ports: readonly string[], current: Sections): string[] {
    return ports.map((port) => {
      // On a converged host, a name that is not mapped would be another neighbour's port.
      const mapped = this.portNames.size === 0 ? port : this.portNames.get(port);
      if (mapped === undefined) {
        throw new InputError(`${this.name}: add ${JSON.stringify(port)} to its \`interfaces\` in the testbed file`);
      }
      const name = fullName(eosInterface(mapped), current.keys());
      if (name === undefined) throw new InputError(`${this.name} has no interface ${mapped}; mend the testbed file`);
      return eosInterface(name);
    });
  }

  /** Journals and makes one change. `edit` gets all interfaces as found, and gives the new settings of some. */
  protected change(edit: (current: Sections) => Sections): Promise<void> {
    return this.cli.inTurn(async () => {
      const current = await this.readSections();
      const targets = new Map([...edit(current)].filter((target) => plan(current, new Map([target])).length > 0));
      if (targets.size === 0) return;
      const steps = [...targets].map(([name, lines]) => ({
        subject: `interface ${name}`,
        saved: { name, lines: current.get(name) ?? [] },
        wanted: { name, lines },
      }));
      await this.guard.change(steps, () => this.converge(targets, current));
    });
  }

  private converge(targets: Sections, known?: Sections): Promise<void> {
    return despiteLoss(async (afterLoss) => {
      let commands = plan(known && !afterLoss ? known : await this.readSections(), targets);
      if (this.guard.preview) {
        if (commands.length > 0) this.guard.preview([['configure session', ...commands, 'commit'].join('; ')]);
        for (const [name, lines] of targets) this.pretended.set(name, lines);
        return;
      }
      // One session is enough, unless EOS drops a line as a side effect of another.
      for (let sessions = 0; commands.length > 0 && sessions < SESSIONS_PER_CHANGE; sessions++) {
        const sent = commands;
        await this.cli.configure(sent);
        const readPlan = async () => plan(await this.readSections(), targets);
        commands = await waitUntil(readPlan, (left) => !isDeepStrictEqual(left, sent), new Deadline(COMMIT_LAG_MS));
        if (isDeepStrictEqual(commands, sent)) break;
      }
      if (commands.length > 0) {
        throw new TestbedError(
          `${this.name}: after \`commit\`, the running configuration still needs: ${commands.join(', ')}`,
        );
      }
    });
  }
}
