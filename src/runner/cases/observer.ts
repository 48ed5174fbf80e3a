import type { LagState } from '../../devices/lag-model.js';
import type { Dut } from '../../devices/roles.js';
import { pause, seconds } from '../../timing.js';
import type { Finding } from '../checks.js';
import { bundled, type Expectation } from '../expectations.js';
import type { Lag } from '../lags.js';
import type { CaseRecord } from './record.js';

export const POLL_MS = 150;
/** On top of the protocol's timers, for a slow control plane. */
export const SLACK_MS = 10_000;

export const allOk = (findings: readonly Finding[]) => findings.every((finding) => finding.ok);

export function afterWaiting(findings: readonly Finding[], waitedMs: number): Finding[] {
  return findings.map((found) => (found.ok ? found : { ...found, seen: `${found.seen} after ${seconds(waitedMs)}` }));
}

/** When a LAG reached the awaited state, and when it was first seen without carrier on the way. */
export interface Arrival {
  reachedAt: number;
  lostCarrierAt: number | undefined;
}

/** Reads the LAGs' state, keeps the timeline, and watches the witnesses while it waits. */
export class Observer {
  /** LAGs that missed their last expectation. Their traffic is not judged, so one fault gives one failure. */
  readonly astray = new Set<string>();
  latest = new Map<string, LagState>();
  private readonly drawn = new Map<string, string>();

  constructor(
    private readonly dut: Dut,
    private readonly lags: readonly Lag[],
    private readonly wave: readonly Lag[],
    private readonly record: CaseRecord,
  ) {}

  async look(): Promise<void> {
    const states = await this.dut.lags(this.lags.map((lag) => lag.name));
    this.latest = new Map(states.map((state) => [state.name, state]));
    for (const { lag, port } of this.lags.flatMap(({ members }) => members)) {
      const member = this.latest.get(lag)?.members.find((candidate) => candidate.port === port);
      const now = { receive: member?.receive ?? ('absent' as const), forwarding: member?.forwarding ?? false };
      if (this.drawn.get(port) === JSON.stringify(now)) continue;
      this.drawn.set(port, JSON.stringify(now));
      this.record.timeline.push({ type: 'member', atMs: this.record.elapsedMs, lag, member: port, ...now });
    }
  }

  findings(lag: Lag, expectation: Expectation): Finding[] {
    const state = this.latest.get(lag.name);
    if (state) return expectation.judge(lag, state);
    return [{ name: 'lag-exists', lag: lag.name, ok: false, expected: 'a running LAG', seen: 'no such LAG' }];
  }

  /** Waits until every LAG of the wave is as expected, or the deadline that the protocol's timers give. */
  async waitFor(expectation: Expectation): Promise<{ findings: Finding[]; arrivals: Map<string, Arrival> }> {
    const start = Date.now();
    const witnesses: Finding[] = [];
    const reachedAt = new Map<string, number>();
    const lostCarrierAt = new Map<string, number>();
    for (;;) {
      const askedAt = Date.now();
      await this.look();
      witnesses.push(...this.fallenWitnesses());
      const findings = this.wave.flatMap((lag) => {
        const own = this.findings(lag, expectation);
        if (!allOk(own)) reachedAt.delete(lag.name);
        else if (!reachedAt.has(lag.name)) reachedAt.set(lag.name, askedAt);
        if (!this.latest.get(lag.name)?.carrier && !lostCarrierAt.has(lag.name)) lostCarrierAt.set(lag.name, askedAt);
        return own;
      });
      const timerMs = Math.max(0, ...this.waveStates().map((state) => expectation.timerMs?.(state) ?? 0));
      const lastReachedAt = Math.max(...reachedAt.values());
      const deadlineMs = timerMs + (expectation.patienceMs ?? 0) + SLACK_MS;
      const held = allOk(findings) && askedAt - lastReachedAt >= (expectation.holdMs ?? 0);
      if (held || askedAt - start > deadlineMs) {
        this.record.lacpTimerMs += Math.min(timerMs, (held ? lastReachedAt : askedAt) - start);
        this.noteAstray(findings);
        const arrivals = new Map(
          [...reachedAt].map(([lag, at]) => [lag, { reachedAt: at, lostCarrierAt: lostCarrierAt.get(lag) }]),
        );
        return { findings: [...afterWaiting(findings, deadlineMs), ...witnesses], arrivals };
      }
      await pause(POLL_MS, this.record.signal);
    }
  }

  /** Requires the state at every look for a while. A LAG that is already astray is left out. */
  async watch(expectation: Expectation, durationMs: number): Promise<Finding[]> {
    const end = Date.now() + durationMs;
    const witnesses: Finding[] = [];
    const byLag = new Map<Lag, Finding[]>(
      this.wave.filter(({ name }) => !this.astray.has(name)).map((lag) => [lag, []]),
    );
    for (let last = false; !last; ) {
      await pause(POLL_MS, this.record.signal);
      last = Date.now() >= end;
      await this.look();
      witnesses.push(...this.fallenWitnesses());
      for (const [lag, earlier] of byLag) if (allOk(earlier)) byLag.set(lag, this.findings(lag, expectation));
    }
    const findings = [...byLag.values()].flat();
    for (const finding of findings) if (!finding.ok && finding.lag) this.astray.add(finding.lag);
    return [...findings, ...witnesses];
  }

  private waveStates(): LagState[] {
    return this.wave.flatMap((lag) => this.latest.get(lag.name) ?? []);
  }

  private noteAstray(findings: readonly Finding[]): void {
    for (const lag of this.wave) this.astray.delete(lag.name);
    for (const finding of findings) if (!finding.ok && finding.lag) this.astray.add(finding.lag);
  }

  /** Each witness is reported once, and is astray from then on. */
  private fallenWitnesses(): Finding[] {
    const witnesses = this.lags.filter(
      ({ name }) => !this.astray.has(name) && !this.wave.some((lag) => lag.name === name),
    );
    return witnesses.flatMap((lag) => {
      const fault = this.findings(lag, bundled).find((finding) => !finding.ok);
      if (!fault) return [];
      this.astray.add(lag.name);
      return [{ ...fault, name: 'witness' as const, expected: `a LAG outside the wave to stay ${fault.expected}` }];
    });
  }
}
