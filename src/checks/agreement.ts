import type { Statement } from '../devices/operations.js';
import { type Lag, type Member, type MemberChoice, noMembers } from '../model/lags.js';
import { Deadline, waitUntil } from '../util/deadline.js';
import { groupBy } from '../util/group.js';
import type { Finding } from './finding.js';
import { afterWaiting, allOk, POLL_MS } from './observer.js';
import { operationsOf, peerOf, type RunningCase } from './running-case.js';
import { periodMs, timeoutMs } from './state/expectation.js';
import { judge } from './verdicts.js';

/** What has been done to each LAG of the wave. With nothing given, it is bundled. */
export interface AdminState {
  lagShut?: boolean;
  shut?: MemberChoice;
  removed?: MemberChoice;
  /** The minigraph's, unless given. */
  minLinks?: number;
}

type Facts = Partial<Record<Statement['fact'], boolean>>;

/** By name, what is so of a LAG and of each of its ports. */
function factsOf(lag: Lag, { lagShut = false, shut = noMembers, removed = noMembers, minLinks }: AdminState) {
  const speaks = (member: Member) => !lagShut && ![...shut(lag), ...removed(lag)].includes(member);
  const up = lag.members.filter(speaks).length >= (minLinks ?? lag.minLinks);
  const ofPorts = lag.members.map((member): [string, Facts] => {
    const enabled = !shut(lag).includes(member);
    // Below min-links a partner may take the others out of sync.
    const use = up || !speaks(member) ? { 'in use': speaks(member) } : {};
    return [member.port, { enabled, up: enabled, 'a member': !removed(lag).includes(member), ...use }];
  });
  return new Map<string, Facts>([[lag.name, { enabled: !lagShut, up }], ...ofPorts]);
}

/** A finding for each source that speaks of the LAG, naming the first thing that it has wrong. */
export function agreementFindings(lag: Lag, state: AdminState, statements: readonly Statement[]): Finding[] {
  const facts = factsOf(lag, state);
  const own = statements.filter(({ of, fact }) => facts.get(of)?.[fact] !== undefined);
  return groupBy(own, ({ source }) => source).map((ofSource): Finding => {
    const wrong = ofSource.find(({ of, fact, holds }) => holds !== facts.get(of)?.[fact]);
    const { source, of, fact, holds } = wrong ?? ofSource[0];
    const saying = (is: boolean | undefined) => `${of} as ${is ? '' : 'not '}${fact}`;
    return {
      ...{ name: 'state-agrees', lag: lag.name, member: wrong && of !== lag.name ? of : undefined, ok: !wrong },
      expected: `${source} to have ${saying(facts.get(of)?.[fact])}`,
      seen: holds === undefined ? 'no answer, or one that is out of step' : saying(holds),
    };
  });
}

async function peerFindings(testCase: RunningCase, lag: Lag, state: AdminState): Promise<Finding[]> {
  const facts = factsOf(lag, state);
  const heard = await peerOf(testCase, lag).partners(lag.members.flatMap(({ peerPort }) => peerPort ?? []));
  const word = (bundled: boolean) => `${bundled ? '' : 'not '}bundled`;
  return lag.members.flatMap(({ port, peerPort = '' }): Finding[] => {
    const [due, bundled] = [facts.get(port)?.['in use'], heard.get(peerPort)?.bundled ?? false];
    if (due === undefined) return [];
    const [expected, seen] = [`${lag.peer} to have ${peerPort} ${word(due)}`, `it ${word(bundled)}`];
    return [{ name: 'state-agrees', lag: lag.name, member: port, ok: bundled === due, expected, seen }];
  });
}

/** The peer keeps its link and learns by timeout, so it has to be on the fast rate. */
export async function checkAgreement(testCase: RunningCase, state: AdminState): Promise<void> {
  const { plan, wave, observer, record } = testCase;
  const operations = operationsOf(testCase);
  const limit = plan.platform.operStatusInStateDb;
  if (limit) record.notes.add(`Whether STATE_DB has a LAG as up was not judged, as ${limit}.`);
  const isKept = ({ source, fact }: Statement) => !limit || source !== 'STATE_DB LAG_TABLE' || fact !== 'up';
  const ofDut = async () => {
    const statements = await operations.statements(wave.flatMap((lag) => lag.members));
    return wave.flatMap((lag) => agreementFindings(lag, state, statements.filter(isKept)));
  };
  const ofPeers = async () => (await Promise.all(wave.map((lag) => peerFindings(testCase, lag, state)))).flat();
  const wait = async (read: () => Promise<Finding[]>, timerMs: number) => {
    const deadline = new Deadline(timerMs + observer.slackMs);
    const findings = await waitUntil(read, allOk, deadline, record.signal, POLL_MS);
    return { findings: afterWaiting(findings, deadline.waitedMs), delayMs: deadline.delayMs };
  };
  // SONiC copies teamd's state once a second.
  const [dut, peers] = await Promise.all([wait(ofDut, periodMs.fast), wait(ofPeers, timeoutMs.fast)]);
  record.lacpTimerMs += peers.delayMs;
  record.switchMs += Math.max(0, dut.delayMs - peers.delayMs);
  await judge(record, 'all sources agree', [...dut.findings, ...peers.findings]);
}
