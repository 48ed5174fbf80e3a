import type { Dut } from '../devices/roles.js';
import { defaultDeadlines } from '../inputs/testbed-schema.js';
import type { LagState, ReceiveState } from '../model/lag-state.js';
import type { Lag, MemberChoice } from '../model/lags.js';
import type { Family } from '../model/topology.js';
import type { TimelineEvent } from '../report/results.js';
import { gapAfter, waitUntil } from '../util/deadline.js';
import { pause, seconds } from '../util/timing.js';
import type { CheckName, Finding } from './finding.js';
import type { CaseRecord } from './record.js';
import { bundled } from './state/bundling.js';
import { type Expectation, periodMs } from './state/expectation.js';
import { SteadyDeadline } from './steady-deadline.js';

export const POLL_MS = 120;
/** Each look makes teamd log, and SONiC drops a container's logs beyond 20,000 lines in five minutes. */
const LONG_POLL_MS = 1000;
const BRISK_MS = 500;
/** After longer than this without a look, the timeline does not claim to know the state. */
const UNOBSERVED_MS = 500;

type MemberEvent = Extract<TimelineEvent, { type: 'member' }>;

export const allOk = (findings: readonly Finding[]) => findings.every((finding) => finding.ok);

export function afterWaiting(findings: readonly Finding[], waitedMs: number): Finding[] {
  return findings.map((found) => (found.ok ? found : { ...found, seen: `${found.seen} after ${seconds(waitedMs)}` }));
}

/** How `unjudged` names one family of a LAG. */
export const inFamily = (name: string, family: Family | undefined) => (family ? `${name} (${family})` : name);

export const isUnjudged = (unjudged: ReadonlySet<string>, name: string, family: Family) =>
  unjudged.has(name) || unjudged.has(inFamily(name, family));

/** When a LAG reached the awaited state, and when it was first seen without carrier on the way. */
interface Arrival {
  reachedAt: number;
  lostCarrierAt: number | undefined;
}

/** Reads the LAGs' state, keeps the timeline, and looks at the witnesses after each wait. */
export class Observer {
  /** LAGs that missed their last expectation. Their routed traffic is not judged, so one fault gives one failure. */
  readonly unjudged = new Set<string>();
  /** By LAG, the checks of its last expectation that failed, where known issues excuse them all. */
  readonly excused = new Map<string, CheckName[]>();
  readonly latest = new Map<string, LagState>();
  /** The LACP system that each LAG was first seen bundled with. */
  readonly firstPartners = new Map<string, string>();
  witnesses: readonly Lag[];
  private readonly drawn = new Map<string, MemberEvent>();
  /** The pause that a wait has just made between two looks, which is no gap in the watch. */
  private pausedMs = 0;
  /** When a member was last seen to change. The next change follows within seconds, so a wait looks closely again. */
  private changedAt = 0;

  constructor(
    private readonly dut: Dut,
    lags: readonly Lag[],
    private readonly wave: readonly Lag[],
    private readonly record: CaseRecord,
    /** On top of the protocol's timers, for a slow control plane. */
    readonly slackMs = defaultDeadlines.lacp * 1000,
  ) {
    this.witnesses = lags.filter(({ name }) => !wave.some((lag) => lag.name === name));
  }

  /** For LAGs outside the wave that lagrun itself is about to disturb. */
  dismissWitnesses(names: readonly string[]): void {
    this.witnesses = this.witnesses.filter(({ name }) => !names.includes(name));
  }

  async look(lags: readonly Lag[]): Promise<void> {
    if (lags.length === 0) return;
    const unseenUntilMs = this.record.elapsedMs - this.pausedMs;
    this.pausedMs = 0;
    const states = await this.dut.lags(lags.map((lag) => lag.name));
    for (const { name } of lags) this.latest.delete(name);
    for (const state of states) {
      this.latest.set(state.name, state);
      const partner = state.members.find((member) => member.receive === 'current')?.partner.system;
      if (partner && !this.firstPartners.has(state.name)) this.firstPartners.set(state.name, partner);
    }
    for (const { lag, port } of lags.flatMap(({ members }) => members)) {
      const member = this.latest.get(lag)?.members.find((candidate) => candidate.port === port);
      this.draw(
        lag,
        port,
        { receive: member?.receive ?? 'absent', forwarding: member?.forwarding ?? false },
        unseenUntilMs,
      );
    }
  }

  /** Adds a look at a member to the timeline. `askedAtMs` is when the look was due. */
  draw(
    lag: string,
    port: string,
    now: { receive: ReceiveState | 'absent'; forwarding: boolean },
    askedAtMs = this.record.elapsedMs,
  ): void {
    const atMs = this.record.elapsedMs;
    const last = this.drawn.get(port);
    const isSame = last?.receive === now.receive && last.forwarding === now.forwarding;
    if (!isSame) this.changedAt = Date.now();
    if (last && askedAtMs - (last.untilMs ?? 0) <= UNOBSERVED_MS) {
      last.untilMs = atMs;
      if (isSame) return;
    }
    const event: MemberEvent = { type: 'member', atMs, untilMs: atMs, lag, member: port, ...now };
    this.drawn.set(port, event);
    this.record.timeline.push(event);
  }

  /** The members that forwarded at the last look. Later looks do not change the choice. */
  forwarding(): MemberChoice {
    const members = [...this.latest.values()].flatMap((state) => state.members);
    const ports = new Set(members.filter((member) => member.forwarding).map((member) => member.port));
    return (lag) => lag.members.filter(({ port }) => ports.has(port));
  }

  /** The chosen members, except that a LAG in the wrong state must still forward as it says that it does. */
  orAsReported(chosen: MemberChoice): MemberChoice {
    const reported = this.forwarding();
    const wrong = new Set([...this.unjudged, ...this.excused.keys()]);
    return (lag) => (wrong.has(lag.name) ? reported(lag) : chosen(lag));
  }

  findings(lag: Lag, expectation: Expectation): Finding[] {
    const state = this.latest.get(lag.name);
    if (state) return expectation.judge(lag, state);
    return [{ name: 'lag-exists', lag: lag.name, ok: false, expected: 'a running LAG', seen: 'no such LAG' }];
  }

  /** Waits until every LAG of the wave is as expected, or the deadline that the protocol's timers give. */
  async waitFor(expectation: Expectation): Promise<{ findings: Finding[]; arrivals: Map<string, Arrival> }> {
    const { awaits, holdMs = 0, patienceMs = 0, graceMs = patienceMs } = expectation;
    const start = Date.now();
    const reachedAt = new Map<string, number>();
    const lostCarrierAt = new Map<string, number>();
    for (;;) {
      const askedAt = Date.now();
      await this.look(this.wave);
      const findings = this.wave.flatMap((lag) => {
        const own = this.findings(lag, expectation);
        const reached = awaits ? own.some(({ name, ok }) => name === awaits && ok) : allOk(own);
        if (!reached) reachedAt.delete(lag.name);
        else if (!reachedAt.has(lag.name)) reachedAt.set(lag.name, askedAt);
        if (!this.latest.get(lag.name)?.carrier && !lostCarrierAt.has(lag.name)) lostCarrierAt.set(lag.name, askedAt);
        return own;
      });
      const states = this.wave.flatMap((lag) => this.latest.get(lag.name) ?? []);
      const timerMs = Math.max(0, ...states.map((state) => expectation.timerMs?.(state) ?? 0));
      const lastReachedAt = Math.max(...reachedAt.values());
      const deadlineMs = expectation.withinMs ?? timerMs + graceMs + this.slackMs;
      const held = reachedAt.size === this.wave.length && askedAt - lastReachedAt >= holdMs;
      if (held || askedAt - start > deadlineMs + holdMs) {
        const waitedMs = (held ? lastReachedAt : askedAt) - start;
        this.record.lacpTimerMs += Math.min(timerMs, waitedMs);
        this.record.switchMs += Math.max(0, waitedMs - timerMs);
        for (const { name } of this.wave) {
          for (const family of [undefined, 'ipv4', 'ipv6'] as const) this.unjudged.delete(inFamily(name, family));
          this.excused.delete(name);
        }
        const arrivals = new Map(
          [...reachedAt].map(([lag, at]) => [lag, { reachedAt: at, lostCarrierAt: lostCarrierAt.get(lag) }]),
        );
        const fleeting = (lag = '') => askedAt - (reachedAt.get(lag) ?? Number.NEGATIVE_INFINITY) < holdMs;
        const judged = findings.map((found) =>
          fleeting(found.lag) && found.name === (awaits ?? found.name)
            ? { ...found, ok: false, seen: `that, but never for ${holdMs} ms on end,` }
            : found,
        );
        return { findings: await this.conclude(held ? findings : afterWaiting(judged, deadlineMs)), arrivals };
      }
      const anyExpired = states.some(({ members }) => members.some(({ receive }) => receive === 'expired'));
      const longWait = timerMs > periodMs.slow && reachedAt.size === 0 && !anyExpired;
      // What needs no timer comes within moments of the action.
      const soon = timerMs === 0 && askedAt - start < BRISK_MS;
      const shortestMs = longWait ? LONG_POLL_MS : soon ? POLL_MS / 3 : POLL_MS;
      // A state that is being held is watched closely, however long it took to come, and looked at as the hold ends.
      this.pausedMs =
        reachedAt.size === this.wave.length
          ? Math.min(POLL_MS, Math.max(1, lastReachedAt + holdMs + 1 - Date.now()))
          : gapAfter(askedAt - Math.max(start, this.changedAt), shortestMs);
      await pause(this.pausedMs, this.record.signal);
    }
  }

  /** Requires the state at every look for a while. */
  async watch(expectation: Expectation, durationMs: number): Promise<Finding[]> {
    const deadline = new SteadyDeadline(durationMs, POLL_MS);
    const byLag = new Map<Lag, Finding[]>(this.wave.map((lag) => [lag, []]));
    const read = async () => {
      await this.look(this.wave);
      for (const [lag, earlier] of byLag) if (allOk(earlier)) byLag.set(lag, this.findings(lag, expectation));
    };
    await deadline.pause(this.record.signal);
    await waitUntil(read, () => false, deadline, this.record.signal);
    return this.conclude([...byLag.values()].flat());
  }

  /** Adds the witnesses that have fallen, each only once, and notes which LAGs are now unjudged. */
  private async conclude(ofWave: readonly Finding[]): Promise<Finding[]> {
    const standing = this.witnesses.filter(({ name }) => !this.unjudged.has(name));
    await this.look(standing);
    const fallen = standing.flatMap((lag) => this.findings(lag, bundled).find((finding) => !finding.ok) ?? []);
    const findings = [
      ...ofWave,
      ...fallen.map(
        (fault): Finding => ({ ...fault, name: 'witness', expected: `outside the wave, ${fault.expected}` }),
      ),
    ];
    for (const finding of findings) {
      const { ok, lag, name } = finding;
      if (ok || !lag) continue;
      if (name === 'witness' || !this.record.isKnown(finding)) this.unjudged.add(lag);
      else this.excused.set(lag, [...(this.excused.get(lag) ?? []), name]);
    }
    return findings;
  }
}
