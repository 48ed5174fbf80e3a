import type { LogSource } from '../../logs/source.js';
import type { LagSettings, LagState } from '../../model/lag-state.js';
import { type Host, USER_SHELL } from '../../ssh/host.js';
import { InputError, SwitchError, TestbedError } from '../../util/errors.js';
import { checkNames } from '../linux/interfaces.js';
import { lookUpRoutes, parseRoutes, READ_ROUTES } from '../linux/routes.js';
import { despiteLoss } from '../reconnect.js';
import type {
  Disagreement,
  Dut,
  DutAbilities,
  DutIdentity,
  JournalStep,
  Members,
  PortCounters,
  UndoStep,
} from '../roles.js';
import { disagreementsOn } from './disagreements.js';
import { isRuntimeStep, SonicOperations } from './operations.js';
import { formatPortTable, parseCounters, releaseOf, VERSION, versionField } from './outputs.js';
import { whyNotMember } from './refusals.js';
import { pickRows } from './rows.js';
import { SonicServices } from './services.js';
import { lagSnapshot } from './snapshot.js';
import { metadata, SonicSwitch } from './switch.js';

const MINIGRAPH = '/etc/sonic/minigraph.xml';
const UPTIME = ['cat', '/proc/uptime'];
const LOG_FILES = [
  { path: '/var/log/syslog', markerTag: 'lagrun' },
  // SONiC sends to this file, and to no other, every program whose name contains `teamd_`.
  { path: '/var/log/teamd.log', markerTag: 'teamd_lagrun' },
];

export class SonicDut extends SonicSwitch implements Dut {
  readonly host: Host = this.shell.host;
  protected override readonly NotCarriedOut = SwitchError;
  readonly services = new SonicServices(this.shell, this.deadlines);
  readonly operations = new SonicOperations({
    ...{
      shell: this.shell,
      lagReader: this.lagReader,
      asic: this.asic,
      guard: this.options.guard,
      deadlines: this.deadlines,
    },
    readState: (lags) => this.readState(lags),
    change: (subjects, edit, typed) => this.change(subjects, edit, typed),
  });

  override async undo(steps: UndoStep[]): Promise<void> {
    await this.operations.undo(steps.filter(isRuntimeStep));
    await super.undo(steps.filter((step) => !isRuntimeStep(step)));
  }

  override async foreignChanges(steps: JournalStep[], before: readonly string[]): Promise<string[]> {
    await this.shell.awaitWrites();
    if (await this.operations.hasEmptiedConfig(steps)) return [];
    return super.foreignChanges(
      steps.filter((step) => !isRuntimeStep(step)),
      before,
    );
  }

  async logSource(): Promise<LogSource> {
    return { host: this.host, files: LOG_FILES };
  }

  async abilities(lags: readonly string[]): Promise<DutAbilities> {
    const fallback = await this.lagReader.fallback(lags);
    const retryCount = (await this.lagReader.retryCounts(lags)).size === lags.length;
    return { fallback, bgp: true, operations: true, retryCount };
  }

  async identity(): Promise<DutIdentity> {
    await this.refuseMultiAsic();
    const answers = await this.shell.read([VERSION, UPTIME, ...['hostname', 'platform', 'hwsku', 'mac'].map(metadata)]);
    const field = (name: string) => answers.required(metadata(name)).trim();
    return {
      hostname: field('hostname'),
      osVersion: versionField(answers.required(VERSION), 'build_version'),
      release: releaseOf(answers.required(VERSION)),
      platform: field('platform'),
      asic: versionField(answers.required(VERSION), 'asic_type'),
      hwsku: field('hwsku'),
      routerMac: field('mac').toLowerCase(),
      uptimeSeconds: Number.parseFloat(answers.required(UPTIME)),
    };
  }

  async readMinigraph(): Promise<Buffer> {
    // As base64, so that the bytes arrive whatever their encoding.
    const result = await despiteLoss(() => this.host.exec(`base64 ${MINIGRAPH}`, { quiet: true }));
    if (result.exitCode === 0) return Buffer.from(result.stdout, 'base64');
    throw new InputError(
      `${this.name}: cannot read ${MINIGRAPH} (${result.stderr.trim()}); ` +
        'name a copy as `minigraph` in the testbed file',
    );
  }

  async readPortTable(): Promise<string> {
    await this.refuseMultiAsic();
    const json = await this.shell.readOne(['sonic-cfggen', '-d', '--var-json', 'PORT']);
    if (json.trim() === '') throw new TestbedError(`${this.name}: CONFIG_DB has no PORT table`);
    return formatPortTable(json, this.name);
  }

  async lags(names: readonly string[]): Promise<LagState[]> {
    return [...(await this.lagReader.read(names)).lags.values()];
  }

  async links(): Promise<Map<string, boolean>> {
    return new Map([...(await this.interfaces())].map(([name, { carrier }]) => [name, carrier]));
  }

  async disagreements(lags: readonly string[], justSeen?: ReadonlyMap<string, LagState>): Promise<Disagreement[]> {
    const read = await this.readState(justSeen ? [] : lags, { afresh: false });
    const state = { ...read, lags: new Map(justSeen ?? read.lags) };
    return lags.flatMap((lag) => disagreementsOn(state, lag));
  }

  async routes(near?: readonly string[]): Promise<Map<string, readonly string[]>> {
    const command = near ? lookUpRoutes(near) : READ_ROUTES;
    return parseRoutes(
      await despiteLoss(() => this.host.run(command, { quiet: true, inShell: USER_SHELL })),
      this.name,
    );
  }

  routeBacklog(): Promise<number> {
    return this.asic.backlog();
  }

  async counters(ports: readonly string[]): Promise<Map<string, PortCounters> | undefined> {
    checkNames(this.name, ports);
    return parseCounters(await this.shell.readOne(['portstat', '-j']), ports, this.name);
  }

  async lagConfiguration(names: readonly string[]): Promise<Map<string, string[]>> {
    const state = await this.readState(names);
    return new Map(names.map((name) => [name, lagSnapshot(state, name)]));
  }

  configureLags(names: readonly string[], settings: Partial<LagSettings>): Promise<void> {
    return this.applySettings(names, settings);
  }

  setPortsUp(ports: readonly string[], up: boolean): Promise<void> {
    return this.setAdminStatus(ports, up);
  }

  removeMembers(members: Members): Promise<void> {
    const keys = members.map(({ lag, port }) => `PORTCHANNEL_MEMBER|${lag}|${port}`);
    return this.change({ lags: members.map(({ lag }) => lag) }, (found) => ({
      ...found,
      rows: pickRows(found.rows, (key) => !keys.includes(key)),
    }));
  }

  addMembers(members: Members): Promise<void> {
    return this.change({ lags: members.map(({ lag }) => lag) }, (found, config) => {
      const rows = { ...found.rows };
      for (const { lag, port } of members.filter((member) => member.lag === found.name)) {
        const key = `PORTCHANNEL_MEMBER|${lag}|${port}`;
        if (key in rows) continue;
        const twice = members.some((other) => other.port === port && other.lag !== lag);
        const reason = twice ? 'it is listed for another LAG too' : whyNotMember(config, lag, port);
        if (reason) throw new TestbedError(`${this.name}: ${JSON.stringify(port)} cannot join ${lag}: ${reason}`);
        rows[key] = {};
      }
      return { ...found, rows };
    });
  }
}
