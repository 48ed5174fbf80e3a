import { heardPartners } from '../../model/lag-state.js';
import { notOneLag, notUnbundled } from '../peer-errors.js';
import type { ChangeGuard, Peer, PeerLagSettings, UndoStep } from '../roles.js';
import { movedTo } from './addressing.js';
import { LinuxHost } from './host.js';
import { readMacs } from './macs.js';
import type { Shell } from './shell.js';
import type { LagStack } from './stack.js';
import { type FreePort, type LagTarget, noAddressing } from './targets.js';

/** A plain Linux host as a neighbour. */
export class LinuxPeer<Setup> extends LinuxHost<Setup> implements Peer {
  /** How each LAG, and its first member once free, were before `unbundle`. By that member. */
  private readonly unbundled = new Map<string, { lag: LagTarget<Setup>; port?: FreePort }>();

  constructor(
    shell: Shell,
    stack: LagStack<Setup>,
    guard: ChangeGuard,
    private readonly portNames: ReadonlyMap<string, string>,
  ) {
    super(shell, stack, guard);
  }

  async lagSettings(members: readonly string[]): Promise<PeerLagSettings | undefined> {
    const name = await this.lagOf(members);
    const lag = name === undefined ? undefined : (await this.read([name])).lags.get(name);
    return lag && this.stack.settings(lag.setup);
  }

  async partners(ports: readonly string[]): ReturnType<Peer['partners']> {
    const links = await this.readLinks();
    const names = new Set(ports.flatMap((port) => links.get(this.ownName(port))?.master ?? []));
    return heardPartners(await this.stack.lags([...names]), ports, this.ownName);
  }

  macsOf(addresses: readonly string[]): Promise<Map<string, string>> {
    return readMacs(this.shell, addresses);
  }

  async bgpNeighbours(): Promise<Set<string> | undefined> {
    const sessions = await this.daemon.sessions();
    return sessions && new Set(sessions.filter(({ established }) => established).map(({ address }) => address));
  }

  announcedTo(address: string): ReturnType<Peer['announcedTo']> {
    return this.daemon.announcedTo(address);
  }

  async configureLag(members: readonly string[], { minLinks, ...rest }: Partial<PeerLagSettings>): Promise<void> {
    const lag = await this.requiredLag(members);
    // EOS spells "no minimum" as 0.
    await this.applySettings([lag], { ...rest, minLinks: minLinks === 0 ? 1 : minLinks });
  }

  setPortsUp(ports: readonly string[], up: boolean): Promise<void> {
    return this.change([], () => ports.map((port) => ({ kind: 'interface', name: this.ownName(port), up })));
  }

  async unbundle(members: readonly string[]): Promise<void> {
    const ports = members.map(this.ownName);
    const [first = ''] = ports;
    if (this.unbundled.has(first)) return;
    const name = await this.requiredLag(members);
    await this.change([name], (state) => {
      const lag = this.foundLag(state, name);
      this.unbundled.set(first, { lag });
      return [{ ...lag, ...noAddressing, members: lag.members.filter((port) => !ports.includes(port)) }];
    });
    // A change of its own, since a port shows its own MAC address and MTU only once it is free.
    await this.change([], (state) => {
      const { lag } = this.unbundled.get(first) ?? {};
      if (!lag) return [];
      this.unbundled.set(first, { lag, port: state.ports.get(first) });
      return [{ kind: 'free port', ...movedTo(first, lag) }];
    });
  }

  async bundle(members: readonly string[]): Promise<void> {
    const [first = ''] = members.map(this.ownName);
    const before = this.unbundled.get(first);
    if (!before) {
      if ((await this.lagOf(members)) !== undefined) return;
      throw notUnbundled(this.name, members);
    }
    await this.change([before.lag.name], () => [before.lag, ...(before.port ? [before.port] : [])]);
    this.unbundled.delete(first);
  }

  override async undo(steps: UndoStep[]): Promise<void> {
    await super.undo(steps);
    this.unbundled.clear();
  }

  private readonly ownName = (port: string): string => this.portNames.get(port) ?? port;

  private async lagOf(members: readonly string[]): Promise<string | undefined> {
    const links = await this.readLinks();
    const [name, another] = new Set(members.map((port) => links.get(this.ownName(port))?.master ?? ''));
    const isLag = another === undefined && links.get(name ?? '')?.linkinfo.info_kind === this.stack.linkKind;
    return isLag ? name : undefined;
  }

  private async requiredLag(members: readonly string[]): Promise<string> {
    const name = await this.lagOf(members);
    if (name !== undefined) return name;
    throw notOneLag(this.name, members.map(this.ownName), `${this.stack.linkKind} device`);
  }
}
