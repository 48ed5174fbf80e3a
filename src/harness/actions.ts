import { act, peerOf, type RunningCase } from '../checks/running-case.js';
import { roleOf } from '../devices/registry.js';
import type { Peer, PeerLagSettings } from '../devices/roles.js';
import type { LagSettings } from '../model/lag-state.js';
import type { Lag, Member, MemberChoice } from '../model/lags.js';
import { fanoutPort, peerKey } from '../testbed/connections.js';
import { TestbedError } from '../util/errors.js';
import { listSome } from '../util/format.js';
import { groupBy } from '../util/group.js';
import { restartPorts } from './restart-ports.js';

/** The same for every LAG, or worked out for each. */
export type PerLag<T extends object> = T | ((lag: Lag) => T);

/** Changes to the DUT's side of the wave's LAGs. */
export interface DutActions {
  configure(settings: PerLag<Partial<LagSettings>>): Promise<void>;
  /** Shuts the ports and starts them again. LACP begins afresh there, and gives a partner 3 s whatever the rate. */
  restart(members: MemberChoice): Promise<void>;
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

export const listed = (testCase: RunningCase, members: MemberChoice) => {
  const ports = testCase.wave.flatMap(members).map((member) => member.port);
  return listSome(ports, 8);
};

/** The settings, as far as the DUT can have them. */
export function possibleSettings<T extends Partial<LagSettings>>({ plan, record }: RunningCase, settings: T): T {
  if (settings.rate !== 'fast' || !plan.platform.fastRate) return settings;
  record.notes.add(`The DUT was left at the slow rate, as ${plan.platform.fastRate}.`);
  return { ...settings, rate: 'slow' };
}

export function dutActions(testCase: RunningCase): DutActions {
  const { wave, connections } = testCase;
  const onMembers = (verb: string, members: MemberChoice, change: (members: readonly Member[]) => Promise<void>) =>
    act(testCase, `DUT: ${verb} ${listed(testCase, members)}`, () => [change(wave.flatMap(members))], {
      cause: 'member change',
    });
  return {
    async configure(settings) {
      const settingsOf = (lag: Lag) => possibleSettings(testCase, valueFor(settings, lag));
      for (const lags of groupBy([...wave], (lag) => describeSettings(settingsOf(lag)))) {
        const [names, shared] = [lags.map((lag) => lag.name), settingsOf(lags[0])];
        const change = () => [connections.dut.configureLags(names, shared)];
        await act(testCase, `DUT: ${describeSettings(shared)}`, change, {
          cause: 'LAG re-creation',
          count: names.length,
        });
      }
    },
    restart: (members) =>
      restartPorts(
        testCase,
        wave.flatMap(members).map(({ port }) => port),
      ),
    removeMembers: (members) => onMembers('remove', members, (chosen) => connections.dut.removeMembers(chosen)),
    addMembers: (members) => onMembers('add', members, (chosen) => connections.dut.addMembers(chosen)),
  };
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
        groupBy(wave.flatMap(members).map(cable), ({ fanout }) => fanout).map((cables) => {
          const ports = cables.map(({ port }) => port);
          return connections.fanout(cables[0].fanout).setPortsUp(ports, up);
        }),
      { cause: 'link flap' },
    );
  return { cut: (members) => setPortsUp(members, false), mend: (members) => setPortsUp(members, true) };
}
