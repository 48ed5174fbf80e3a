import type { Finding } from '../checks/finding.js';
import { allRouting, Routing } from '../checks/routing.js';
import { configuredAs } from '../checks/state/bundling.js';
import { platformLimits } from '../devices/platforms.js';
import { startLogWindow } from '../logs/analyzer.js';
import type { LagState } from '../model/lag-state.js';
import type { Lag } from '../model/lags.js';
import { lockHolder } from '../safety/lock.js';
import { type Connections, peerKey } from '../testbed/connections.js';
import { Deadline } from '../util/deadline.js';
import { ExitCode, LagrunError, messageOf, TestbedError } from '../util/errors.js';
import { askNeighbours } from './ask-neighbours.js';
import { checkFanoutLinks, checkPeerCabling, checkTrafficCabling, requireNone, warnOfTwinPorts } from './cabling.js';
import { readLayout } from './layout.js';
import { usableTrafficPorts } from './preflight.js';
import { progress } from './progress.js';

interface Remark {
  device: string;
  subject: string;
  exitCode: ExitCode;
  detail?: string;
}

const MARKER_SECONDS = 15;

function requireOk(findings: readonly Finding[]): void {
  const faults = findings.filter((finding) => !finding.ok);
  requireNone(
    faults.map(({ lag, member, expected, seen }) => `${lag ?? ''} ${member ?? ''}: expected ${expected}, seen ${seen}`),
  );
}

function judgeLags(lags: readonly Lag[], states: readonly LagState[]): Finding[] {
  const expectation = configuredAs(({ minLinks, fallback }) => ({ minLinks, fallback }));
  return lags.flatMap((lag) => {
    const state = states.find(({ name }) => name === lag.name);
    return state
      ? expectation.judge(lag, state)
      : [{ name: 'lag-exists', lag: lag.name, ok: false, expected: 'a LAG that runs LACP', seen: 'none' }];
  });
}

/** Reports on every device of a testbed, going on past each fault as far as it can. */
export async function inspect(file: string, connections: Connections, remark: (remark: Remark) => void): Promise<void> {
  const { testbed, dut } = connections;
  async function examine<T>(device: string, subject: string, look: () => Promise<T>, describe?: (found: T) => string) {
    try {
      const found = await look();
      remark({ device, subject, exitCode: ExitCode.passed, detail: describe?.(found) });
      return { found };
    } catch (error) {
      const exitCode = error instanceof LagrunError ? error.exitCode : ExitCode.testbedUnusable;
      remark({ device, subject, exitCode, detail: messageOf(error) });
      return undefined;
    }
  }

  const names = [
    'dut',
    ...Object.keys(testbed.peers).map((name) => `peer ${name}`),
    ...Object.keys(testbed.fanouts).map((name) => `fanout ${name}`),
  ];
  const reached = new Set<string>();
  await Promise.all(
    names.map(async (name) => {
      if (await examine(name, 'login and sudo or enable', () => connections.checkAccess(name))) reached.add(name);
    }),
  );
  if (
    connections.trafficHost &&
    (await examine('traffic', 'login, root and Python', () => usableTrafficPorts(connections, [])))
  )
    reached.add('traffic');
  if (!reached.has('dut')) return;

  const identity = await examine(
    'dut',
    'image',
    () => dut.identity(),
    ({ osVersion, hwsku }) => `${osVersion} on ${hwsku}`,
  );
  await examine('dut', 'no lock and no journal', async () => {
    const [holder, pending] = await Promise.all([lockHolder(connections.store), connections.journal.load()]);
    if (holder) throw new TestbedError(`locked by ${holder}; if that run is dead, use "lagrun restore"`);
    if (pending.length > 0) throw new TestbedError(`${pending.length} changes are not undone; use "lagrun restore"`);
  });
  await examine('dut', 'its logs take messages', async () => {
    await startLogWindow(await dut.logSource(), 'lagrun-check', MARKER_SECONDS);
  });
  const layout = await examine(
    'dut',
    'minigraph',
    () => readLayout(file, testbed, dut),
    ({ lags, routes, asked }) => `${lags.length} LAGs${asked ? '' : `, ${routes.length} routes`}`,
  );
  if (!identity || !layout) return;
  const { lags, topology, asked, leftOut = [] } = layout.found;
  for (const warning of [...topology.warnings, ...leftOut]) progress(`Warning: ${warning}`);
  for (const reason of Object.values(platformLimits(identity.found, testbed.platform))) {
    progress(`Note: ${reason}, so a run leaves that out or goes about it another way.`);
  }
  const states = await dut.lags(lags.map((lag) => lag.name));
  const members = new Map(states.flatMap((state) => state.members.map((member) => [member.port, member])));
  warnOfTwinPorts(members);
  await examine('dut', 'LAGs agree with the minigraph', async () => requireOk(judgeLags(lags, states)));
  const abilities = await dut.abilities(lags.map((lag) => lag.name));
  if (!abilities.bgp) progress('Warning: neither FRR nor BIRD answers on the DUT, so its BGP will not be checked.');
  if (abilities.fallback === 'none') progress("Warning: the DUT's teamd has no LACP fallback.");
  const announced = () => askNeighbours(connections, topology, new Deadline(0));
  const routes = asked
    ? (await examine('peers', 'what they announce', announced, ({ length }) => `${length} routes`))?.found
    : layout.found.routes;
  if (routes) {
    await examine('dut', `${abilities.bgp ? 'BGP and routes' : 'routes'} agree with route_info`, async () => {
      const routing = new Routing({ ...layout.found, routes }, abilities.bgp);
      requireOk((await routing.waitFor(dut, allRouting, new Deadline(0))).findings);
    });
  }

  for (const name of Object.keys(testbed.peers).filter((peer) => reached.has(`peer ${peer}`))) {
    const own = lags.filter((lag) => peerKey(testbed, lag) === name);
    if (own.length > 0)
      await examine(`peer ${name}`, 'LAG and cabling', () => checkPeerCabling(connections, name, own, members));
  }
  for (const lag of lags.filter((candidate) => peerKey(testbed, candidate) === undefined)) {
    progress(`Warning: ${lag.name} has no peer in the testbed file, so the cases that need one will leave it out.`);
  }
  if (Object.keys(testbed.fanouts).length > 0) {
    await examine('fanouts', 'ports exist and have link as the DUT does (their cabling is not proved)', () =>
      checkFanoutLinks(connections, lags, members),
    );
  }
  if (reached.has('traffic')) {
    await examine('traffic', 'cabling', () =>
      checkTrafficCabling(connections, lags, members, identity.found.routerMac),
    );
  }
}
