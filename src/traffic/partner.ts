import { isDeepStrictEqual } from 'node:util';
import { type LacpEnd, LacpFlag } from '../model/lag-state.js';
import { InputError } from '../util/errors.js';
import { macBytes } from './frames.js';
import { buildLacpdu } from './lacpdu.js';
import { applyRules, parseRule, type StateRule } from './rules.js';
import type { HeardLacpdu, Lacpdu, TrafficHost } from './types.js';

const PERIOD_MS = 1000;
const MOST_PER_PERIOD = 3;
const SHORT_TIMEOUT_MS = 3000;
const LONG_TIMEOUT_MS = 90_000;
const LIFETIME_MS = 600_000;
export const USUAL_RETRY_COUNT = 3;
export const PARTNER_SYSTEM = '02:6c:61:67:00:01';
const OWN = { system: PARTNER_SYSTEM, systemPriority: 32768, key: 1, portPriority: 32768 };
export const NOBODY: LacpEnd = {
  system: '00:00:00:00:00:00',
  systemPriority: 0,
  key: 0,
  port: 0,
  portPriority: 0,
  state: 0,
};
const ACTIVE_FAST = LacpFlag.active | LacpFlag.shortTimeout | LacpFlag.aggregation;
const LARGEST = { systemPriority: 0xffff, key: 0xffff, port: 0xffff, portPriority: 0xffff, state: 0xff };

export interface PartnerScript {
  /** Replaces parts of the partner's identity. A `state` is sent as it is, whatever the DUT says. */
  actor?: Partial<LacpEnd>;
  /** State rules such as `A:ATGSCD -> A:ATG`, applied to each LACPDU. */
  rules?: readonly string[];
  /** Speaks SONiC's version 0xf1, and asks the DUT to wait this many periods for it. */
  retryCount?: number | undefined;
}

interface Link {
  port: number;
  actor: Partial<LacpEnd>;
  rules: StateRule[];
  retryCount?: number | undefined;
  heard?: { pdu: Lacpdu; at: number };
  /** When the latest few PDUs left. */
  sentAt: number[];
  timer?: NodeJS.Timeout;
}

function checked(actor: Partial<LacpEnd>): Partial<LacpEnd> {
  if (actor.system !== undefined) macBytes(actor.system);
  for (const [field, largest] of Object.entries(LARGEST)) {
    const value = actor[field as keyof typeof LARGEST] ?? 0;
    if (!Number.isInteger(value) || value < 0 || value > largest) {
      throw new InputError(`The LACP partner's ${field} is ${value}: give a whole number from 0 to ${largest}.`);
    }
  }
  return actor;
}

export function checkedRetryCount<Count extends number | undefined>(count: Count): Count {
  if (count === undefined || (Number.isInteger(count) && count >= USUAL_RETRY_COUNT && count <= 255)) return count;
  throw new InputError(`A retry count of ${count} is not possible: give a whole number from 3 to 255.`);
}

function identity(end: LacpEnd): string {
  return [end.system.toLowerCase(), end.systemPriority, end.key, end.port, end.portPriority].join();
}

/** The partner's own end of a link, before it has heard the DUT. */
export const defaultActor = (port: number): LacpEnd => ({ ...OWN, port: port + 1, state: ACTIVE_FAST });

/** What 802.1AX's receive and mux machines have this link say now. */
function negotiate({ port, actor, heard }: Link): Lacpdu {
  const own = { ...defaultActor(port), ...actor };
  const say = (flags: number, partner: LacpEnd) => ({
    actor: { ...own, state: actor.state ?? ACTIVE_FAST | flags },
    partner,
  });
  const timeout = own.state & LacpFlag.shortTimeout ? SHORT_TIMEOUT_MS : LONG_TIMEOUT_MS;
  const overdue = heard ? Date.now() - heard.at - timeout : 0;
  if (!heard || overdue > SHORT_TIMEOUT_MS) return say(LacpFlag.defaulted, NOBODY);
  const dut = heard.pdu.actor;
  if (overdue > 0) {
    const state = (dut.state & ~LacpFlag.sync) | LacpFlag.shortTimeout;
    return say(LacpFlag.sync | LacpFlag.expired, { ...dut, state });
  }
  const agreed = dut.state & LacpFlag.sync && identity(heard.pdu.partner) === identity(own);
  return say(LacpFlag.sync | (agreed ? LacpFlag.collecting | LacpFlag.distributing : 0), dut);
}

/** Plays an active, fast-rate LACP partner from the traffic host, until stopped or for ten minutes. */
export class LacpPartner {
  private readonly links = new Map<number, Link>();
  private unsubscribe: (() => void) | undefined;
  private lifetime: NodeJS.Timeout | undefined;

  constructor(
    private readonly traffic: Pick<TrafficHost, 'inject' | 'onLacpdu'>,
    ports: readonly ({ port: number } & PartnerScript)[],
  ) {
    for (const { port, ...script } of ports) {
      this.links.set(port, { port, actor: {}, rules: [], sentAt: [] });
      this.update(port, script);
    }
  }

  /** Resolves once the first PDU has left on every port. */
  async start(): Promise<void> {
    this.stop();
    this.unsubscribe = this.traffic.onLacpdu((pdu) => this.hear(pdu));
    this.lifetime = setTimeout(() => this.stop(), LIFETIME_MS).unref();
    try {
      await Promise.all([...this.links.values()].map((link) => this.transmit(link)));
    } catch (error) {
      this.stop();
      throw error;
    }
  }

  /** Each part that is given replaces the earlier one, so `{ actor: {}, rules: [] }` brings the defaults back. */
  update(port: number, script: PartnerScript): void {
    const link = this.links.get(port);
    if (!link) throw new InputError(`The LACP partner does not play on eth${port}.`);
    const actor = checked(script.actor ?? link.actor);
    link.rules = script.rules?.map(parseRule) ?? link.rules;
    link.actor = actor;
    if ('retryCount' in script) link.retryCount = checkedRetryCount(script.retryCount);
    if (this.unsubscribe) this.speak(link);
  }

  stop(): void {
    this.unsubscribe?.();
    this.unsubscribe = undefined;
    clearTimeout(this.lifetime);
    for (const link of this.links.values()) clearTimeout(link.timer);
  }

  private hear({ port, actor, partner, retryCounts }: HeardLacpdu): void {
    const link = this.links.get(port);
    if (!link) return;
    const pdu = { actor, partner, retryCounts };
    const news = !isDeepStrictEqual(pdu, link.heard?.pdu);
    const before = negotiate(link);
    link.heard = { pdu, at: Date.now() };
    if (news || !isDeepStrictEqual(before, negotiate(link))) this.speak(link);
  }

  /** Nobody awaits these PDUs. A lost connection is reported by the case's own next call. */
  private speak(link: Link): void {
    this.transmit(link).catch(() => this.stop());
  }

  private async transmit(link: Link): Promise<void> {
    const now = Date.now();
    const wait = (link.sentAt.at(-MOST_PER_PERIOD) ?? Number.NEGATIVE_INFINITY) + PERIOD_MS - now;
    clearTimeout(link.timer);
    link.timer = setTimeout(() => this.speak(link), wait > 0 ? Math.min(wait, PERIOD_MS) : PERIOD_MS).unref();
    if (wait > 0) return;
    link.sentAt = [...link.sentAt, now].slice(-MOST_PER_PERIOD);
    const { retryCount: actor, heard } = link;
    const partner = heard?.pdu.retryCounts?.actor || USUAL_RETRY_COUNT;
    const pdu = { ...applyRules(link.rules, negotiate(link)), ...(actor && { retryCounts: { actor, partner } }) };
    await this.traffic.inject(link.port, buildLacpdu(pdu, OWN.system));
  }
}
