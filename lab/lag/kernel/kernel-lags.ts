import { isDeepStrictEqual } from 'node:util';
import pLimit from 'p-limit';
import type { LagIntent, LagStatus } from '../../dataplane.js';
import { resolveQuickly } from '../../network/veth.js';
import type { LagDevice, LagListener, Lags } from '../engine.js';

const IFF_UP = 1;

export type Member = LagIntent['members'][number];
export type StackStatus = Omit<LagStatus, 'name' | 'carrier'>;

/** One of Linux's own LAG stacks on one device. Members that it is given are down. */
export interface LagStack {
  /** Makes the LAG's interface, with its members. */
  create(lag: LagIntent): Promise<void>;
  /** All the settings that it reads only as it starts. To change one, it is restarted and given its members again. */
  startSettings(lag: LagIntent): unknown;
  restart(lag: LagIntent): Promise<void>;
  addMember(lag: LagIntent, member: Member): Promise<void>;
  removeMember(lag: LagIntent, member: Member): Promise<void>;
  remove(lag: LagIntent): Promise<void>;
  read(lag: LagIntent): Promise<StackStatus>;
}

/** A device's LAGs, when a kernel driver runs them. Nothing here takes part in LACP or in forwarding. */
export class KernelLags implements Lags {
  private lags: LagIntent[] = [];
  private readonly listeners: LagListener[] = [];
  private readonly reported = new Map<string, LagStatus>();
  /** A LAG is never read while it is being changed. */
  private readonly inTurn = pLimit(1);
  private readonly stack: LagStack;
  private lookPending = false;

  /** A stack calls `onChange` when a member starts or stops forwarding, if it can tell. */
  constructor(
    private readonly device: LagDevice,
    createStack: (onChange: () => void) => LagStack,
  ) {
    this.stack = createStack(() => this.lookSoon());
  }

  apply(lags: LagIntent[]): Promise<void> {
    return this.inTurn(() => this.reshape(lags));
  }

  status(): Promise<LagStatus[]> {
    return this.inTurn(() => this.readAll());
  }

  onChange(listener: LagListener): void {
    this.listeners.push(listener);
  }

  private async reshape(lags: LagIntent[]): Promise<void> {
    const { host, kernelName } = this.device;
    const before = this.lags;
    const places = (all: LagIntent[]) =>
      new Map(
        all.flatMap((lag) =>
          lag.members.map(({ port, key }) => [port, [lag.name, key, this.stack.startSettings(lag)]]),
        ),
      );
    const [from, to] = [places(before), places(lags)];
    const moving = [...new Set([...from.keys(), ...to.keys()])].filter(
      (port) => !isDeepStrictEqual(from.get(port), to.get(port)),
    );
    // The drivers take a port only while it is down, bring it up, and shut it when it leaves.
    const restore = await Promise.all(
      moving.map(kernelName).map(async (port) => {
        const isUp = Number(await host.attribute(port, 'flags')) & IFF_UP;
        return `link set dev ${port} ${isUp ? 'up' : 'down'}`;
      }),
    );
    await Promise.all(
      before.map(async (lag) => {
        for (const member of lag.members) if (moving.includes(member.port)) await this.stack.removeMember(lag, member);
      }),
    );
    await host.ip(moving.map((port) => `link set dev ${kernelName(port)} down`));

    const gone = before.filter((lag) => !lags.some(({ name }) => name === lag.name));
    await Promise.all(gone.map((lag) => this.stack.remove(lag)));
    for (const { name } of gone) this.reported.delete(name);
    const settings = await Promise.all(lags.map((lag) => this.shape(lag, moving)));
    await host.ip([...settings.flat(), ...restore]);
    this.lags = lags;
  }

  /** Gives the ip commands that are still to be run. */
  private async shape(lag: LagIntent, moving: string[]): Promise<string[]> {
    const name = this.device.kernelName(lag.name);
    const known = this.lags.find((one) => one.name === lag.name);
    if (!known) {
      await this.stack.create(lag);
      return [`link set dev ${name} mtu ${lag.mtu}`, ...resolveQuickly(name)];
    }
    if (isDeepStrictEqual(this.stack.startSettings(known), this.stack.startSettings(lag))) {
      for (const member of lag.members) if (moving.includes(member.port)) await this.stack.addMember(lag, member);
    } else await this.stack.restart(lag);
    return [
      ...(known.mtu === lag.mtu ? [] : [`link set dev ${name} mtu ${lag.mtu}`]),
      ...(known.systemMac === lag.systemMac ? [] : [`link set dev ${name} address ${lag.systemMac}`]),
    ];
  }

  private async hasCarrier({ name }: LagIntent): Promise<boolean> {
    // The file cannot be read while the interface is shut.
    return (await this.device.host.attribute(this.device.kernelName(name), 'carrier').catch(() => '0')) === '1';
  }

  private async read(lag: LagIntent): Promise<LagStatus> {
    const now = { name: lag.name, ...(await this.stack.read(lag)), carrier: await this.hasCarrier(lag) };
    const before = this.reported.get(lag.name);
    this.reported.set(lag.name, now);
    if (!isDeepStrictEqual(now, before)) for (const listener of this.listeners) listener(now, before);
    return now;
  }

  private readAll(): Promise<LagStatus[]> {
    return Promise.all(this.lags.map((lag) => this.read(lag)));
  }

  private lookSoon(): void {
    if (this.lookPending || this.listeners.length === 0) return;
    this.lookPending = true;
    void this.inTurn(() => {
      this.lookPending = false;
      return this.readAll();
    });
  }
}
