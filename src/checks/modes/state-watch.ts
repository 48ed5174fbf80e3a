import type { ModeControl, ModeState } from '../../linux-modes/model.js';
import type { Lag } from '../../model/lags.js';
import { pause } from '../../util/timing.js';
import type { Finding } from '../finding.js';
import { afterWaiting, allOk, POLL_MS } from '../observer.js';
import type { RunningCase } from '../running-case.js';
import { SETTLE_MS } from '../state/expectation.js';

/** Reads the wave's LAGs in any mode, and notes the moments at which their monitors changed. */
export class StateWatch {
  readonly latest = new Map<string, ModeState>();
  /** By port: the look before its monitor last changed was asked at `notBefore`, and the next answered at `by`. */
  readonly changes = new Map<string, { notBefore: number; by: number }>();
  private askedAt = 0;

  constructor(
    private readonly testCase: RunningCase,
    private readonly control: ModeControl,
  ) {}

  /** Waits until the LAGs have passed `judge` for a moment, so that a late change of active member is seen too. */
  async waitFor(judge: (lag: Lag, state: ModeState | undefined) => Finding[], timerMs: number): Promise<Finding[]> {
    const { wave, record } = this.testCase;
    const start = Date.now();
    const deadlineMs = timerMs + this.testCase.observer.slackMs;
    for (let reachedAt: number | undefined; ; await pause(POLL_MS, record.signal)) {
      await this.look();
      const findings = wave.flatMap((lag) => judge(lag, this.latest.get(lag.name)));
      // No wait will mend a wrong mode.
      const reached = allOk(findings.filter(({ name }) => name !== 'lag-settings'));
      reachedAt = reached ? (reachedAt ?? this.askedAt) : undefined;
      if (reachedAt !== undefined && this.askedAt - reachedAt >= SETTLE_MS) return findings;
      if (!reached && this.askedAt - start > deadlineMs) return afterWaiting(findings, deadlineMs);
    }
  }

  private async look(): Promise<void> {
    const { wave, observer } = this.testCase;
    const wasUp = new Map(
      [...this.latest.values()].flatMap(({ members }) => members.map(({ port, up }) => [port, up])),
    );
    const notBefore = this.askedAt;
    this.askedAt = Date.now();
    const states = await this.control.read(wave.map((lag) => lag.name));
    this.latest.clear();
    for (const state of states) {
      this.latest.set(state.name, state);
      for (const { port, up, inUse } of state.members) {
        if (wasUp.get(port) !== up) this.changes.set(port, { notBefore, by: Date.now() });
        observer.draw(state.name, port, { receive: up ? 'current' : 'disabled', forwarding: inUse });
      }
    }
  }
}
