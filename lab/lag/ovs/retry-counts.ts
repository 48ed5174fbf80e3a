// SONiC's retry-count extension, which Open vSwitch lacks. It follows patches 0015 and 0016 of SONiC's libteam.
import { createInterface } from 'node:readline';
import type { MemberStatus } from '../../dataplane.js';
import type { Host } from '../../hosts/host.js';
import { readAsset } from '../../machine/assets.js';

export const USUAL_RETRY_COUNT = 3;
const [VERSION_AT, EXTENDED, COUNT_AT] = [15, 0xf1, 74];
/** For so long after a partner has asked for more, version 1 does not take its count back. */
const HELD_MS = 60_000;

interface Partner {
  count: number;
  isExtended: boolean;
  heldUntil: number;
  repeat?: NodeJS.Timeout;
}

/** What each member's partner has asked for. */
export class RetryCounts {
  private readonly partners = new Map<string, Partner>();

  /** Open vSwitch always waits three periods, so it hears the last LACPDU again, `extraMs` later. */
  hear(port: string, frame: Buffer, extraMs: (count: number) => number, hearAgain: () => void): void {
    const before = this.partners.get(port) ?? { count: USUAL_RETRY_COUNT, isExtended: false, heldUntil: 0 };
    const [now, isExtended] = [Date.now(), frame[VERSION_AT] === EXTENDED];
    const kept = now < before.heldUntil ? before.count : USUAL_RETRY_COUNT;
    const count = isExtended ? frame.readUInt8(COUNT_AT) : kept;
    if (count < USUAL_RETRY_COUNT) return;
    clearTimeout(before.repeat);
    this.partners.set(port, {
      ...{ count, isExtended },
      heldUntil: isExtended && count > USUAL_RETRY_COUNT ? now + HELD_MS : before.heldUntil,
      ...(extraMs(count) > 0 && { repeat: setTimeout(hearAgain, extraMs(count)) }),
    });
  }

  forget(port: string): void {
    clearTimeout(this.partners.get(port)?.repeat);
    this.partners.delete(port);
  }

  /** What the member's LACPDUs carry, given its LAG's own count. */
  sentBy(port: string, own = USUAL_RETRY_COUNT): Pick<MemberStatus, 'retryCounts'> {
    const { count: partner = USUAL_RETRY_COUNT, isExtended = false } = this.partners.get(port) ?? {};
    return isExtended || own !== USUAL_RETRY_COUNT || partner !== USUAL_RETRY_COUNT
      ? { retryCounts: { own, partner } }
      : {};
  }
}

/** Calls back for each LACPDU on a leg that has had one of version 0xf1. */
export async function watchLacpdus(host: Host, listener: (leg: string, frame: Buffer) => void): Promise<void> {
  const [script, socket] = ['/run/lacp-watch.pl', '/run/lacp-watch.sock'];
  host.write(script, readAsset('lacp-watch.pl'));
  host.startService(['perl', script, socket]);
  createInterface({ input: await host.connect(socket) }).on('line', (line) => {
    const [leg = '', hex = ''] = line.split(' ');
    listener(leg, Buffer.from(hex, 'hex'));
  });
}
