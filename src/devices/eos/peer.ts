import type { PeerSettings } from '../../inputs/testbed-schema.js';
import { canonicalAddress, familyOf } from '../../model/addresses.js';
import type { Templates } from '../../templates/engine.js';
import { eosWord } from '../../templates/eos-values.js';
import { InputError } from '../../util/errors.js';
import { mapOf } from '../../util/maps.js';
import { notOneLag, notUnbundled } from '../peer-errors.js';
import type { Announcements, ChangeGuard, Peer, PeerLagSettings, UndoStep } from '../roles.js';
import { type EosCli, Refused } from './cli.js';
import { isVrf } from './config-changes.js';
import { type EosLag, findLag, rebundled, settingsOf, unbundled, withSettings } from './lags.js';
import { addressOwnersSchema, advertisedSchema, establishedSchema, partnersSchema } from './replies.js';
import type { Sections } from './running-config.js';
import { EosSwitch } from './switch.js';

export class EosPeer extends EosSwitch implements Peer {
  /** Each LAG as `unbundle` found it, by its members. */
  private readonly beforeUnbundling = new Map<string, EosLag>();

  constructor(
    name: string,
    cli: EosCli,
    guard: ChangeGuard,
    private readonly templates: Templates,
    private readonly settings: Pick<PeerSettings, 'interfaces'> & { vrf?: string },
  ) {
    super(name, cli, guard, new Map(Object.entries(settings.interfaces ?? {})));
  }

  async lagSettings(members: readonly string[]): Promise<PeerLagSettings | undefined> {
    const lag = this.lagOf(members, await this.cli.inTurn(() => this.readSections()));
    return lag && settingsOf(lag);
  }

  partners(ports: readonly string[]): ReturnType<Peer['partners']> {
    return this.cli.inTurn(async () => {
      const names = this.ownNames(ports, await this.readSections());
      const heard = await this.cli.showJson('show lacp peer', partnersSchema).catch((error: unknown) => {
        if (!(error instanceof Refused)) throw error;
        return this.cli.showJson('show lacp neighbor', partnersSchema);
      });
      return mapOf(ports, (port) => heard.get(names[ports.indexOf(port)] ?? ''));
    });
  }

  macsOf(addresses: readonly string[]): Promise<Map<string, string>> {
    return this.cli.inTurn(async () => {
      const all = await this.cli.showJson('show interfaces', addressOwnersSchema);
      let owners = all.filter(({ address }) => addresses.includes(address));
      // The reply names no VRF, and two VRFs may have the same address.
      if (new Set(owners.map(({ address }) => address)).size < owners.length) {
        const sections = await this.readSections();
        owners = owners.filter(({ name }) => sections.get(name)?.find(isVrf)?.split(' ').at(-1) === this.settings.vrf);
      }
      return new Map(owners.map(({ address, mac }) => [address, mac]));
    });
  }

  bgpNeighbours(): Promise<Set<string>> {
    return this.cli.inTurn(async () => {
      const read = (family: string) => this.cli.showJson(`show ${family} bgp summary${this.inVrf}`, establishedSchema);
      return new Set([...(await read('ip')), ...(await read('ipv6'))]);
    });
  }

  async announcedTo(address: string, asn: number): Promise<Announcements> {
    const family = familyOf(address) === 'ipv4' ? 'ip' : 'ipv6';
    const ask = (word: string) =>
      this.cli.showJson(
        `show ${family} bgp ${word} ${canonicalAddress(address)} advertised-routes${this.inVrf}`,
        advertisedSchema,
      );
    // Later releases say `peers` for IPv6.
    const paths = await this.cli.inTurn(() =>
      ask('neighbors').catch((error: unknown) => {
        if (!(error instanceof Refused) || family === 'ip') throw error;
        return ask('peers');
      }),
    );
    // Unlike FRR and BIRD, EOS shows the path with its own AS added.
    const ownAs = new RegExp(`^${asn}\\b ?`);
    return new Map([...paths].map(([prefix, path]) => [prefix, path.replace(ownAs, '')]));
  }

  configureLag(members: readonly string[], settings: Partial<PeerLagSettings>): Promise<void> {
    return this.change((current) => withSettings(this.requiredLag(members, current), settings));
  }

  unbundle(members: readonly string[]): Promise<void> {
    return this.change((current) => {
      if (this.beforeUnbundling.has(keyOf(members)) && !this.lagOf(members, current)) return new Map();
      const lag = this.requiredLag(members, current);
      this.beforeUnbundling.set(keyOf(members), lag);
      return unbundled(lag, this.templates);
    });
  }

  async bundle(members: readonly string[]): Promise<void> {
    await this.change((current) => {
      const lag = this.beforeUnbundling.get(keyOf(members));
      if (lag) return rebundled(lag, current, this.templates);
      if (this.lagOf(members, current)) return new Map();
      throw notUnbundled(this.name, members);
    });
    this.beforeUnbundling.delete(keyOf(members));
  }

  override async undo(steps: UndoStep[]): Promise<void> {
    await super.undo(steps);
    this.beforeUnbundling.clear();
  }

  /** Refuses a port that is in another neighbour's VRF, which a wrong `interfaces` map would otherwise change. */
  protected override ownNames(ports: readonly string[], current: Sections): string[] {
    const names = super.ownNames(ports, current);
    const { vrf } = this.settings;
    for (const name of vrf === undefined ? [] : names) {
      const lines = [name, findLag(current, [name])?.name ?? name].flatMap((section) => current.get(section) ?? []);
      const actual = lines.find(isVrf)?.split(' ').at(-1);
      if (actual !== undefined && actual !== vrf) {
        throw new InputError(
          `${this.name}: ${name} is in VRF ${actual}, not ${vrf}; mend \`interfaces\` in the testbed file`,
        );
      }
    }
    return names;
  }

  private get inVrf(): string {
    return this.settings.vrf === undefined ? '' : ` vrf ${eosWord(this.settings.vrf)}`;
  }

  private lagOf(members: readonly string[], current: Sections): EosLag | undefined {
    return findLag(current, this.ownNames(members, current));
  }

  private requiredLag(members: readonly string[], current: Sections): EosLag {
    const lag = this.lagOf(members, current);
    if (!lag) throw notOneLag(this.name, members);
    return lag;
  }
}

function keyOf(members: readonly string[]): string {
  return members.toSorted().join();
}
