import { isDeepStrictEqual } from 'node:util';
import type { LagMode, ModeLag, ModeState } from '../../linux-modes/model.js';
import { teamdModeConfig } from '../../linux-modes/render.js';
import { checkMinLinks, type LagState } from '../../model/lag-state.js';
import type { Templates } from '../../templates/engine.js';
import { InputError } from '../../util/errors.js';
import { checkNames } from '../linux/interfaces.js';
import { type Link, type Links, parseLinks, READ_LINKS } from '../linux/links.js';
import type { Answers, Command, Shell } from '../linux/shell.js';
import type { FoundSetup, LacpSettings, LagStack } from '../linux/stack.js';
import type { LagTarget } from '../linux/targets.js';
import { parseJson } from '../parse.js';
import type { FallbackSupport } from '../roles.js';
import { parseTeamdArguments, withConfig } from './command-line.js';
import { dump, LagReader } from './lag-reader.js';
import {
  configSchema,
  readSetup,
  setupCommands,
  type TeamdConfig,
  type TeamdSetup,
  teamdSetupSchema,
} from './setup.js';
import { parseTeamConfig, parseTeamMode } from './state.js';

const MOST_MIN_PORTS = 255;

type Team = LagTarget<TeamdSetup>;

/** The same program as before, under the same name and with the same libraries. */
function launcher({ program, folder, environment }: TeamdSetup): Command {
  const variables = [...(program.includes('/') ? [] : [`PATH=${folder}`]), ...environment];
  return variables.length > 0 ? ['env', ...variables, program] : [program];
}

/** The configuration goes on the command line, so no file of the host's is written. */
function running({ setup }: Team, config: TeamdConfig): TeamdSetup {
  return { ...setup, args: withConfig(setup.args, config), takes: [], config };
}

/** libteam's daemon, through `teamdctl`. */
export class TeamdStack implements LagStack<TeamdSetup> {
  readonly linkKind = 'team';
  readonly setupSchema = teamdSetupSchema;
  readonly version = ['teamd', '--version'];
  readonly setupCommands = setupCommands;
  private readonly reader: LagReader;

  constructor(
    private readonly shell: Shell,
    private readonly templates: Templates,
  ) {
    this.reader = new LagReader(shell);
  }

  async lags(names: readonly string[]): Promise<LagState[]> {
    return [...(await this.reader.read(names)).lags.values()];
  }

  async modeStates(names: readonly string[]): Promise<ModeState[]> {
    const device = this.shell.name;
    checkNames(device, names);
    const answers = await this.shell.read([READ_LINKS, ...names.map((name) => dump(name, 'state'))]);
    const links = parseLinks(answers.required(READ_LINKS), device);
    return names.flatMap((name) => {
      const [link, text] = [links.get(name), answers.optional(dump(name, 'state'))];
      if (!link || text === undefined) return [];
      return { name, carrier: link.carrier, ...parseTeamMode(text, `${device}: teamdctl ${name} state dump`) };
    });
  }

  fallback(names: readonly string[]): Promise<FallbackSupport> {
    return this.reader.fallback(names);
  }

  readSetup({ ifname }: Link, links: Links, answers: Answers): FoundSetup<TeamdSetup> | undefined {
    return readSetup(ifname, links, answers, this.shell.name);
  }

  describe({ members, setup: { program, environment, args, config } }: Team): string[] {
    const { ports, ...rest } = config;
    return [
      `teamd command ${JSON.stringify([...environment, program, ...args])}`,
      ...Object.entries(rest).map(([key, value]) => `teamd ${key} ${JSON.stringify(value)}`),
      ...members.map((port) => `teamd port ${port} ${JSON.stringify(ports[port] ?? {})}`),
    ];
  }

  settings({ config }: TeamdSetup): LacpSettings | undefined {
    if (config.runner.name !== 'lacp') return undefined;
    const settings = parseTeamConfig(JSON.stringify(config), `${this.shell.name}: teamdctl config dump`);
    return { ...settings, active: config.runner.active !== false };
  }

  withSettings(team: Team, { minLinks, fallback, rate, active }: Partial<LacpSettings>): TeamdSetup {
    const { config } = team.setup;
    const now = this.settings(team.setup);
    if (minLinks !== undefined) checkMinLinks(team.name, minLinks, MOST_MIN_PORTS);
    const differs = <T>(wanted: T | undefined, found: T) => wanted !== undefined && wanted !== found;
    const changes = {
      ...(differs(minLinks, now?.minLinks) && { min_ports: minLinks }),
      ...(differs(fallback, now?.fallback) && { fallback }),
      ...(differs(rate, now?.rate) && { fast_rate: rate === 'fast' }),
      ...(differs(active, now?.active) && { active }),
    };
    if (Object.keys(changes).length === 0) return team.setup;
    return running(team, { ...config, runner: { ...config.runner, ...changes } });
  }

  inMode(team: Team, mode: LagMode, facts: ModeLag): TeamdSetup {
    if (mode.stack !== 'teamd') throw new InputError(`The mode ${mode.name} is not one of teamd's.`);
    const text = teamdModeConfig(mode, facts, this.templates, team.mac);
    return running(team, parseJson(configSchema, text, 'teamd/lag.json.hbs'));
  }

  /** teamd reads a port's settings when the port joins, and all others when it starts. */
  adjust(from: Team, to: Team): Command[] | undefined {
    const start = ({ setup }: Team) => [...launcher(setup), ...setup.args];
    if (!isDeepStrictEqual(start(from), start(to))) return undefined;
    const isStale = (port: string) => {
      const found = from.setup.config.ports[port] ?? {};
      const wanted = Object.entries(to.setup.config.ports[port] ?? {});
      return from.members.includes(port) && wanted.some(([key, value]) => !isDeepStrictEqual(found[key], value));
    };
    return to.members
      .filter(isStale)
      .flatMap((port) => [this.removeMember(to.name, port), ...this.addMember(to, port)]);
  }

  destroy({ name, setup }: Team): Command[] {
    const { 'pid-file': pidFile, 'no-quit-destroy': leavesDevice } = parseTeamdArguments(setup.args)?.values ?? {};
    return [
      [...launcher(setup), '-k', '-t', name, ...(pidFile === undefined ? [] : ['-p', pidFile])],
      ...(leavesDevice ? [['ip', 'link', 'del', 'dev', name]] : []),
    ];
  }

  create({ setup }: Team) {
    return { commands: [[...launcher(setup), ...setup.args]], takes: setup.takes };
  }

  addMember({ name, setup }: Team, port: string): Command[] {
    const config = setup.config.ports[port];
    return [
      ...(config ? [['teamdctl', name, 'port', 'config', 'update', port, JSON.stringify(config)]] : []),
      ['teamdctl', name, 'port', 'add', port],
    ];
  }

  removeMember(lag: string, port: string): Command {
    return ['teamdctl', lag, 'port', 'remove', port];
  }
}
