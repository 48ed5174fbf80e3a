import { isDeepStrictEqual } from 'node:util';
import pLimit from 'p-limit';
import { InputError, type LagrunError, TestbedError } from '../../util/errors.js';
import { sh } from '../../util/shell-quote.js';
import { firstProblem, parseSteps } from '../parse.js';
import { despiteLoss } from '../reconnect.js';
import type { ChangeGuard, Device, JournalStep, UndoStep } from '../roles.js';
import { parseTrails } from '../trail.js';
import { foreignChanges } from './foreign.js';
import { checkNames } from './interfaces.js';
import { plan } from './link-changes.js';
import { type Links, parseLinks, READ_LINKS } from './links.js';
import { sessionCarriers } from './refusals.js';
import { RoutingDaemon } from './routing-daemon.js';
import type { Shell } from './shell.js';
import { lagSnapshot } from './snapshot.js';
import type { LacpSettings, LagStack } from './stack.js';
import { type HostReading, type HostState, pretend, readHost, targetIn } from './state.js';
import { type LagTarget, type Target, targetSchema } from './targets.js';

/** The second pass sets what shows only once a LAG runs, such as the settings that teamd has for a port. */
const PASSES = 2;

const subjectOf = ({ kind, name }: Pick<Target<unknown>, 'kind' | 'name'>) => `${kind} ${name}`;
const lagsAmong = (targets: Iterable<Target<unknown>>) =>
  [...targets].flatMap(({ kind, name }) => (kind === 'lag' ? name : []));

/** What a plain Linux host does in any role: reading its state, and bringing LAGs and ports to a target. */
export abstract class LinuxHost<Setup> implements Device {
  readonly name: string;
  /** The error for a change that was accepted and not carried out. Only on the DUT is that a test's failure. */
  protected readonly NotCarriedOut: new (message: string) => LagrunError = TestbedError;
  protected readonly daemon: RoutingDaemon;
  private readonly inTurn = pLimit(1);
  /** In a dry run, the targets that its changes would have reached. */
  private readonly pretended = new Map<string, Target<Setup>>();
  /** The journal's subjects. They were vetted as first found, and may now be half-way through a case. */
  private readonly recorded = new Map<string, Target<Setup>>();
  private sessionNeeds: ReadonlySet<string> | undefined;

  constructor(
    protected readonly shell: Shell,
    protected readonly stack: LagStack<Setup>,
    private readonly guard: ChangeGuard,
  ) {
    this.name = shell.name;
    this.daemon = new RoutingDaemon(shell);
  }

  async checkAccess(): Promise<void> {
    const answers = await this.shell.read([READ_LINKS, this.stack.version]);
    parseLinks(answers.required(READ_LINKS), this.name);
    if (answers.optional(this.stack.version) !== undefined) return;
    throw new TestbedError(
      `${this.name} has no ${this.stack.linkKind} stack: \`${sh`${this.stack.version}`}\` failed. ` +
        'Check its kind in the testbed file.',
    );
  }

  async snapshot(): Promise<string[]> {
    const lags = [...(await this.readLinks()).values()].filter(
      (link) => link.linkinfo.info_kind === this.stack.linkKind,
    );
    const names = lags.map(({ ifname }) => ifname);
    const state = await this.read(names);
    return names.flatMap((name) => lagSnapshot(this.stack, state, name)).sort();
  }

  undo(steps: UndoStep[]): Promise<void> {
    return this.inTurn(async () => {
      await this.converge(parseSteps(targetSchema(this.stack.setupSchema), steps, this.name));
      this.recorded.clear();
    });
  }

  async foreignChanges(steps: JournalStep[]): Promise<string[]> {
    const trails = parseTrails(targetSchema(this.stack.setupSchema), steps, this.name);
    await this.shell.awaitWrites();
    return foreignChanges(this.stack, await this.read(lagsAmong(trails.map(({ saved }) => saved))), trails);
  }

  discardLeftovers(): Promise<void> {
    return this.shell.awaitWrites();
  }

  close(): Promise<void> {
    return this.shell.host.close();
  }

  protected async readLinks(): Promise<Links> {
    return parseLinks(await this.shell.readOne(READ_LINKS), this.name);
  }

  protected async read(lags: readonly string[]): Promise<HostReading<Setup>> {
    checkNames(this.name, lags);
    const reading = await readHost(this.shell, this.stack, lags);
    pretend(reading, this.pretended.values());
    return reading;
  }

  protected foundLag({ lags }: HostState<Setup>, name: string): LagTarget<Setup> {
    const lag = lags.get(name);
    if (lag) return lag;
    throw new TestbedError(`${this.name} has no running ${this.stack.linkKind} device ${name}`);
  }

  /** Journals and makes one change. `edit` gets the host, with these LAGs, and gives what should be. */
  protected change(
    lags: readonly string[],
    edit: (state: HostState<Setup>) => Target<Setup>[],
    { anew = false } = {},
  ): Promise<void> {
    return this.inTurn(async () => {
      const state = await this.read([...new Set(lags)]);
      const wanted = edit(state).filter((target) => anew || !isDeepStrictEqual(target, this.asFound(state, target)));
      if (wanted.length === 0) return;
      // Joining a LAG or leaving one changes a port's admin state, so that is recorded and kept too.
      const ports = wanted.flatMap((target) => {
        if (target.kind === 'lag') return [...target.members, ...this.foundLag(state, target.name).members];
        return target.kind === 'free port' ? [target.name] : [];
      });
      const kept = ports.map((name) => this.asFound(state, { kind: 'interface', name }));
      const targets = [...new Map([...kept, ...wanted].map((target) => [subjectOf(target), target])).values()];
      const steps = targets.map((target) => ({
        subject: subjectOf(target),
        saved: this.asFound(state, target),
        wanted: target,
      }));
      await this.refuseUnsafe(state, targets);
      for (const target of targets) this.recorded.set(subjectOf(target), target);
      await this.guard.change(steps, async (note) => {
        const after = await this.converge(targets, { state, anew });
        // The kernel fills in defaults, and takes routes and addresses from a port that is shut.
        for (const [subject, target] of this.recorded) {
          const { data } = targetSchema(this.stack.setupSchema).safeParse(after && targetIn(after, target));
          if (data) note?.(subject, data);
        }
      });
    });
  }

  /** As `change`, where `edit` gets each of these LAGs as found. */
  protected changeEach(
    names: readonly string[],
    edit: (lag: LagTarget<Setup>, state: HostState<Setup>) => LagTarget<Setup>,
  ) {
    return this.change(names, (state) => [...new Set(names)].map((name) => edit(this.foundLag(state, name), state)));
  }

  protected applySettings(names: readonly string[], settings: Partial<LacpSettings>): Promise<void> {
    return this.changeEach(names, (lag) => {
      if (!this.stack.settings(lag.setup)) throw new TestbedError(`${this.name}: ${lag.name} does not run LACP`);
      return { ...lag, setup: this.stack.withSettings(lag, settings) };
    });
  }

  private asFound(state: HostState<Setup>, { kind, name }: Pick<Target<Setup>, 'kind' | 'name'>): Target<Setup> {
    if (kind === 'lag') return this.foundLag(state, name);
    checkNames(this.name, [name]);
    const found = targetIn(state, { kind, name });
    if (found) return found;
    throw new InputError(`${this.name} has no port ${name}; a peer's own names go in its \`interfaces\``);
  }

  private async refuseUnsafe(state: HostReading<Setup>, targets: readonly Target<Setup>[]): Promise<void> {
    if (!this.sessionNeeds) {
      const connection = await despiteLoss(() => this.shell.host.run('echo "$SSH_CONNECTION"', { quiet: true }));
      this.sessionNeeds = await sessionCarriers(this.shell, connection.trim(), state);
    }
    for (const { kind, name } of targets.toReversed()) {
      if (this.sessionNeeds.has(name)) {
        throw new TestbedError(
          `${this.name}: ${name} carries lagrun's SSH session, so it was not changed. ` +
            'Reach the host by another interface, or leave the LAG out with --lag.',
        );
      }
      const obstacles =
        kind === 'lag' && !this.recorded.has(subjectOf({ kind, name })) ? (state.obstacles.get(name) ?? []) : [];
      const { error } = targetSchema(this.stack.setupSchema).safeParse(this.asFound(state, { kind, name }));
      if (error) obstacles.push(`the journal cannot hold it (${firstProblem(error)})`);
      if (obstacles.length === 0) continue;
      throw new TestbedError(
        `${this.name}: ${name} could not be put back, so it was not changed: ${obstacles.join('; ')}. ` +
          'Change that, or leave the LAG out with --lag.',
      );
    }
  }

  /** Gives the host as last read, with every LAG of the journal, if it had to change anything. */
  private converge(targets: readonly Target<Setup>[], known?: { state: HostState<Setup>; anew: boolean }) {
    const names = [...new Set(lagsAmong([...targets, ...this.recorded.values()]))];
    return despiteLoss(async (afterLoss) => {
      if (afterLoss) await this.shell.awaitWrites();
      const before = known && !afterLoss ? known.state : await this.read(names);
      let commands = plan(this.stack, before, targets, known?.anew);
      if (this.guard.preview) {
        this.guard.preview(commands.map((command) => sh`sudo ${command}`));
        for (const target of targets) this.pretended.set(subjectOf(target), target);
        return undefined;
      }
      let after = before === known?.state ? undefined : before;
      for (let pass = 0; pass < PASSES && commands.length > 0; pass++) {
        await this.shell.write(commands);
        after = await this.read(names);
        commands = plan(this.stack, after, targets);
      }
      const [left] = commands;
      if (left) throw new this.NotCarriedOut(`${this.name} did not keep the change; it still needs ${sh`${left}`}`);
      return after;
    });
  }
}
