import type { ModeControl, ModeState } from '../../modes/model.js';
import { pause } from '../../timing.js';
import { afterWaiting, allOk, POLL_MS } from '../cases/observer.js';
import type { Scene } from '../cases/scene.js';
import type { Finding } from '../checks.js';
import { SETTLE_MS } from '../expectations/expectation.js';
import type { Lag } from '../lags.js';

/** Reads the wave's LAGs in any mode, and notes the moments at which their monitors changed. */
export class StateWatch {
  readonly latest = new Map<string, ModeState>();
  /** By port: the look before its monitor last changed was asked at `notBefore`, and the next answered at `by`. */
  readonly changes = new Map<string, { notBefore: number; by: number }>();
  private askedAt = 0;

  constructor(
    private readonly scene: Scene,
    private readonly control: ModeControl,
  ) {}

  /** Waits until the LAGs have passed `judge` for a moment, so that a late change of active member is seen too. */
  async waitFor(judge: (lag: Lag, state: ModeState | undefined) => Finding[], timerMs: number): Promise<Finding[]> {
    const { wave, record } = this.scene;
    const start = Date.now();
    const deadlineMs = timerMs + this.scene.observer.slackMs;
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
    const { wave, observer } = this.scene;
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
