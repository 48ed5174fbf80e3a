import { isDeepStrictEqual } from 'node:util';
import type { LagIntent, LagStatus, MemberStatus } from '../../dataplane.js';
import { IngressRules } from '../../network/ingress-rules.js';
import { addVeth, resolveQuickly } from '../../network/veth.js';
import type { LagDevice, LagListener } from '../engine.js';
import { sayFarewell } from './farewell.js';
import type { LacpMember } from './lacp-show.js';
import { RetryCounts, USUAL_RETRY_COUNT } from './retry-counts.js';
import { lagRules, STAND_IN_FOR_KEY_0 } from './rules.js';
import { nobody } from './transmit-timers.js';
import type { Bond, Leg } from './vswitch.js';

interface Lag {
  intent: LagIntent;
  /** The other end of the LAG's interface. While it is down, the LAG has no carrier. */
  back: string;
  status?: LagStatus;
}

const DOOMED_GROUP = 99;
let lastBack = 0;
let lastBond = 0;
let lastLeg = 0;

const outline = (status: LagStatus | undefined) =>
  status && [status.carrier, status.members.map(({ port, state, forwarding }) => [port, state, forwarding])];

/** One device's LAGs: what it asks of LACP, and what it does with the answer. */
export class DeviceLags {
  readonly listeners: LagListener[] = [];
  readonly legs = new Map<string, Leg>();
  private readonly lags = new Map<string, Lag>();
  private readonly rules: IngressRules;
  private readonly bondNames = new Map<string, string>();
  private readonly retryCounts = new RetryCounts();
  private lastBonds = new Map<string, Bond>();
  private linked = new Set<string>();
  private removed: MemberStatus[] = [];

  constructor(private readonly device: LagDevice) {
    this.rules = new IngressRules(device.host);
  }

  get statuses(): LagStatus[] {
    return [...this.lags.values()].flatMap(({ status }) => status ?? []);
  }

  /** Makes and deletes interfaces, and gives the new legs, whose far ends go to the namespace of `vswitchPid`. */
  async reshape(intents: LagIntent[], vswitchPid: number | undefined): Promise<Leg[]> {
    this.removed = this.statuses.flatMap(({ name, members }) => {
      const kept = intents.find((intent) => intent.name === name)?.members ?? [];
      return members.filter(({ port, state }) => state !== 'disabled' && !kept.some((member) => member.port === port));
    });
    for (const { name, members } of this.statuses) {
      const kept = intents.find((intent) => intent.name === name)?.members ?? [];
      for (const { port } of members) if (!kept.some((member) => member.port === port)) this.retryCounts.forget(port);
    }
    const gone = [...this.lags].filter(([name]) => !intents.some((intent) => intent.name === name));
    for (const [name] of gone) this.lags.delete(name);
    if (gone.length > 0) await this.program();

    const commands = [
      // As a group, since the kernel waits out a grace period for each separate deletion.
      ...gone.map(([, { back }]) => `link set dev ${back} group ${DOOMED_GROUP}`),
      ...(gone.length > 0 ? [`link del group ${DOOMED_GROUP}`] : []),
      ...intents.flatMap((one) => this.shape(one)),
    ];
    const newLegs: Leg[] = [];
    for (const { members, systemMac } of intents) {
      for (const { port } of members.filter((member) => !this.legs.has(member.port))) {
        const leg = { name: `lacp${++lastLeg}`, number: lastLeg };
        this.legs.set(port, leg);
        newLegs.push(leg);
        const veth = addVeth({ name: leg.name }, { name: leg.name, netns: vswitchPid, mac: systemMac });
        commands.push(veth, `link set dev ${leg.name} addrgenmode none`, `link set dev ${leg.name} up`);
      }
    }
    await this.device.host.ip(commands);
    return newLegs;
  }

  /** Call it once the removed members' LACPDUs have lost their path, so that none follows the last. */
  async announceRemovals(): Promise<void> {
    const removed = this.removed.splice(0);
    if (this.device.behaviour.announcesRemoval) await sayFarewell(this.device, removed);
  }

  /** Takes note of the retry count in an LACPDU, if the leg is this device's. */
  hear(legName: string, frame: Buffer, hearAgain: (leg: Leg) => void): void {
    const [port, leg] = [...this.legs].find(([, { name }]) => name === legName) ?? [];
    const lag = [...this.lags.values()].find(({ intent }) => intent.members.some((member) => member.port === port));
    if (!port || !leg || !lag || !this.device.lacp.hasRetryCount) return;
    const periodMs = lag.intent.fastRate ? 1000 : 30_000;
    const extraMs = (count: number) => (this.device.behaviour.periodsToWait(count) - USUAL_RETRY_COUNT) * periodMs;
    this.retryCounts.hear(port, frame, extraMs, () => this.linked.has(port) && hearAgain(leg));
  }

  /** Reads the members' links, and says whether any has changed. */
  async readLinks(): Promise<boolean> {
    const { host, kernelName } = this.device;
    const ports = [...this.lags.values()].flatMap(({ intent }) => intent.members.map((member) => member.port));
    const before = this.linked;
    const links = await Promise.all(ports.map((port) => host.hasLink(kernelName(port))));
    this.linked = new Set(ports.filter((_port, index) => links[index]));
    return !isDeepStrictEqual(before, this.linked);
  }

  /**
   * A member is in its bond only while it has link, so it starts afresh and at once when the link returns. A bond that
   * loses all its members, or its LAG, keeps its legs with LACP off: Open vSwitch takes 15 ms to open or close each.
   */
  bonds(): [string, Bond][] {
    const { systemPriority, portPriority, portNumber } = this.device.lacp;
    const running = [...this.lags.values()].flatMap(({ intent }): [string, Bond][] => {
      const members = intent.members
        .filter(({ port }) => intent.up && this.linked.has(port))
        .map(({ port, key }) => ({
          leg: this.legOf(port),
          key: this.device.behaviour.lacpKey(key) || STAND_IN_FOR_KEY_0,
          portNumber: portNumber(port),
          portPriority,
        }));
      const { name, systemMac, active, fastRate } = intent;
      const bond = { systemMac, systemPriority, lacp: active ? 'active' : 'passive', fastRate, members } as const;
      return members.length > 0 ? [[this.bondName(name), bond]] : [];
    });
    const inUse = new Set(running.flatMap(([, { members }]) => members.map(({ leg }) => leg)));
    const parked = [...this.lastBonds]
      .filter(([, { members }]) => !members.some(({ leg }) => inUse.has(leg)))
      .map(([name, bond]): [string, Bond] => [name, { ...bond, lacp: 'off' }]);
    this.lastBonds = new Map([...parked, ...running]);
    return [...this.lastBonds];
  }

  /** Makes forwarding and carrier follow LACP. */
  async follow(lacp: Map<string, LacpMember>): Promise<void> {
    const { behaviour, host } = this.device;
    const changes = [...this.lags.values()].map((lag) => {
      const { intent, status: before } = lag;
      const members = behaviour.fallBack(intent, this.membersOf(intent, lacp), before);
      lag.status = { name: intent.name, carrier: behaviour.hasCarrier(intent, members), members };
      return { back: lag.back, now: lag.status, before };
    });
    await this.program();
    const flipped = changes.filter(({ now, before }) => now.carrier !== (before?.carrier ?? false));
    await host.ip(flipped.map(({ back, now }) => `link set dev ${back} ${now.carrier ? 'up' : 'down'}`));
    for (const { now, before } of changes) {
      if (isDeepStrictEqual(outline(now), outline(before))) continue;
      for (const listener of this.listeners) listener(now, before);
    }
  }

  private program(): Promise<void> {
    const rules = [...this.lags.values()].flatMap(({ status, back }) =>
      status ? [...lagRules(this.device, status, back, (port) => this.legOf(port).name)] : [],
    );
    return this.rules.set(new Map(rules));
  }

  private shape(intent: LagIntent): string[] {
    const name = this.device.kernelName(intent.name);
    const settings = ({ mtu, systemMac }: LagIntent) => `link set dev ${name} mtu ${mtu} address ${systemMac}`;
    const known = this.lags.get(intent.name);
    if (known) {
      this.lags.set(intent.name, { ...known, intent });
      return settings(known.intent) === settings(intent) ? [] : [settings(intent)];
    }
    const back = `lag${++lastBack}`;
    this.lags.set(intent.name, { intent, back });
    // Made with its settings, since a change of MTU walks every IPv6 route.
    const veth = addVeth({ name, mtu: intent.mtu, mac: intent.systemMac }, { name: back });
    return [veth, `link set dev ${back} addrgenmode none`, ...resolveQuickly(name)];
  }

  private membersOf(intent: LagIntent, lacp: Map<string, LacpMember>): MemberStatus[] {
    const { systemPriority, portPriority, portNumber } = this.device.lacp;
    const members = intent.members.map(({ port, key: configured }): MemberStatus => {
      const key = this.device.behaviour.lacpKey(configured);
      const link = this.linked.has(port);
      const heard = lacp.get(this.legOf(port).name);
      if (!heard) {
        const actor = { system: intent.systemMac, systemPriority, key, port: portNumber(port), portPriority, state: 0 };
        return { port, link, state: 'disabled', selected: false, forwarding: false, actor, partner: nobody };
      }
      const { state, attached, mayEnable, partner } = heard;
      const actor = key === 0 ? { ...heard.actor, key } : heard.actor;
      const forwarding = state === 'current' && mayEnable;
      const counts = this.retryCounts.sentBy(port, intent.retryCount);
      return { port, link, state, selected: attached, forwarding, actor, partner, ...counts };
    });
    return members.sort((a, b) => a.actor.port - b.actor.port);
  }

  private bondName(lag: string): string {
    const name = this.bondNames.get(lag) ?? `bond${++lastBond}`;
    this.bondNames.set(lag, name);
    return name;
  }

  private legOf(port: string): Leg {
    const leg = this.legs.get(port);
    if (!leg) throw new Error(`${port} on ${this.device.host.hostname} has no line to Open vSwitch`);
    return leg;
  }
}
