import { type Behaviour, behaviourOf, mayBeActive } from '../../linux-modes/behaviour.js';
import type { LagMode, ModeControl } from '../../linux-modes/model.js';
import type { LacpEnd } from '../../model/lag-state.js';
import {
  allBut,
  allMembers,
  firstMember,
  type Lag,
  type Member,
  type MemberChoice,
  noMembers,
} from '../../model/lags.js';
import { modeLagOf } from '../../testbed/lag-modes.js';
import { PARTNER_SYSTEM } from '../../traffic/partner.js';
import { InputError } from '../../util/errors.js';
import type { Finding } from '../finding.js';
import { judgeWithCapture, Prober } from '../frames/prober.js';
import { act, type RunningCase } from '../running-case.js';
import { periodMs } from '../state/expectation.js';
import { judge } from '../verdicts.js';
import { checkModeEgress } from './egress-probe.js';
import { exitsOf } from './egress-verdicts.js';
import { commonest } from './order.js';
import { PlayedNeighbour } from './played-neighbour.js';
import { delayFinding, hasEnough, lacpduFindings, type Standing, stateFindings } from './state-verdicts.js';
import { StateWatch } from './state-watch.js';

/** The wave's LAGs in one mode. Each check expects what the mode should do after the changes so far. */
export interface ModeRun {
  /** Creates the LAGs anew in the mode, and waits until every member is up and the right ones are in use. */
  start(): Promise<void>;
  /** The traffic host stops answering on these members, which keep their carrier. */
  silence(members: MemberChoice): Promise<void>;
  answer(members: MemberChoice): Promise<void>;
  /** Waits until the LAGs do without these members, no sooner and not much later than the monitor is set to. */
  drops(members: MemberChoice): Promise<void>;
  takesBack(members: MemberChoice): Promise<void>;
  /** Requires that frames leave by the members in use, in the mode's own way. */
  sendsByItsRule(): Promise<void>;
  /** The member of each LAG that carried the most at the last check. Later checks do not change the choice. */
  busiest(): MemberChoice;
}

class RunningMode implements ModeRun {
  private readonly behaviour: Behaviour;
  private readonly watch: StateWatch;
  private readonly prober: Prober | undefined;
  private neighbour: PlayedNeighbour | undefined;
  private readonly standings = new Map<Lag, Standing>();
  private readonly active = new Map<Lag, Member | undefined>();
  private partners: ReadonlyMap<string, string> = new Map();
  private mostUsed: MemberChoice = firstMember;

  constructor(
    private readonly testCase: RunningCase,
    private readonly control: ModeControl,
    private readonly mode: LagMode,
  ) {
    this.behaviour = behaviourOf(mode);
    this.watch = new StateWatch(testCase, control);
    this.prober = testCase.traffic && new Prober(testCase, testCase.traffic);
  }

  async start(): Promise<void> {
    const { wave, traffic, observer, record, cleanUps } = this.testCase;
    const { lacp, monitor } = this.behaviour;
    const actors = new Map<number, LacpEnd>();
    if (traffic) {
      this.partners = new Map(observer.firstPartners);
      this.neighbour = new PlayedNeighbour(traffic, wave, this.mode, this.playedMac);
      cleanUps.push(
        this.neighbour.stop,
        traffic.onLacpdu(({ port, actor }) => actors.set(port, actor)),
      );
    }
    await act(
      this.testCase,
      `DUT: mode ${this.mode.name}`,
      () => [this.control.apply(wave.map(modeLagOf), this.mode)],
      {
        cause: 'LAG re-creation',
        count: wave.length,
      },
    );
    await this.settle('in its mode', allMembers, monitor.up.mostMs + this.graceMs());
    if (!traffic || !lacp) return;
    const findings = wave.flatMap((lag) => lacpduFindings(lag, lacp, ({ ptfIndex }) => actors.get(ptfIndex)));
    await judge(record, 'LACPDUs', findings);
  }

  silence = (members: MemberChoice) => this.setSilent(members, true);

  answer = (members: MemberChoice) => this.setSilent(members, false);

  drops = (members: MemberChoice) => this.follow(members, 'down');

  takesBack = (members: MemberChoice) => this.follow(members, 'up');

  async sendsByItsRule(): Promise<void> {
    if (!this.prober) return;
    const macs = { played: this.playedMac, sourcePerMember: this.behaviour.sourcePerMember };
    const sent = await checkModeEgress(this.prober, this.behaviour.egress, (lag) => this.carriers(lag), macs);
    this.mostUsed = (lag) => {
      const port = commonest(exitsOf(sent.find((batch) => batch.lag === lag)?.probes ?? []));
      return [lag.members.find((member) => member.ptfIndex === port) ?? firstMember(lag)].flat();
    };
  }

  busiest = () => this.mostUsed;

  /** Most switches route with their LACP system's MAC, so this agrees with a peer that answers too. */
  private playedMac = (lag: Lag) => this.partners.get(lag.name) ?? PARTNER_SYSTEM;

  private graceMs = () => (this.behaviour.lacp ? periodMs.slow : 0);

  private carriers(lag: Lag): readonly Member[] {
    const { live = [], candidates } = this.standings.get(lag) ?? {};
    if (!hasEnough(this.behaviour, live)) return noMembers(lag);
    if (!candidates) return live;
    return [candidates.find((member) => member === this.active.get(lag)) ?? candidates.slice(0, 1)].flat();
  }

  private setSilent(members: MemberChoice, silent: boolean): Promise<void> {
    const chosen = this.testCase.wave.flatMap(members);
    const text = `Traffic host: ${silent ? 'fall silent' : 'answer again'} on ${chosen.map(({ port }) => port).join(', ')}`;
    return act(this.testCase, text, () => {
      for (const member of chosen) this.neighbour?.silent[silent ? 'add' : 'delete'](member);
      return [];
    });
  }

  private standingOf(lag: Lag, live: readonly Member[]): Standing {
    const { egress, monitor } = this.behaviour;
    if (egress.kind !== 'one') return { live, candidates: undefined };
    const positionOf = (member: Member) => lag.members.indexOf(member);
    const current = this.active.get(lag);
    // When the member that pings falls silent, the others hear nothing either, and must all come up anew.
    const racing = !current || monitor.pings;
    const positions = mayBeActive(egress, live.map(positionOf), current && positionOf(current), racing);
    return { live, candidates: live.filter((member) => positions.includes(positionOf(member))) };
  }

  private async settle(subject: string, live: MemberChoice, timerMs: number, more = (): Finding[] => []) {
    const { plan, wave } = this.testCase;
    if (plan.dryRun) return;
    for (const lag of wave) this.standings.set(lag, this.standingOf(lag, live(lag)));
    const reached = await this.watch.waitFor((lag, state) => {
      const standing = this.standings.get(lag);
      return standing ? stateFindings(lag, state, this.behaviour, standing) : [];
    }, timerMs);
    for (const lag of wave) {
      const inUse = this.watch.latest.get(lag.name)?.members.find((member) => member.inUse);
      this.active.set(
        lag,
        lag.members.find(({ port }) => port === inUse?.port),
      );
    }
    await judgeWithCapture(this.testCase, subject, [...reached, ...more()]);
  }

  private follow(members: MemberChoice, way: 'down' | 'up'): Promise<void> {
    const { wave, record } = this.testCase;
    const delay = this.behaviour.monitor[way];
    const endedAt = Date.now();
    const beganAt = record.lastActionAt;
    const timing = () =>
      wave.flatMap(members).flatMap((member) => {
        const change = this.watch.changes.get(member.port);
        if (!change || change.by < endedAt) return [];
        const reaction = { atMostMs: change.by - beganAt, atLeastMs: change.notBefore - endedAt };
        record.measurements.push({
          name: `time to member ${way}`,
          lag: member.lag,
          value: reaction.atMostMs,
          unit: 'ms',
        });
        return delay.leastMs > 0 ? [delayFinding(member, way, delay, reaction)] : [];
      });
    if (way === 'down') return this.settle('does without the member', allBut(members), delay.mostMs, timing);
    return this.settle('takes the member back', allMembers, delay.mostMs + this.graceMs(), timing);
  }
}

export function modeRun(testCase: RunningCase, mode: LagMode): ModeRun {
  const control = testCase.connections.dut.modes;
  if (!control) throw new InputError(`A DUT of kind ${testCase.plan.testbed.dut.kind} has no modes to test.`);
  return new RunningMode(testCase, control, mode);
}
