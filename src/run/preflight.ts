import { randomUUID } from 'node:crypto';
import { platformLimits } from '../devices/platforms.js';
import type { DutIdentity } from '../devices/roles.js';
import { loadTopology } from '../inputs/minigraph/load.js';
import { loadRouteRule } from '../inputs/routes/rule.js';
import type { Testbed } from '../inputs/testbed-schema.js';
import { loadPatterns } from '../logs/patterns.js';
import { type Lag, lagsOf } from '../model/lags.js';
import { localJournalPath } from '../safety/journal-file.js';
import { checkLogin } from '../ssh/connection.js';
import { Connections, fanoutPort, peerKey } from '../testbed/connections.js';
import { requireModesFit } from '../testbed/lag-modes.js';
import type { Layout, RunPlan } from '../testbed/run-plan.js';
import { loadTestbed } from '../testbed/testbed-file.js';
import { trafficPorts } from '../traffic/traffic-host.js';
import { TestbedError } from '../util/errors.js';
import { groupBy } from '../util/group.js';
import { asksNeighbours } from './ask-neighbours.js';

/** Finds what is wrong with a testbed file, and the files that it names, before any device is contacted. */
export function loadCheckedTestbed(file: string): Testbed {
  const testbed = loadTestbed(file);
  const logins = { ...testbed.peers, ...testbed.fanouts, dut: testbed.dut, traffic: testbed.traffic };
  for (const [name, login] of Object.entries(logins)) if (login) checkLogin(name, login);
  loadPatterns(testbed.logs);
  if (testbed.dut.modes && testbed.minigraph) {
    requireModesFit(file, testbed, lagsOf(loadTopology(testbed.minigraph, testbed.portConfig)));
  }
  if (!testbed.routeInfo && !asksNeighbours(testbed)) loadRouteRule(testbed.routeRule ?? testbed.topology);
  return testbed;
}

export function connectTo(testbed: Testbed): Connections {
  return new Connections(testbed, { runId: randomUUID(), localJournal: localJournalPath(testbed) });
}

/** The part of a plan that only the DUT can tell: what it is able to do, and the addresses that it routes with. */
export async function readDut(
  { dut, testbed }: Connections,
  { lags, topology }: Layout,
  identity: DutIdentity,
): Promise<Pick<RunPlan, 'abilities' | 'platform' | 'routerMac' | 'portMacs'>> {
  const { routerMac, portMacs } = identity;
  const own = topology.ports.flatMap(({ name, ptfIndex }) => {
    const mac = portMacs?.get(name);
    return mac ? [[ptfIndex, mac] as const] : [];
  });
  const abilities = await dut.abilities(lags.map((lag) => lag.name));
  return { abilities, platform: platformLimits(identity, testbed.platform), routerMac, portMacs: new Map(own) };
}

/** The PTF indices that are up on the traffic host. Every LAG member must be among them. */
export async function usableTrafficPorts({ trafficHost }: Connections, lags: readonly Lag[]): Promise<Set<number>> {
  if (!trafficHost) return new Set();
  const ports = await trafficPorts(trafficHost);
  const unusable = lags.flatMap((lag) => lag.members).find(({ ptfIndex }) => !ports.get(ptfIndex));
  if (unusable) {
    const { port, ptfIndex } = unusable;
    throw new TestbedError(
      `traffic: eth${ptfIndex}, which should see ${port}, is ${ports.has(ptfIndex) ? 'down' : 'missing'}. ` +
        'Bring it up, or map the port under traffic.ports in the testbed file.',
    );
  }
  return new Set([...ports].filter(([, up]) => up).map(([index]) => index));
}

/** The fanout ports of these LAGs' members, with whether each is up; undefined for one that does not exist. */
export async function fanoutLinks(connections: Connections, lags: readonly Lag[]) {
  const cables = lags.flatMap((lag) =>
    lag.members.flatMap(({ port: dutPort }) => {
      const cable = fanoutPort(connections.testbed, dutPort);
      return cable ? [{ dutPort, ...cable }] : [];
    }),
  );
  const byFanout = await Promise.all(
    groupBy(cables, ({ fanout }) => fanout).map(async (own) => {
      const links = await connections.fanout(own[0].fanout).links(own.map((cable) => cable.port));
      return own.map((cable) => ({ ...cable, up: links.get(cable.port) }));
    }),
  );
  return byFanout.flat();
}

export async function slowPeersOf(connections: Connections, lags: readonly Lag[]): Promise<Map<string, string>> {
  const reasons = lags.map(async (lag): Promise<[string, string][]> => {
    const name = peerKey(connections.testbed, lag);
    const reason = name && (await connections.peer(name).lacksFastRate?.());
    return reason ? [[lag.name, reason]] : [];
  });
  return new Map((await Promise.all(reasons)).flat());
}
