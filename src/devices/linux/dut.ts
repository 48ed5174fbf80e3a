import { z } from 'zod';
import type { ModeControl } from '../../linux-modes/model.js';
import type { LogSource } from '../../logs/source.js';
import type { LagSettings, LagState } from '../../model/lag-state.js';
import type { Host } from '../../ssh/host.js';
import { InputError, SwitchError, TestbedError } from '../../util/errors.js';
import { parseJson } from '../parse.js';
import type { BgpSession, Dut, DutAbilities, DutIdentity, Members, PortCounters } from '../roles.js';
import { LinuxHost } from './host.js';
import { parseLinks, READ_LINKS } from './links.js';
import { findLogs } from './log-source.js';
import { lookUpRoutes, parseRoutes, READ_ROUTES } from './routes.js';
import { script } from './shell.js';
import { lagSnapshot } from './snapshot.js';

const UNAME = ['uname', '-nrm'];
const OS_RELEASE = ['cat', '/etc/os-release'];
const PRODUCT = ['cat', '/sys/class/dmi/id/product_name'];
const UPTIME = ['cat', '/proc/uptime'];

const packets = z.object({ packets: z.number() });
const statisticsSchema = z.array(z.object({ ifname: z.string(), stats64: z.object({ rx: packets, tx: packets }) }));

/** A plain Linux host as the device under test. */
export class LinuxDut<Setup> extends LinuxHost<Setup> implements Dut {
  readonly host: Host = this.shell.host;
  protected override readonly NotCarriedOut = SwitchError;
  private logs: LogSource | undefined;

  readonly modes: ModeControl = {
    apply: (lags, mode) =>
      this.change(
        lags.map(({ name }) => name),
        (state) =>
          lags.map((facts) => {
            const lag = this.foundLag(state, facts.name);
            return { ...lag, members: [...facts.members], setup: this.stack.inMode(lag, mode, facts) };
          }),
        { anew: true },
      ),
    read: (names) => this.stack.modeStates(names),
  };

  async identity(): Promise<DutIdentity> {
    const answers = await this.shell.read([UNAME, OS_RELEASE, PRODUCT, UPTIME, this.stack.version, READ_LINKS]);
    const [hostname = '', kernel, platform = ''] = answers.required(UNAME).trim().split(' ');
    const release = /^PRETTY_NAME="?(.*?)"?$/m.exec(answers.optional(OS_RELEASE) ?? '')?.[1];
    const links = parseLinks(answers.required(READ_LINKS), this.name);
    // Frames are routed by the interface that holds the addresses, which for a member is its LAG.
    const macOf = (name: string): string => {
      const { master = '', address = '' } = links.get(name) ?? {};
      return links.has(master) && links.get(master)?.linkinfo.info_kind !== 'vrf' ? macOf(master) : address;
    };
    // The bonding module makes an empty bond0 of its own.
    const masters = [...links.values()].flatMap(({ master = '' }) => links.get(master) ?? []);
    const lag = masters.find(({ linkinfo }) => linkinfo.info_kind === this.stack.linkKind);
    return {
      ...{ hostname, platform, asic: 'none' },
      osVersion: [release, `Linux ${kernel}`, answers.required(this.stack.version).trim()].filter(Boolean).join(', '),
      hwsku: answers.optional(PRODUCT)?.trim() || 'a Linux host',
      routerMac: lag?.address ?? '00:00:00:00:00:00',
      portMacs: new Map([...links.keys()].map((name) => [name, macOf(name)])),
      uptimeSeconds: Number.parseFloat(answers.required(UPTIME)),
    };
  }

  async abilities(lags: readonly string[]): Promise<DutAbilities> {
    const [fallback, sessions] = await Promise.all([this.stack.fallback(lags), this.daemon.sessions()]);
    return { fallback, bgp: sessions !== undefined };
  }

  async logSource(): Promise<LogSource> {
    this.logs ??= await findLogs(this.shell);
    return this.logs;
  }

  lags(names: readonly string[]): Promise<LagState[]> {
    return this.stack.lags(names);
  }

  async links(): Promise<Map<string, boolean>> {
    return new Map([...(await this.readLinks())].map(([name, { carrier }]) => [name, carrier]));
  }

  async bgp(): Promise<BgpSession[]> {
    return (await this.daemon.sessions()) ?? [];
  }

  async routes(near?: readonly string[]): Promise<Map<string, readonly string[]>> {
    return parseRoutes(await this.shell.readOne(script(near ? lookUpRoutes(near) : READ_ROUTES)), this.name);
  }

  async counters(ports: readonly string[]): Promise<Map<string, PortCounters>> {
    const text = await this.shell.readOne(['ip', '-s', '-j', 'link', 'show']);
    return new Map(
      parseJson(statisticsSchema, text, `${this.name}: ip -s -j link`)
        .filter(({ ifname }) => ports.includes(ifname))
        .map(({ ifname, stats64 }) => [ifname, { received: stats64.rx.packets, sent: stats64.tx.packets }]),
    );
  }

  async lagConfiguration(names: readonly string[]): Promise<Map<string, string[]>> {
    const state = await this.read(names);
    return new Map(names.map((name) => [name, lagSnapshot(this.stack, state, name)]));
  }

  async configureLags(names: readonly string[], settings: Partial<LagSettings>): Promise<void> {
    // Such a stack may accept the setting and ignore it.
    if (settings.fallback && (await this.stack.fallback(names)) === 'none') {
      throw new InputError(`${this.name} has no LACP fallback. Add "fallback" to the case's needs.`);
    }
    await this.applySettings(names, settings);
  }

  setPortsUp(ports: readonly string[], up: boolean): Promise<void> {
    return this.change([], () => ports.map((name) => ({ kind: 'interface', name, up })));
  }

  removeMembers(members: Members): Promise<void> {
    const names = members.map(({ lag }) => lag);
    return this.changeEach(names, (lag) => {
      const stays = (port: string) => !members.some((member) => member.lag === lag.name && member.port === port);
      return { ...lag, members: lag.members.filter(stays) };
    });
  }

  addMembers(members: Members): Promise<void> {
    const names = members.map(({ lag }) => lag);
    return this.changeEach(names, (lag, state) => {
      const { name } = lag;
      const joining = members.flatMap(({ lag: to, port }) => (to === name && !lag.members.includes(port) ? port : []));
      for (const port of joining) {
        const twice = members.some((other) => other.port === port && other.lag !== name);
        const isFree = !twice && !state.masters.get(port) && !state.ports.get(port)?.addresses.length;
        if (!isFree) throw new TestbedError(`${this.name}: ${JSON.stringify(port)} cannot join ${name}: it is in use`);
      }
      return { ...lag, members: [...lag.members, ...joining] };
    });
  }
}
