import { checkControlTraffic } from '../checks/frames/control-traffic.js';
import { checkCounters } from '../checks/frames/counter-traffic.js';
import { checkFlowAffinity, checkHashField } from '../checks/frames/hash-traffic.js';
import { checkIdleMembers } from '../checks/frames/idle-traffic.js';
import { checkIngressAffinity } from '../checks/frames/ingress-affinity.js';
import { judgeKeys } from '../checks/frames/lacp-keys.js';
import { watchRemoval } from '../checks/frames/lacp-removal.js';
import { checkSlowsDown, checkSpacing } from '../checks/frames/lacp-wire.js';
import { checkLacpdus } from '../checks/frames/lacpdu-contents.js';
import { checkMemberTraffic } from '../checks/frames/member-traffic.js';
import { measureOutage } from '../checks/frames/outage-traffic.js';
import { PlayedPartner } from '../checks/frames/played-partner.js';
import { Prober } from '../checks/frames/prober.js';
import { checkRetryCounts, type RetryCounts } from '../checks/frames/retry-counts.js';
import { checkRoutedTraffic, judgesWholeTable, type RoutedOptions } from '../checks/frames/routed-traffic.js';
import { checkPeersBgp, checkRoutes } from '../checks/route-checks.js';
import type { RunningCase } from '../checks/running-case.js';
import { judge } from '../checks/verdicts.js';
import type { LacpRate } from '../model/lag-state.js';
import type { MemberChoice } from '../model/lags.js';
import type { PartnerScript } from '../traffic/partner.js';
import type { HashField } from '../traffic/types.js';
import { type ServerSide, serverSide } from './server-side.js';

/** Checks with real frames, IPv4 and IPv6. Without a traffic host they are left out, and the report says so. */
export interface TrafficChecks {
  /** Waits for BGP and the routes, then requires that routed frames leave by these members and the witnesses alone. */
  leavesBy(members: MemberChoice, options?: RoutedOptions): Promise<void>;
  /** Waits until the peers too have BGP with the DUT. The DUT alone may still believe in a session that has ended. */
  peersHaveBgp(): Promise<void>;
  /** Requires that these members alone forward, in both directions. Needs no BGP, so the peer may be shut. */
  passesOnly(members: MemberChoice): Promise<void>;
  /** Requires that no frame leaves by these members and none that enters by them is routed, even in a LAG that is down. */
  avoids(members: MemberChoice): Promise<void>;
  /** Requires that the DUT's own BGP, ARP, ND and ping replies leave by these members alone. */
  answersBy(members: MemberChoice): Promise<void>;
  spreadsOn(field: HashField): Promise<void>;
  keepsFlowsTogether(): Promise<void>;
  /** Requires that a flow leaves by one port, whichever port it enters by. */
  ignoresIngressPort(): Promise<void>;
  matchesCounters(): Promise<void>;
  /** Measures the loss while `act` runs. `before` are the members that carry now; `member` is the one acted on. */
  outage(
    subject: { name: string; before: MemberChoice; member: MemberChoice },
    act: () => Promise<void>,
  ): Promise<void>;
}

/** The DUT's LACPDUs on the wire, and lagrun as its partner. */
export interface LacpWire {
  /** Requires of each LAG one system and key, which no other LAG has, and distinct port numbers. Needs no traffic host. */
  hasOwnKeys(): Promise<void>;
  /** Requires that these members tell their partners as `act` removes them. */
  announcesRemoval(members: MemberChoice, act: () => Promise<void>): Promise<void>;
  isSpacedAt(rate: LacpRate): Promise<void>;
  slowsDown(): Promise<void>;
  /** Plays a healthy partner on every member. */
  play(): Promise<void>;
  /** Changes what is played on these members; an empty script brings the defaults back. */
  script(members: MemberChoice, script: PartnerScript): Promise<void>;
  /** Goes on as the peer on these members, but out of sync, so that they stop forwarding at once. Shut its ports first. */
  withdraw(members: MemberChoice): Promise<void>;
  /** Stops playing. */
  stop(): Promise<void>;
  /** Requires that the DUT's LACPDUs carry these retry counts. lagrun must be playing its partner. */
  hasRetryCounts(counts: RetryCounts): Promise<void>;
  sendOne(members: MemberChoice): Promise<void>;
  sendTruncated(): Promise<void>;
  sendUnknownVersion(): Promise<void>;
  loopBack(): Promise<void>;
  /** Stops playing, and requires expiry after `retryCount` periods, 3 unless given, neither early nor late. */
  timesOutAt(rate: LacpRate, retryCount?: number): Promise<void>;
}

export function wireChecks(testCase: RunningCase): { traffic: TrafficChecks; lacp: LacpWire; server: ServerSide } {
  const { plan, record } = testCase;
  const prober = testCase.traffic && new Prober(testCase, testCase.traffic);
  const partner = prober && new PlayedPartner(prober);
  const withFrames = async (check: (prober: Prober) => Promise<void>) => {
    if (prober) await check(prober);
    else if (!plan.dryRun) record.notes.add('The testbed file has no traffic host, so no frames were checked.');
  };
  const unlessLacking = async (
    limit: string | undefined,
    subject: string,
    check: (prober: Prober) => Promise<void>,
  ) => {
    if (limit) record.notes.add(`${subject} not checked, as ${limit}.`);
    else await withFrames(check);
  };
  const asPartner = async (text: string, act: (partner: PlayedPartner) => Promise<void>) => {
    record.signal.throwIfAborted();
    record.mark(`Traffic host: ${text}`);
    if (partner) await act(partner);
  };
  return {
    server: serverSide(testCase, withFrames),
    traffic: {
      async leavesBy(members, options = {}) {
        const carriers = await checkRoutes(testCase, members, judgesWholeTable(options));
        await withFrames(async (prober) =>
          checkRoutedTraffic(prober, await prober.targets(carriers), options, carriers),
        );
        // What a known issue keeps from being routed must still get through the members.
        if (testCase.wave.some(({ name }) => testCase.observer.unjudged.has(name)) && !record.hasFailure()) {
          await withFrames((prober) => checkMemberTraffic(prober, testCase.observer.orAsReported(carriers)));
        }
      },
      peersHaveBgp: () => checkPeersBgp(testCase, testCase.wave),
      passesOnly: (members) =>
        withFrames((prober) => checkMemberTraffic(prober, testCase.observer.orAsReported(members))),
      avoids: (members) => withFrames((prober) => checkIdleMembers(prober, members)),
      answersBy: (members) => withFrames((prober) => checkControlTraffic(prober, members)),
      spreadsOn: (field) =>
        unlessLacking(
          field.endsWith('Port') ? plan.platform.hashesPorts : undefined,
          `Hashing on ${field} was`,
          (prober) => checkHashField(prober, field),
        ),
      keepsFlowsTogether: () => withFrames(checkFlowAffinity),
      ignoresIngressPort: () =>
        unlessLacking(plan.platform.ignoresIngressPort, 'Entering by other ports was', checkIngressAffinity),
      matchesCounters: () => unlessLacking(plan.platform.counters, 'The counters were', checkCounters),
      async outage(subject, act) {
        await withFrames((prober) => measureOutage(prober, subject, act));
        if (!prober) await act();
      },
    },
    lacp: {
      async hasOwnKeys() {
        if (!plan.dryRun) await judge(record, 'LACP keys', await judgeKeys(testCase));
      },
      async announcesRemoval(members, act) {
        const conclude = prober && watchRemoval(prober, members);
        await act();
        if (conclude) await conclude();
        else if (!plan.dryRun) record.notes.add('Without a traffic host, no last LACPDU was listened for.');
      },
      isSpacedAt: (rate) => withFrames((prober) => checkLacpdus(prober, () => checkSpacing(prober, rate))),
      slowsDown: () => withFrames(checkSlowsDown),
      play: () => asPartner('play the partner', (partner) => partner.play()),
      script: (members, script) =>
        asPartner(`play ${JSON.stringify(script)}`, (partner) => partner.script(members, script)),
      withdraw: (members) => asPartner('play the peer, out of sync', (partner) => partner.withdraw(members)),
      stop: () => asPartner('fall silent', async (partner) => partner.stop()),
      hasRetryCounts: (counts) => withFrames((prober) => checkRetryCounts(prober, counts, partner?.extends === true)),
      sendOne: (members) => asPartner('one LACPDU', (partner) => partner.sendOne(members)),
      sendTruncated: () => asPartner('truncated LACPDUs', (partner) => partner.sendTruncated()),
      sendUnknownVersion: () => asPartner('LACPDUs of an unknown version', (partner) => partner.sendUnknownVersion()),
      loopBack: () => asPartner('loop LACPDUs back', (partner) => partner.loopBack()),
      timesOutAt: (rate, retryCount) => asPartner('fall silent', (partner) => partner.checkTimeout(rate, retryCount)),
    },
  };
}
