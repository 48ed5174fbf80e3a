import { type BgpNeighbour, families } from '../../src/model/topology.js';
import { Deadline, waitUntil } from '../../src/util/deadline.js';
import { seconds } from '../../src/util/timing.js';
import type { Dataplane } from '../dataplane.js';
import type { Host } from '../hosts/host.js';
import type { LabPlan } from '../plan.js';
import { MAX_PATHS } from './frr.js';
import { cabledMembers, reachableSessions } from './sessions.js';

const DEADLINE_MS = 180_000;
const POLL_MS = 200;

/** `missing` names what is still awaited. */
async function until(what: string, missing: () => Promise<string[]>): Promise<void> {
  const left = await waitUntil(missing, ({ length }) => length === 0, new Deadline(DEADLINE_MS), undefined, POLL_MS);
  if (left.length > 0) {
    throw new Error(`after ${seconds(DEADLINE_MS)}, ${left.length} ${what}, such as ${left.slice(0, 3).join(', ')}`);
  }
}

/** For each prefix in the kernel's table, how many next hops it has. */
async function kernelPaths(dut: Host): Promise<Map<string, number>> {
  const tables = families.map(async (family) => {
    const [option, everything, hostLength] = family === 'ipv4' ? ['-4', '0.0.0.0/0', 32] : ['-6', '::/0', 128];
    const lines = (await dut.run(['ip', option, '-oneline', 'route', 'show', 'proto', 'bgp'])).split('\n');
    return lines.map((line): [string, number] => {
      const target = line.slice(0, line.indexOf(' ')).replace('default', everything);
      return [target.includes('/') ? target : `${target}/${hostLength}`, line.split(' via ').length - 1];
    });
  });
  return new Map((await Promise.all(tables)).flat());
}

/** Waits until all that the minigraph allows to come up has done so. */
export async function converge(
  { topology, peers }: LabPlan,
  dut: { host: Host; dataplane: Pick<Dataplane, 'lags' | 'bgp'>; isUsed(neighbour: BgpNeighbour): boolean },
  progress: (line: string) => void,
): Promise<void> {
  const toPeers = new Set(peers.flatMap(({ links }) => links.map(({ port }) => port)));
  const partnered = topology.lags
    .map((lag) => cabledMembers(topology, lag).filter((port) => toPeers.has(port)))
    .filter((ports) => ports.length > 0);
  const members = partnered.flat();
  progress(`waiting for LACP on ${partnered.length} LAGs`);
  await until('members have not heard their partner', async () => {
    const statuses = (await dut.dataplane.lags()).flatMap((lag) => lag.members);
    return members.filter((port) => !statuses.some((member) => member.port === port && member.state === 'current'));
  });

  const sessions = reachableSessions(topology).map((neighbour) => {
    const announced = peers.find((peer) => peer.sessions.includes(neighbour))?.prefixes ?? [];
    return { neighbour, prefixes: announced.filter((one) => one.includes(':') === neighbour.address.includes(':')) };
  });
  progress(`waiting for ${sessions.length} BGP sessions`);
  await until('BGP sessions are down or lack routes', async () => {
    const established = (await dut.dataplane.bgp()).filter((session) => session.established);
    const received = new Map(established.map((session) => [session.address, session.prefixesReceived]));
    return sessions
      .filter(({ neighbour, prefixes }) => received.get(neighbour.address) !== prefixes.length)
      .map(({ neighbour }) => `${neighbour.peer} (${neighbour.address})`);
  });

  const expected = new Map<string, number>();
  for (const { prefixes } of sessions.filter(({ neighbour }) => dut.isUsed(neighbour))) {
    for (const prefix of prefixes) expected.set(prefix, Math.min(MAX_PATHS, (expected.get(prefix) ?? 0) + 1));
  }
  progress(`waiting for ${expected.size} routes`);
  await until('routes lack next hops', async () => {
    const installed = await kernelPaths(dut.host);
    return [...expected].filter(([prefix, paths]) => installed.get(prefix) !== paths).map(([prefix]) => prefix);
  });
}
