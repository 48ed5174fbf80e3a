import { LacpFlag, type LacpRate } from '../../model/lag-state.js';
import { allMembers, type Lag, type Member, type MemberChoice } from '../../model/lags.js';
import { routerMacOn } from '../../testbed/run-plan.js';
import { buildLacpdu } from '../../traffic/lacpdu.js';
import {
  defaultActor,
  LacpPartner,
  NOBODY,
  PARTNER_SYSTEM,
  type PartnerScript,
  USUAL_RETRY_COUNT,
} from '../../traffic/partner.js';
import type { HeardLacpdu } from '../../traffic/types.js';
import { Deadline, waitUntil } from '../../util/deadline.js';
import { TestbedError } from '../../util/errors.js';
import type { Finding } from '../finding.js';
import { peerOf } from '../running-case.js';
import { periodMs, timeoutMs } from '../state/expectation.js';
import { listen, TIMER_TOLERANCE_MS } from './lacp-wire.js';
import type { Prober } from './prober.js';

const VERSION_OFFSET = 15;
/** Not 0xf1, which SONiC uses for its retry-count extension. */
const UNKNOWN_VERSION = 0x7f;
/** Ends inside the partner's TLV. */
const TRUNCATED_LENGTH = 40;
/** The DUT may answer each echo at once, which would never end. */
const ECHO_GAP_MS = 300;
const IN_USE = LacpFlag.sync | LacpFlag.collecting | LacpFlag.distributing;

/** lagrun as the LACP partner of the wave's members, from the traffic host. The peer must be silent first. */
export class PlayedPartner {
  private readonly lastSent = new Map<number, { frame: Uint8Array; at: Promise<number> }>();
  private partner: LacpPartner | undefined;
  /** Whether what is played is SONiC's version 0xf1. */
  extends = false;
  private stopEchoing: (() => void) | undefined;

  constructor(private readonly prober: Prober) {
    prober.testCase.cleanUps.push(() => this.stop());
  }

  play(): Promise<void> {
    return this.playOn(this.ports(allMembers).map((port) => ({ port })));
  }

  /** Goes on as the partner that these members last heard, but out of sync. */
  async withdraw(members: MemberChoice): Promise<void> {
    const { wave, observer } = this.prober.testCase;
    const scripts = wave.flatMap(members).flatMap(({ lag, port, ptfIndex }) => {
      const partner = observer.latest.get(lag)?.members.find((member) => member.port === port)?.partner;
      return partner ? { port: ptfIndex, actor: { ...partner, state: partner.state & ~IN_USE } } : [];
    });
    await Promise.all(wave.map((lag) => this.untilPeerLetsGo(lag, members(lag))));
    await this.playOn(scripts);
  }

  /** A peer carries out a shutdown some time after it has taken the command, and until then would contradict lagrun. */
  private async untilPeerLetsGo(lag: Lag, members: readonly Member[]): Promise<void> {
    const { testCase } = this.prober;
    const ports = members.flatMap(({ peerPort }) => peerPort ?? []);
    if (ports.length === 0) return;
    const read = async () => [...(await peerOf(testCase, lag).partners(ports))].find(([, { bundled }]) => bundled)?.[0];
    const deadline = new Deadline(testCase.observer.slackMs);
    const port = await waitUntil(read, (found) => found === undefined, deadline, testCase.record.signal);
    if (port) throw new TestbedError(`${lag.peer} still has ${port} bundled. Shut it before lagrun takes its place.`);
  }

  private async playOn(ports: ({ port: number } & PartnerScript)[]): Promise<void> {
    this.stop();
    const { host } = this.prober;
    const inject = (port: number, frame: Uint8Array) => {
      const at = host.inject(port, frame);
      this.lastSent.set(port, { frame, at });
      return at;
    };
    this.partner = new LacpPartner({ inject, onLacpdu: (listener) => host.onLacpdu(listener) }, ports);
    await this.partner.start();
  }

  /** Replaces what is played on these members; an empty script brings the defaults back. */
  async script(members: MemberChoice, { actor = {}, rules = [], retryCount }: PartnerScript): Promise<void> {
    if (!this.partner) await this.play();
    for (const port of this.ports(members)) this.partner?.update(port, { actor, rules, retryCount });
    this.extends = retryCount !== undefined;
  }

  stop(): void {
    this.partner?.stop();
    this.stopEchoing?.();
    this.partner = undefined;
    this.extends = false;
  }

  /** A partner's first LACPDU: it has not heard the DUT yet. */
  async sendOne(members: MemberChoice, length?: number): Promise<void> {
    const frameOn = (port: number) => buildLacpdu({ actor: defaultActor(port), partner: NOBODY }, PARTNER_SYSTEM);
    await Promise.all(
      this.ports(members).map((port) => this.prober.host.inject(port, frameOn(port).subarray(0, length))),
    );
  }

  sendTruncated(): Promise<void> {
    return this.sendOne(allMembers, TRUNCATED_LENGTH);
  }

  /** Repeats the last LACPDU under a version that does not exist. The DUT may take it or drop it. */
  async sendUnknownVersion(): Promise<void> {
    await Promise.all(
      [...this.lastSent].map(([port, { frame }]) =>
        this.prober.host.inject(port, frame.with(VERSION_OFFSET, UNKNOWN_VERSION)),
      ),
    );
  }

  /** Stops playing, and returns the DUT's own LACPDUs to it as a looped cable would. Resolves after the first. */
  async loopBack(): Promise<void> {
    this.stop();
    const { host, testCase } = this.prober;
    const echoedAt = new Map(this.ports(allMembers).map((port) => [port, Number.NEGATIVE_INFINITY]));
    this.stopEchoing = host.onLacpdu((pdu) => {
      if (pdu.at - (echoedAt.get(pdu.port) ?? pdu.at) < ECHO_GAP_MS) return;
      echoedAt.set(pdu.port, pdu.at);
      // A lost connection is reported by the case's own next call.
      host.inject(pdu.port, buildLacpdu(pdu, routerMacOn(testCase.plan, pdu.port))).catch(() => {});
    });
    await listen(this.prober, timeoutMs.fast, (heard) => heard.length > 0);
  }

  /** Falls silent, and times on the wire how long each member takes to say that its partner has expired. */
  async checkTimeout(rate: LacpRate, retryCount = USUAL_RETRY_COUNT): Promise<void> {
    this.stop();
    const dueMs = retryCount * periodMs[rate];
    const expired = (pdu: HeardLacpdu) => (pdu.actor.state & (LacpFlag.expired | LacpFlag.defaulted)) !== 0;
    const earliest = dueMs - TIMER_TOLERANCE_MS;
    // The DUT may keep the news for its next periodic LACPDU.
    const latest = dueMs + periodMs.fast + 2 * TIMER_TOLERANCE_MS;
    // Listening on lets the report say how late a slow clock was.
    const overtimeMs = Math.max(periodMs.fast, dueMs / 10);
    const heard = await listen(this.prober, latest + overtimeMs, (pdus) => pdus.some(expired));
    const findings: Finding[] = [];
    for (const [port, pdus] of heard) {
      const afterMs = Math.round(
        (pdus.find(expired)?.at ?? Number.NaN) - ((await this.lastSent.get(port)?.at) ?? Number.NaN),
      );
      const place = this.prober.placeOf(port);
      if (!Number.isNaN(afterMs)) {
        this.prober.testCase.record.measurements.push({
          name: `expiry${retryCount === USUAL_RETRY_COUNT ? '' : ` after ${retryCount} periods`}, ${place.member}`,
          lag: place.lag,
          value: afterMs,
          unit: 'ms',
        });
      }
      findings.push({
        name: 'lacp-timeout',
        ...place,
        ok: afterMs >= earliest && afterMs <= latest,
        expected: `an LACPDU with the expired flag ${earliest} to ${latest} ms after the partner's last`,
        seen: Number.isNaN(afterMs) ? 'none' : `one after ${afterMs} ms`,
      });
    }
    await this.prober.judge('expires on time', findings);
  }

  private ports(members: MemberChoice): number[] {
    return this.prober.testCase.wave.flatMap(members).map((member) => member.ptfIndex);
  }
}
