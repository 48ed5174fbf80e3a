import type { Announcements, BgpSession, Dut, Peer } from '../devices/roles.js';
import { builtinTopologies } from '../inputs/minigraph/load.js';
import { isEcho, routedNeighbours, routesFromAnnouncements } from '../inputs/routes/announced.js';
import type { Testbed } from '../inputs/testbed-schema.js';
import type { BgpNeighbour, Route, Topology } from '../model/topology.js';
import { peerKey } from '../testbed/connections.js';
import type { Deadline } from '../util/deadline.js';
import { InputError, TestbedError } from '../util/errors.js';
import { listSome } from '../util/format.js';
import { seconds } from '../util/timing.js';

/** A neighbour's table is large, so it is not read again at once. */
const ASK_GAP_MS = 1000;

export function asksNeighbours({ routeRule, routeInfo, askNeighbours, topology }: Testbed): boolean {
  return !routeRule && !routeInfo && (askNeighbours === true || !builtinTopologies.includes(topology));
}

/** One neighbour left unasked would make the ECMP groups of the others wrong. */
export function requireAllNeighbours(file: string, testbed: Testbed, topology: Topology): void {
  const names = routedNeighbours(topology).map(({ neighbour }) => neighbour.peer);
  const absent = [...new Set(names)].filter((peer) => peerKey(testbed, { peer }) === undefined);
  if (absent.length === 0) return;
  throw new InputError(
    `${file}: topology ${testbed.topology} comes with no route rule, so lagrun asks every BGP neighbour what it ` +
      `announces, but peers lacks ${listSome(absent, 5)}. Add them, or give a routeRule or routeInfo.`,
  );
}

interface Devices {
  testbed: Testbed;
  dut: Pick<Dut, 'bgp'>;
  peer(name: string): Pick<Peer, 'announcedTo'>;
}

async function ask(devices: Devices, neighbour: BgpNeighbour): Promise<Announcements> {
  const name = peerKey(devices.testbed, neighbour) ?? neighbour.peer;
  const announced = await devices.peer(name).announcedTo(neighbour.localAddress, neighbour.asn);
  if (announced) return announced;
  throw new TestbedError(
    `${name}: neither FRR nor BIRD answers, so it cannot say what it announces. Give a routeRule or routeInfo.`,
  );
}

/**
 * Works out the routes from what each neighbour says that it announces to the DUT. The DUT's counts only tell when to
 * ask again: while they grow, or exceed an answer, that answer was given too early.
 */
export async function askNeighbours(
  devices: Devices,
  topology: Topology,
  deadline: Deadline,
  signal?: AbortSignal,
): Promise<Route[]> {
  const neighbours = routedNeighbours(topology).map(({ neighbour }) => neighbour);
  const answers = new Map<BgpNeighbour, Announcements>();
  const received = (sessions: readonly BgpSession[], { address }: BgpNeighbour) =>
    sessions.find((session) => session.address === address)?.prefixesReceived ?? 0;
  const isSilent = (neighbour: BgpNeighbour) =>
    [...(answers.get(neighbour)?.values() ?? [])].every((path) => isEcho(path, topology));
  let before = await devices.dut.bgp();
  for (let open = neighbours; open.length > 0; ) {
    await Promise.all(open.map(async (neighbour) => answers.set(neighbour, await ask(devices, neighbour))));
    const [earlier, now] = [before, await devices.dut.bgp()];
    before = now;
    open = neighbours.filter((neighbour) => {
      const count = received(now, neighbour);
      return (
        isSilent(neighbour) || (answers.get(neighbour)?.size ?? 0) < count || count !== received(earlier, neighbour)
      );
    });
    deadline.track('prefixes', -[...answers.values()].reduce((sum, { size }) => sum + size, 0));
    if (deadline.expired) break;
    if (open.length > 0) await deadline.pause(signal, ASK_GAP_MS);
  }
  const silent = neighbours.filter(isSilent);
  if (silent.length > 0) {
    const names = silent.map(({ peer, localAddress }) => `${peer} to ${localAddress}`);
    throw new TestbedError(
      `After ${seconds(deadline.waitedMs)}, nothing is announced by ${listSome(names, 5)}. Bring those BGP sessions ` +
        'up and announce the routes (in sonic-mgmt, with testbed-cli.sh announce-routes).',
    );
  }
  return routesFromAnnouncements(topology, (neighbour) => answers.get(neighbour) ?? new Map());
}
