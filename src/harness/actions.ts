import type { RunningCase } from '../checks/running-case.js';
import { roleOf } from '../devices/registry.js';
import type { Peer, PeerLagSettings } from '../devices/roles.js';
import type { Cause } from '../logs/patterns.js';
import type { LagSettings } from '../model/lag-state.js';
import type { Lag, Member, MemberChoice } from '../model/lags.js';
import { fanoutPort, peerKey } from '../testbed/connections.js';
import { TestbedError } from '../util/errors.js';

/** The same for every LAG, or worked out for each. */
export type PerLag<T extends object> = T | ((lag: Lag) => T);

/** Changes to the DUT's side of the wave's LAGs. */
export interface DutActions {
  configure(settings: PerLag<Partial<LagSettings>>): Promise<void>;
  removeMembers(members: MemberChoice): Promise<void>;
  addMembers(members: MemberChoice): Promise<void>;
}

/** Changes to the far side of the wave's LAGs. */
export interface PeerActions {
  /** Leaves out a LAG whose peer is not in the testbed file. */
  configure(settings: PerLag<Partial<PeerLagSettings>>): Promise<void>;
  /** The peer falls silent, and the DUT keeps its carrier. */
  shut(members: MemberChoice): Promise<void>;
  unshut(members: MemberChoice): Promise<void>;
  /** Takes the peer's ports out of their LAG, and moves its addresses and BGP to the first of them. */
  unbundle(): Promise<void>;
  bundle(): Promise<void>;
}

/** Takes the DUT's carrier away, and gives it back. */
export interface FanoutActions {
  cut(members: MemberChoice): Promise<void>;
  mend(members: MemberChoice): Promise<void>;
}

const valueFor = <T extends object>(value: PerLag<T>, lag: Lag): T =>
  typeof value === 'function' ? value(lag) : value;
const peerPorts = (members: readonly Member[]) => members.flatMap((member) => member.peerPort ?? []);
const describeSettings = (settings: object) =>
  Object.entries(settings)
    .map((entry) => entry.join(' '))
    .join(', ');

function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

/** Marks the timeline, and waits for every device even when one fails, so that nothing is still running at the undo. */
export async function act(
  { record, connections, causes }: RunningCase,
  text: string,
  start: () => Promise<void>[],
  { cause, count }: { cause: Cause; count?: number } = { cause: 'route change' },
): Promise<void> {
  record.signal.throwIfAborted();
  record.timeline.push({ type: 'action', atMs: record.elapsedMs, text });
  const changesBefore = connections.journal.changeCount;
  const failure = (await Promise.allSettled(start())).find((result) => result.status === 'rejected');
  if (connections.journal.changeCount > changesBefore) causes.add(cause, count);
  if (failure) throw failure.reason;
}

const listed = (testCase: RunningCase, members: MemberChoice) => {
  const ports = testCase.wave.flatMap(members).map((member) => member.port);
  return ports.length > 8 ? `${ports.slice(0, 8).join(', ')} and ${ports.length - 8} more` : ports.join(', ');
};

export function dutActions(testCase: RunningCase): DutActions {
  const { plan, wave, connections, record } = testCase;
  const possible = (settings: Partial<LagSettings>): Partial<LagSettings> => {
    if (settings.rate !== 'fast' || !plan.platform.fastRate) return settings;
    record.notes.add(`The DUT was left at the slow rate, as ${plan.platform.fastRate}.`);
    return { ...settings, rate: 'slow' };
  };
  const onMembers = (verb: string, members: MemberChoice, change: (members: readonly Member[]) => Promise<void>) =>
    act(testCase, `DUT: ${verb} ${listed(testCase, members)}`, () => [change(wave.flatMap(members))], {
      cause: 'member change',
    });
  return {
    async configure(settings) {
      const settingsOf = (lag: Lag) => possible(valueFor(settings, lag));
      for (const [text, lags] of groupBy(wave, (lag) => describeSettings(settingsOf(lag)))) {
        const names = lags.map((lag) => lag.name);
        const [first] = lags;
        if (!first) continue;
        const change = () => [connections.dut.configureLags(names, settingsOf(first))];
        await act(testCase, `DUT: ${text}`, change, { cause: 'LAG re-creation', count: names.length });
      }
    },
    removeMembers: (members) => onMembers('remove', members, (chosen) => connections.dut.removeMembers(chosen)),
    addMembers: (members) => onMembers('add', members, (chosen) => connections.dut.addMembers(chosen)),
  };
}

export function peerOf({ connections }: RunningCase, lag: Lag): Peer {
  const name = peerKey(connections.testbed, lag);
  if (name === undefined)
    throw new TestbedError(`${lag.name} has no peer in the testbed file. Add "peer" to the case's needs.`);
  return connections.peer(name);
}

/** The LAGs of the wave whose peer is of a kind that re-creates its end for a change. */
export function lagsOfRecreatingPeers({ wave, connections: { testbed } }: RunningCase): Lag[] {
  return wave.filter((lag) => {
    const peer = testbed.peers[peerKey(testbed, lag) ?? ''];
    return peer && roleOf('peer', peer).recreatesLags;
  });
}

export function peerActions(testCase: RunningCase): PeerActions {
  const onPeers = (text: string, change: (peer: Peer, lag: Lag) => Promise<void>, lags = testCase.wave) =>
    act(testCase, `Peers: ${text}`, () => lags.map(async (lag) => change(peerOf(testCase, lag), lag)));
  const setPortsUp = (members: MemberChoice, up: boolean) =>
    onPeers(
      `${up ? 'unshut' : 'shut'} the far end of ${listed(testCase, members)}`,
      (peer, lag) => peer.setPortsUp(peerPorts(members(lag)), up),
      testCase.wave.filter((lag) => members(lag).length > 0),
    );
  return {
    configure(settings) {
      const lags = testCase.wave.filter((lag) => peerKey(testCase.connections.testbed, lag) !== undefined);
      const text = [...new Set(lags.map((lag) => describeSettings(valueFor(settings, lag))))].join('; ');
      for (const lag of lagsOfRecreatingPeers(testCase)) testCase.bgpInDoubt.add(lag);
      return onPeers(text, (peer, lag) => peer.configureLag(peerPorts(lag.members), valueFor(settings, lag)), lags);
    },
    shut: (members) => setPortsUp(members, false),
    unshut: (members) => setPortsUp(members, true),
    unbundle: () => onPeers('unbundle', (peer, lag) => peer.unbundle(peerPorts(lag.members))),
    bundle: () => onPeers('bundle', (peer, lag) => peer.bundle(peerPorts(lag.members))),
  };
}

export function fanoutActions(testCase: RunningCase): FanoutActions {
  const { wave, connections } = testCase;
  const cable = ({ port }: Member) => {
    const found = fanoutPort(connections.testbed, port);
    if (!found)
      throw new TestbedError(`${port} has no fanout port in the testbed file. Add "fanout" to the case's needs.`);
    return found;
  };
  const setPortsUp = (members: MemberChoice, up: boolean) =>
    act(
      testCase,
      `Fanout: ${up ? 'mend' : 'cut'} ${listed(testCase, members)}`,
      () =>
        [...groupBy(wave.flatMap(members).map(cable), ({ fanout }) => fanout)].map(([name, cables]) => {
          return connections.fanout(name).setPortsUp(
            cables.map(({ port }) => port),
            up,
          );
        }),
      { cause: 'link flap' },
    );
  return { cut: (members) => setPortsUp(members, false), mend: (members) => setPortsUp(members, true) };
}
