import { isDeepStrictEqual } from 'node:util';
import pLimit from 'p-limit';
import { type Deadlines, defaultDeadlines } from '../../inputs/testbed-schema.js';
import type { LagSettings } from '../../model/lag-state.js';
import type { Templates } from '../../templates/engine.js';
import { Deadline, waitUntil } from '../../util/deadline.js';
import { InputError, type LagrunError, TestbedError } from '../../util/errors.js';
import { sh } from '../../util/shell-quote.js';
import { parseBgp, READ_BGP } from '../linux/frr.js';
import { checkNames, parseInterfaces } from '../linux/interfaces.js';
import { parseSteps } from '../parse.js';
import { despiteLoss } from '../reconnect.js';
import type { BgpSession, ChangeGuard, Device, JournalStep, UndoStep } from '../roles.js';
import { LagReader } from '../teamd/lag-reader.js';
import { parseTrails } from '../trail.js';
import { AsicReader } from './asic.js';
import { foreignChanges } from './foreign.js';
import { withSettings } from './lag-settings.js';
import { pretend } from './pretend.js';
import { holdersOf } from './refusals.js';
import { keysBelow, parseConfig, READ_CONFIG, type Rows } from './rows.js';
import type { Command, SonicShell } from './shell.js';
import { switchSnapshot } from './snapshot.js';
import { StageRunner } from './stage-runner.js';
import { outstanding, plan } from './stages.js';
import {
  aclsOf,
  type LagTarget,
  lagAsFound,
  lagMismatch,
  lagNames,
  noLag,
  portAsFound,
  type Running,
  type SwitchState,
  settingsMismatch,
  type Target,
  targetSchema,
} from './targets.js';

// A sub-interface may have a short name, such as Po102.10.
const STATE_KEYS = ['*|Po*', 'VLAN_MEMBER_TABLE|*'].map((glob): Command => ['sonic-db-cli', 'STATE_DB', 'KEYS', glob]);

export const metadata = (field: string): Command => [
  'sonic-db-cli',
  'CONFIG_DB',
  'HGET',
  'DEVICE_METADATA|localhost',
  field,
];

/** What one change is about. */
export interface Subjects {
  lags?: readonly string[];
  /** LAGs that must not exist yet. */
  newLags?: readonly string[];
  ports?: readonly string[];
  /** The ports' ACL bindings change too. */
  withAcls?: boolean;
}

/** Gets the LAGs, then the ports, as found, and gives what they should be. */
export type Edit = (found: Target, config: Rows) => Target;

export interface SonicOptions {
  guard: ChangeGuard;
  templates: Templates;
  deadlines?: Deadlines;
}

/** What a SONiC switch does in any role: reading its state, and bringing LAGs and ports to a target. */
export abstract class SonicSwitch implements Device {
  readonly name: string;
  /** The error for a change that was accepted and not carried out. Only on the DUT is that a test's failure. */
  protected readonly NotCarriedOut: new (message: string) => LagrunError = TestbedError;
  protected readonly lagReader: LagReader;
  private readonly inTurn = pLimit(1);
  private readonly originals = new Map<string, LagTarget>();
  /** In a dry run, the targets that its changes would have reached. */
  private readonly pretended = new Map<string, Target>();
  protected readonly deadlines: Deadlines;
  protected readonly asic: AsicReader;
  private singleAsic = false;

  constructor(
    protected readonly shell: SonicShell,
    protected readonly options: SonicOptions,
  ) {
    this.name = shell.name;
    this.lagReader = new LagReader(shell);
    this.asic = new AsicReader(shell);
    this.deadlines = options.deadlines ?? defaultDeadlines;
  }

  async checkAccess(): Promise<void> {
    await this.refuseMultiAsic();
    await despiteLoss(() => this.shell.host.run('sudo -n true'));
  }

  async snapshot(): Promise<string[]> {
    const config = await this.readConfig();
    const names = keysBelow(config, 'PORTCHANNEL');
    this.lagReader.forget(names);
    return switchSnapshot({ config, ...(await this.readRunning(names)) }, names);
  }

  async bgp(): Promise<BgpSession[]> {
    return parseBgp(await this.shell.readOne(READ_BGP), this.name);
  }

  undo(steps: UndoStep[]): Promise<void> {
    return this.inTurn(() => this.converge(parseSteps(targetSchema, steps, this.name)));
  }

  async foreignChanges(steps: JournalStep[], before: readonly string[]): Promise<string[]> {
    const trails = parseTrails(targetSchema, steps, this.name);
    await this.shell.awaitWrites();
    const lags = lagNames(trails.map(({ saved }) => saved));
    return foreignChanges(await this.readState(lags), trails, before);
  }

  discardLeftovers(): Promise<void> {
    return this.shell.awaitWrites();
  }

  close(): Promise<void> {
    return this.shell.host.close();
  }

  protected async refuseMultiAsic(): Promise<void> {
    if (this.singleAsic) return;
    const platform = await this.shell.readOne(metadata('platform'));
    const asicConf = ['cat', `/usr/share/sonic/device/${platform.trim()}/asic.conf`];
    const text = (await this.shell.read([asicConf])).optional(asicConf) ?? '';
    const count = Number(/^\s*NUM_ASIC\s*=\s*"?(\d+)/im.exec(text)?.[1] ?? 1);
    if (count > 1) throw new InputError(`${this.name} has ${count} ASICs; multi-ASIC switches are not supported`);
    this.singleAsic = true;
  }

  protected async interfaces() {
    return parseInterfaces(await this.shell.readOne(['ip', '-j', 'link', 'show']), this.name);
  }

  protected async readConfig(): Promise<Rows> {
    return (await this.readState([])).config;
  }

  /** Unless `afresh`, a teamd that is still the same process is not asked for its configuration again. */
  protected async readState(lags: readonly string[], { afresh = true } = {}): Promise<SwitchState> {
    await this.refuseMultiAsic();
    if (afresh) this.lagReader.forget(lags);
    const { answers, ...running } = await this.readRunning(lags, [READ_CONFIG]);
    const config = parseConfig(answers.required(READ_CONFIG), this.name);
    return pretend({ ...running, config }, [...this.pretended.values()]);
  }

  /** Journals and makes one change. With `typed`, those commands make it, and not lagrun's own writes. */
  protected change(subjects: Subjects, edit: Edit, typed?: readonly Command[]): Promise<void> {
    const { newLags = [], withAcls } = subjects;
    const lags = [...new Set(subjects.lags)];
    const ports = [...new Set(subjects.ports)];
    return this.inTurn(async () => {
      checkNames(this.name, ports);
      const state = await this.readSettled([...lags, ...newLags]);
      const taken = newLags.find((name) => `PORTCHANNEL|${name}` in state.config);
      if (taken) throw new TestbedError(`${this.name} has a ${taken} that the minigraph lacks. Delete it first.`);
      const found = [
        ...lags.map((name) => this.foundLag(state, name)),
        ...newLags.map(noLag),
        ...ports.map((name) => ({
          ...this.foundPort(state, name),
          ...(withAcls && { acls: aclsOf(state.config, name) }),
        })),
      ];
      const edits = found
        .map((saved) => ({ saved, target: edit(saved, state.config) }))
        .filter(({ saved, target }) => !isDeepStrictEqual(saved, target));
      if (edits.length === 0) return;
      const steps = edits.map(({ saved, target }) => ({
        subject: `${saved.kind === 'port' ? 'port' : 'lag'} ${saved.name}`,
        saved,
        wanted: target,
      }));
      const targets = edits.map(({ target }) => target);
      await this.options.guard.change(steps, () => this.converge(targets, state, typed));
    });
  }

  protected setAdminStatus(ports: readonly string[], up: boolean): Promise<void> {
    return this.change({ ports }, (found) => ({ ...found, adminStatus: up ? 'up' : 'down' }));
  }

  protected applySettings(names: readonly string[], settings: Partial<LagSettings>): Promise<void> {
    return this.change({ lags: names }, (found, config) => {
      if (found.kind !== 'lag') return found;
      const {
        minLinks = found.running.minLinks,
        fallback = found.running.fallback,
        rate = found.running.rate,
      } = settings;
      const wanted = { minLinks, fallback, rate };
      if (isDeepStrictEqual(wanted, found.running)) return found;
      const holders = holdersOf(config, found.name);
      if (holders.length > 0) {
        throw new TestbedError(
          `${this.name}: these settings need ${found.name} re-created, and lagrun cannot carry over ` +
            `${holders.join(', ')}; remove that, or leave the LAG out with --lag`,
        );
      }
      const original = this.originals.get(found.name) ?? found;
      this.originals.set(found.name, original);
      return withSettings(found, original, wanted, this.options.templates);
    });
  }

  private async readRunning(names: readonly string[], also: Command[] = []) {
    const reading = await this.lagReader.read(names, [...also, ...STATE_KEYS]);
    return { ...reading, stateKeys: new Set(STATE_KEYS.flatMap((keys) => reading.answers.required(keys).split('\n'))) };
  }

  /** Gives the daemons a moment to catch up with rows that were written just before. */
  private readSettled(lags: readonly string[]): Promise<SwitchState> {
    const agrees = (state: SwitchState, name: string) =>
      `PORTCHANNEL|${name}` in state.config
        ? lagMismatch(state, state.config, name).length === 0
        : !state.interfaces.has(name);
    return waitUntil(
      () => this.readState(lags),
      (state) => lags.every((name) => agrees(state, name)),
      new Deadline((this.deadlines.change * 1000) / 20),
    );
  }

  private foundLag(state: SwitchState, name: string): Target {
    if (!(`PORTCHANNEL|${name}` in state.config)) throw new TestbedError(`${this.name} has no LAG ${name}`);
    const lag = state.lags.get(name);
    const mismatch = lagMismatch(state, state.config, name);
    if (lag && mismatch.length === 0) return lagAsFound(state.config, lag);
    throw new this.NotCarriedOut(
      `${this.name}: ${name} does not run as configured, so it could not be put back and was not changed: ` +
        mismatch.join('; '),
    );
  }

  private foundPort({ config }: SwitchState, name: string): Target {
    if (`PORT|${name}` in config) return portAsFound(config, name);
    throw new InputError(`${this.name} has no port ${name}; map the minigraph's name in the peer's \`interfaces\``);
  }

  private converge(targets: readonly Target[], known?: SwitchState, typed?: readonly Command[]): Promise<void> {
    const lags = targets.filter((target) => target.kind === 'lag');
    const names = lagNames(targets);
    return despiteLoss(async (afterLoss) => {
      if (afterLoss) await this.shell.awaitWrites();
      const before = known && !afterLoss ? known : await this.readSettled(names);
      // An operator's command cannot be repeated, so after a lost connection the plan finishes the change.
      const stages =
        typed && !afterLoss
          ? [{ commands: [...typed], awaited: (running: Running) => outstanding(running, targets) }]
          : plan(before, targets);
      if (stages.length === 0) return;
      if (this.options.guard.preview) {
        this.options.guard.preview(stages.flatMap(({ commands }) => commands.map((command) => sh`sudo ${command}`)));
        for (const target of targets) this.pretended.set(target.name, target);
        return;
      }
      await this.stageRunner().run(stages, targets, before);
      const state = await this.readState(names, { afresh: false });
      const wrong = lags.flatMap((lag) => settingsMismatch(state, lag));
      if (wrong.length > 0) throw new this.NotCarriedOut(`${this.name}: ${wrong.join('; ')}`);
      const left = plan(state, targets).flatMap((stage) => stage.commands);
      if (left.length > 0) {
        throw new this.NotCarriedOut(
          `${this.name}: CONFIG_DB did not keep the change; it still needs ${left[0]?.join(' ')}`,
        );
      }
    });
  }

  private stageRunner(): StageRunner {
    return new StageRunner({
      ...{ shell: this.shell, asic: this.asic, deadlines: this.deadlines },
      readState: (lags) => this.readState(lags),
      readRunning: (lags, withoutTeamd) => {
        if (withoutTeamd) this.lagReader.forget(lags);
        return this.readRunning(withoutTeamd ? [] : lags);
      },
      failure: (text) => new this.NotCarriedOut(`${this.name}: ${text}`),
    });
  }
}
