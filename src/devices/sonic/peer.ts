import { heardPartners } from '../../model/lag-state.js';
import { InputError } from '../../util/errors.js';
import { parseAdvertised, readAdvertised } from '../linux/frr.js';
import { readMacs } from '../linux/macs.js';
import { notOneLag, notUnbundled } from '../peer-errors.js';
import { platformLimits } from '../platforms.js';
import type { Announcements, Peer, PeerLagSettings, UndoStep } from '../roles.js';
import { releaseOf, VERSION, versionField } from './outputs.js';
import { keysBelow, pickRows, type Rows, tableOf } from './rows.js';
import type { SonicShell } from './shell.js';
import { type SonicOptions, SonicSwitch } from './switch.js';
import { ownRows } from './targets.js';

const isInterfaceRow = (key: string): boolean => ['PORTCHANNEL_INTERFACE', 'INTERFACE'].includes(tableOf(key));

/** A SONiC switch as a neighbour. */
export class SonicPeer extends SonicSwitch implements Peer {
  /** The rows that `unbundle` took from each LAG, by the LAG's first member. */
  private readonly unbundled = new Map<string, { lag: string; rows: Rows }>();

  constructor(
    shell: SonicShell,
    options: SonicOptions,
    private readonly portNames: ReadonlyMap<string, string>,
  ) {
    super(shell, options);
  }

  async lagSettings(members: readonly string[]): Promise<PeerLagSettings | undefined> {
    const name = await this.lagOf(members);
    const lag = name === undefined ? undefined : (await this.lagReader.read([name])).lags.get(name);
    return lag && { rate: lag.rate, active: true, minLinks: lag.minLinks };
  }

  async lacksFastRate(): Promise<string | undefined> {
    const text = await this.shell.readOne(VERSION);
    return platformLimits({ asic: versionField(text, 'asic_type'), release: releaseOf(text) }).fastRate;
  }

  async partners(ports: readonly string[]): ReturnType<Peer['partners']> {
    const { lags } = await this.lagReader.read(keysBelow(await this.readConfig(), 'PORTCHANNEL'));
    return heardPartners(lags.values(), ports, (port) => this.portNames.get(port) ?? port);
  }

  macsOf(addresses: readonly string[]): Promise<Map<string, string>> {
    return readMacs(this.shell, addresses);
  }

  async bgpNeighbours(): Promise<Set<string>> {
    return new Set((await this.bgp()).filter((session) => session.established).map((session) => session.address));
  }

  async announcedTo(address: string): Promise<Announcements> {
    return parseAdvertised(await this.shell.readOne(readAdvertised(address)), this.name);
  }

  async configureLag(members: readonly string[], { active, rate, minLinks }: Partial<PeerLagSettings>): Promise<void> {
    if (active === false) throw new InputError(`${this.name}: SONiC cannot run a LAG in passive mode`);
    const lag = await this.requiredLag(members);
    // EOS spells "no minimum" as 0.
    await this.applySettings([lag], { rate, minLinks: minLinks === 0 ? 1 : minLinks });
  }

  setPortsUp(ports: readonly string[], up: boolean): Promise<void> {
    return this.setAdminStatus(this.ownNames(ports), up);
  }

  async unbundle(members: readonly string[]): Promise<void> {
    const ports = this.ownNames(members);
    const [first = ''] = ports;
    const lag = await this.lagOf(members);
    if (lag === undefined && this.unbundled.has(first)) return;
    if (lag === undefined) throw notOneLag(this.name, ports);
    const moves = (key: string) =>
      isInterfaceRow(key) || ports.some((port) => key === `PORTCHANNEL_MEMBER|${lag}|${port}`);
    await this.change({ lags: [lag], ports: [first] }, (found, config) => {
      const taken = pickRows(ownRows(config, lag), moves);
      this.unbundled.set(first, { lag, rows: taken });
      if (found.kind === 'lag') return { ...found, rows: pickRows(found.rows, (key) => !moves(key)) };
      const moved = Object.entries(pickRows(taken, isInterfaceRow)).map(([key, fields]) => [
        ['INTERFACE', first, ...key.split('|').slice(2)].join('|'),
        fields,
      ]);
      return { ...found, rows: { ...found.rows, ...Object.fromEntries(moved) } };
    });
  }

  async bundle(members: readonly string[]): Promise<void> {
    const [first = ''] = this.ownNames(members);
    const taken = this.unbundled.get(first);
    if (!taken) {
      if ((await this.lagOf(members)) !== undefined) return;
      throw notUnbundled(this.name, members);
    }
    await this.change({ lags: [taken.lag], ports: [first] }, (found) => ({
      ...found,
      rows:
        found.kind === 'lag' ? { ...found.rows, ...taken.rows } : pickRows(found.rows, (key) => !isInterfaceRow(key)),
    }));
    this.unbundled.delete(first);
  }

  override async undo(steps: UndoStep[]): Promise<void> {
    await super.undo(steps);
    this.unbundled.clear();
  }

  private ownNames(ports: readonly string[]): string[] {
    return ports.map((port) => this.portNames.get(port) ?? port);
  }

  private async lagOf(members: readonly string[]): Promise<string | undefined> {
    const config = await this.readConfig();
    const ports = this.ownNames(members);
    const holdsAll = (lag: string) => ports.every((port) => `PORTCHANNEL_MEMBER|${lag}|${port}` in config);
    return ports.length === 0 ? undefined : keysBelow(config, 'PORTCHANNEL').find(holdsAll);
  }

  private async requiredLag(members: readonly string[]): Promise<string> {
    const name = await this.lagOf(members);
    if (name !== undefined) return name;
    throw notOneLag(this.name, this.ownNames(members));
  }
}
