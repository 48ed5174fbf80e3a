import type { LagMode, ModeLag, ModeState } from '../../linux-modes/model.js';
import { bondModeWords } from '../../linux-modes/render.js';
import { checkMinLinks, type LagState } from '../../model/lag-state.js';
import type { Templates } from '../../templates/engine.js';
import { InputError } from '../../util/errors.js';
import { checkNames } from '../linux/interfaces.js';
import { type Link, type Links, membersOf, parseLinks, READ_LINKS } from '../linux/links.js';
import { type Command, type Shell, script } from '../linux/shell.js';
import type { FoundSetup, LacpSettings, LagStack } from '../linux/stack.js';
import type { LagTarget } from '../linux/targets.js';
import type { FallbackSupport } from '../roles.js';
import { type BondSetup, bondSetupSchema, parseBondSetup } from './options.js';
import { lagState, modeState } from './state.js';

const MOST_MIN_LINKS = 2 ** 31 - 1;

type Bond = LagTarget<BondSetup>;

const readProc = (name: string): Command => ['cat', `/proc/net/bonding/${name}`];

/** The kernel's bonding driver, through `ip link`. */
export class BondingStack implements LagStack<BondSetup> {
  readonly linkKind = 'bond';
  readonly setupSchema = bondSetupSchema;
  readonly version = script('test -d /proc/net/bonding && echo bonding');

  constructor(
    private readonly shell: Shell,
    private readonly templates: Templates,
  ) {}

  async lags(names: readonly string[]): Promise<LagState[]> {
    const device = this.shell.name;
    checkNames(device, names);
    const answers = await this.shell.read([READ_LINKS, ...names.map(readProc)]);
    const links = parseLinks(answers.required(READ_LINKS), device);
    return this.bonds(links, names).flatMap((bond) => {
      const proc = answers.optional(readProc(bond.ifname));
      return proc && bond.linkinfo.info_data.mode === '802.3ad' ? [lagState(bond, links, proc, device)] : [];
    });
  }

  async modeStates(names: readonly string[]): Promise<ModeState[]> {
    const links = parseLinks(await this.shell.readOne(READ_LINKS), this.shell.name);
    return this.bonds(links, names).map((bond) => modeState(bond, links));
  }

  async fallback(): Promise<FallbackSupport> {
    return 'always';
  }

  setupCommands(): Command[] {
    return [];
  }

  readSetup(bond: Link, links: Links): FoundSetup<BondSetup> {
    const special = membersOf(links, bond.ifname).filter(({ linkinfo: { info_slave_data: data } }) => {
      return data.queue_id || data.prio;
    });
    return {
      setup: parseBondSetup(bond.linkinfo.info_data),
      obstacles: special.map(({ ifname }) => `${ifname} has a queue_id or prio of its own`),
    };
  }

  describe({ setup: { options, unknown } }: Bond): string[] {
    return Object.entries({ ...options, ...unknown }).map(([option, value]) => `bond ${option} ${value}`);
  }

  settings({ options }: BondSetup): LacpSettings | undefined {
    if (options.mode !== '802.3ad') return undefined;
    return {
      minLinks: Math.max(1, Number(options.min_links ?? 0)),
      fallback: false,
      rate: options.lacp_rate === 'fast' ? 'fast' : 'slow',
      active: options.lacp_active !== 'off',
    };
  }

  /** Fallback has no switch: min_links 0 is how one asks for it, and it cannot be turned off. */
  withSettings({ name, setup }: Bond, { minLinks, fallback, rate, active }: Partial<LacpSettings>): BondSetup {
    const now = this.settings(setup);
    const options = { ...setup.options };
    if (minLinks !== undefined) checkMinLinks(name, minLinks, MOST_MIN_LINKS);
    if (fallback && (minLinks ?? now?.minLinks) !== 1) {
      throw new InputError(
        `${name}: a bond keeps a member without a partner only if one is enough. Set minLinks to 1.`,
      );
    }
    if (fallback) options.min_links = '0';
    else if (minLinks !== undefined && minLinks !== now?.minLinks) options.min_links = `${minLinks}`;
    if (rate !== undefined) options.lacp_rate = rate;
    if (active !== undefined && active !== now?.active) {
      if (options.lacp_active === undefined) {
        throw new InputError(`${this.shell.name}: a passive bond needs Linux and iproute2 5.15 or later`);
      }
      options.lacp_active = active ? 'on' : 'off';
    }
    return { ...setup, options };
  }

  inMode({ setup }: Bond, mode: LagMode, facts: ModeLag): BondSetup {
    if (mode.stack !== 'bonding') throw new InputError(`The mode ${mode.name} is not one of bonding's.`);
    const words = bondModeWords(mode, facts, this.templates);
    const pairs = words.flatMap((word, index) => (index % 2 === 0 ? [[word, words[index + 1] ?? '']] : []));
    return { ...setup, options: Object.fromEntries(pairs) };
  }

  /**
   * The kernel changes the LACP options of a bond that is down, but its members would keep their timers and partners.
   * So only min_links is changed in place.
   */
  adjust(from: Bond, to: Bond): Command[] | undefined {
    const changed = Object.entries(to.setup.options).filter(([option, value]) => from.setup.options[option] !== value);
    if (changed.some(([option]) => option !== 'min_links')) return undefined;
    return changed.map((words) => ['ip', 'link', 'set', 'dev', to.name, 'type', 'bond', ...words]);
  }

  destroy({ name }: Bond): Command[] {
    return [['ip', 'link', 'del', 'dev', name]];
  }

  create({ name, setup }: Bond) {
    const options = Object.entries(setup.options).flat();
    return { commands: [['ip', 'link', 'add', 'name', name, 'type', 'bond', ...options]], takes: [] };
  }

  addMember({ name }: Bond, port: string): Command[] {
    return [['ip', 'link', 'set', 'dev', port, 'master', name]];
  }

  removeMember(_lag: string, port: string): Command {
    return ['ip', 'link', 'set', 'dev', port, 'nomaster'];
  }

  private bonds(links: Links, names: readonly string[]): Link[] {
    return names.flatMap((name) => links.get(name) ?? []).filter(({ linkinfo }) => linkinfo.info_kind === 'bond');
  }
}
