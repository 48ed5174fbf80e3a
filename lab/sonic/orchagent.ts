import type { Dataplane, LagStatus } from '../dataplane.js';
import type { Syslog } from '../surface.js';
import type { ConfigDb, Hash } from './config-db.js';
import type { SwitchEvent } from './healthy-errors.js';

const RETRY_MS = 500;
const objectTypes = { port: 0x1, lag: 0x2, routerInterface: 0x6, vlan: 0x26 };

const oidOf = (type: keyof typeof objectTypes, serial: number): string =>
  `oid:0x${objectTypes[type].toString(16)}${serial.toString(16).padStart(12, '0')}`;

export interface RoutedInterface {
  /** The port, LAG or VLAN that it is built on. */
  parent: string;
  /** A sub-interface's tag. */
  vlan?: string;
}

interface RouterInterface {
  parent: string;
  oid: string;
  attributes: Hash;
  leaving: boolean;
}

interface Surroundings {
  seen: ConfigDb;
  dataplane: Pick<Dataplane, 'asic'>;
  syslog: Syslog;
  routerMac: string;
  /** What teamsyncd and intfmgrd have asked for. */
  hasLag(name: string): boolean;
  routed(): Map<string, RoutedInterface>;
  /** Called when a retry has let something go. */
  changed(): Promise<void>;
  happened(event: SwitchEvent, subject: string): void;
}

/** The ASIC's LAGs and router interfaces, which outlive the kernel's for as long as something refers to them. */
export class Orchagent {
  private readonly lags = new Map<string, string>();
  private readonly routerInterfaces = new Map<string, RouterInterface>();
  /** For each deleted LAG that the ASIC still has, what holds it. */
  private readonly held = new Map<string, Set<string>>();
  private aclsOf = new Map<string, string[]>();
  private serial = 0x600;
  private retry: NodeJS.Timeout | undefined;

  constructor(private readonly around: Surroundings) {}

  /** Whether an interface forwards nothing, because the ASIC has yet to let go of its predecessor. */
  isBlocked(name: string): boolean {
    return this.held.has(name) || (this.routerInterfaces.get(name)?.leaving ?? false);
  }

  addLag(name: string): void {
    if (this.lags.has(name)) return;
    this.lags.set(name, oidOf('lag', this.serial++));
    this.around.syslog('notice', 'swss#orchagent', `:- addLag: Create an empty LAG ${name}`);
  }

  removeLag(name: string): void {
    if (!this.held.has(name)) this.held.set(name, new Set(this.holdersOf(name)));
    this.follow();
    this.logRefusal(name);
  }

  /** Does what can be done of all that has been asked for. */
  follow(): void {
    const routed = this.around.routed();
    for (const [name, one] of this.routerInterfaces) {
      one.leaving ||= !routed.has(name);
      if (!one.leaving || this.around.dataplane.asic?.routesThrough(name)) continue;
      this.routerInterfaces.delete(name);
      this.around.happened('router interface removed', name);
    }
    this.releaseLags();
    for (const [name, one] of routed) {
      if (this.routerInterfaces.has(name) || this.held.has(one.parent)) continue;
      const oid = oidOf('routerInterface', this.serial++);
      this.routerInterfaces.set(name, { parent: one.parent, oid, attributes: this.attributesOf(one), leaving: false });
    }
    if (this.blockedCount() > 0) this.retry ??= setTimeout(() => this.tryAgain(), RETRY_MS).unref();
  }

  followAcls(): void {
    const { seen, happened } = this.around;
    const before = this.aclsOf;
    const lags = new Set([...this.lags.keys(), ...seen.under('PORTCHANNEL')]);
    this.aclsOf = new Map([...lags].map((lag) => [lag, seen.bindingsOf('ACL_TABLE', lag)]));
    for (const [lag, tables] of before) {
      if (tables.some((table) => !this.aclsOf.get(lag)?.includes(table))) happened('LAG unbound from ACL', lag);
    }
  }

  lagChanged(now: LagStatus, before: LagStatus | undefined): void {
    if (!before) return;
    // It asks for a port's speed when its link comes up.
    for (const { port, link } of now.members) {
      if (link && before.members.some((was) => was.port === port && !was.link)) this.around.happened('link flap', port);
    }
    if (now.carrier !== before.carrier && this.routerInterfaces.has(now.name)) {
      this.around.happened('route change', now.name);
    }
  }

  portOid(name: string): string {
    return oidOf('port', this.around.seen.under('PORT').indexOf(name) + 2);
  }

  /** orchagent starts the map with an empty field, so that the key exists. */
  lagNameMap(): Hash {
    return { '': '', ...Object.fromEntries(this.lags) };
  }

  asicDb(): Map<string, Hash> {
    const key = (oid: string) => `ASIC_STATE:SAI_OBJECT_TYPE_ROUTER_INTERFACE:${oid}`;
    return new Map<string, Hash>([
      [key(oidOf('routerInterface', 1)), { SAI_ROUTER_INTERFACE_ATTR_TYPE: 'SAI_ROUTER_INTERFACE_TYPE_LOOPBACK' }],
      ...[...this.routerInterfaces.values()].map(({ oid, attributes }) => [key(oid), attributes] as const),
      ...[...this.lags.values()].map((oid) => [`ASIC_STATE:SAI_OBJECT_TYPE_LAG:${oid}`, { NULL: 'NULL' }] as const),
    ]);
  }

  private attributesOf({ parent, vlan }: RoutedInterface): Hash {
    const vlanIndex = this.around.seen.under('VLAN').indexOf(parent);
    const port = { PORT_ID: this.lags.get(parent) ?? this.portOid(parent) };
    const onLink = vlan ? { ...port, OUTER_VLAN_ID: vlan } : port;
    const linkType = vlan ? 'SUB_PORT' : 'PORT';
    const attributes = {
      SRC_MAC_ADDRESS: this.around.routerMac.toUpperCase(),
      TYPE: `SAI_ROUTER_INTERFACE_TYPE_${vlanIndex < 0 ? linkType : 'VLAN'}`,
      ...(vlanIndex < 0 ? onLink : { VLAN_ID: oidOf('vlan', vlanIndex + 2) }),
    };
    return Object.fromEntries(
      Object.entries(attributes).map(([name, value]) => [`SAI_ROUTER_INTERFACE_ATTR_${name}`, value]),
    );
  }

  private blockedCount(): number {
    return this.held.size + [...this.routerInterfaces.values()].filter(({ leaving }) => leaving).length;
  }

  private tryAgain(): void {
    this.retry = undefined;
    const before = this.blockedCount();
    this.follow();
    for (const name of this.held.keys()) this.logRefusal(name);
    if (this.blockedCount() < before) void this.around.changed();
  }

  private logRefusal(lag: string): void {
    const count = this.held.get(lag)?.size;
    if (count)
      this.around.syslog('err', 'swss#orchagent', `:- removeLag: Failed to remove ref count ${count} LAG ${lag}`);
  }

  private holdersOf(lag: string): string[] {
    const { seen } = this.around;
    return [
      ...seen.bindingsOf('ACL_TABLE', lag).map((table) => `ACL_TABLE|${table}`),
      ...seen.ownersOf('VLAN_MEMBER', lag).map((vlan) => `VLAN|${vlan}`),
      ...[...this.routerInterfaces.values()].filter(({ parent }) => parent === lag).map(({ oid }) => oid),
    ];
  }

  private releaseLags(): void {
    for (const [lag, holders] of this.held) {
      const present = this.holdersOf(lag);
      for (const holder of holders) if (!present.includes(holder)) holders.delete(holder);
      if (holders.size > 0) continue;
      this.held.delete(lag);
      this.lags.delete(lag);
      this.around.syslog('notice', 'swss#orchagent', `:- removeLag: Remove LAG ${lag}`);
      if (this.around.hasLag(lag)) this.addLag(lag);
    }
  }
}
