import type { LagIntent } from '../../dataplane.js';
import type { Host } from '../../hosts/host.js';
import type { LagDevice, LagEngine, Lags } from '../engine.js';
import { DeviceLags } from './device-lags.js';
import type { LacpMember } from './lacp-show.js';
import { watchLacpdus } from './retry-counts.js';
import { TransmitTimers } from './transmit-timers.js';
import { Vswitch } from './vswitch.js';

/** LACP is read this often while nothing happens, and sooner after a change, since a handshake follows one. */
const IDLE_MS = 75;
const BUSY_MS = 10;
/** A look at a switch asks once for each LAG, and those calls share a round. */
const FRESH_MS = 50;

/**
 * Open vSwitch runs LACP, and the kernel forwards, split as teamd and the ASIC are on a switch. Open vSwitch's own
 * bonds cannot spread evenly: they hand all the hash buckets of a disabled member to one other member.
 */
class OvsEngine implements LagEngine {
  private readonly devices: DeviceLags[] = [];
  private readonly intents = new Map<DeviceLags, LagIntent[]>();
  private readonly timers: TransmitTimers;
  private lacp = new Map<string, LacpMember>();
  private roundBeganAt = 0;
  private heardRetryCount = false;
  private lastRound = Promise.resolve();
  private nextRound: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly utility: Host,
    private readonly vswitch: Vswitch,
  ) {
    this.timers = new TransmitTimers(vswitch);
  }

  attach(device: LagDevice): Lags {
    const lags = new DeviceLags(device);
    this.devices.push(lags);
    return {
      apply: (intents) => {
        this.intents.set(lags, intents);
        return this.refresh();
      },
      // Read at the end of a round, so a member is reported as forwarding only once it does.
      status: () =>
        (performance.now() - this.roundBeganAt < FRESH_MS ? this.lastRound : this.refresh()).then(() => lags.statuses),
      onChange: (listener) => lags.listeners.push(listener),
    };
  }

  hear(legName: string, frame: Buffer): void {
    for (const device of this.devices) device.hear(legName, frame, (leg) => void this.vswitch.receive(leg, frame));
    this.heardRetryCount = true;
  }

  /** Resolves after a round that starts later than this call. Rounds never overlap, and callers share them. */
  private refresh(): Promise<void> {
    this.nextRound ??= this.lastRound.then(async () => {
      this.nextRound = undefined;
      clearTimeout(this.timer);
      this.roundBeganAt = performance.now();
      const changed = await this.round();
      this.timer = setTimeout(() => this.refresh(), changed ? BUSY_MS : IDLE_MS);
    });
    this.lastRound = this.nextRound;
    return this.nextRound;
  }

  private async round(): Promise<boolean> {
    const reshaped = new Map(this.intents);
    this.intents.clear();
    const legs = await Promise.all([...reshaped].map(([device, lags]) => device.reshape(lags, this.vswitch.pid)));
    await this.utility.ip(legs.flat().map((leg) => `link set dev ${leg.name} up`));

    const relinked = await Promise.all(this.devices.map((device) => device.readLinks()));
    const stirred = this.devices.filter((device, index) => relinked[index] || reshaped.has(device));
    if (stirred.length > 0) {
      // A new member's LACPDUs need their path before the first is sent.
      await Promise.all([...reshaped.keys()].map((device) => device.follow(this.lacp)));
      await Promise.all([...reshaped.keys()].map((device) => device.announceRemovals()));
      await this.vswitch.setBonds(new Map(this.devices.flatMap((device) => device.bonds())));
    }
    const lacp = await this.vswitch.members();
    const changed = stirred.length > 0 || lacp !== this.lacp || this.heardRetryCount;
    this.heardRetryCount = false;
    this.lacp = lacp;

    for (const leg of this.devices.flatMap((device) => [...device.legs.values()])) {
      const member = lacp.get(leg.name);
      if (member) await this.timers.follow(leg, member, performance.now());
    }
    if (changed) await Promise.all(this.devices.map((device) => device.follow(lacp)));
    return changed;
  }
}

export async function startOvsEngine(utility: Host): Promise<LagEngine> {
  const engine = new OvsEngine(utility, await Vswitch.start(utility));
  await watchLacpdus(utility, (leg, frame) => engine.hear(leg, frame));
  return engine;
}
