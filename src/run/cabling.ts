import { periodMs } from '../checks/state/expectation.js';
import type { MemberState } from '../model/lag-state.js';
import type { Lag } from '../model/lags.js';
import type { Connections } from '../testbed/connections.js';
import { openTrafficHost } from '../traffic/traffic-host.js';
import type { HeardLacpdu } from '../traffic/types.js';
import { Deadline, waitUntil } from '../util/deadline.js';
import { TestbedError } from '../util/errors.js';
import { fanoutLinks, usableTrafficPorts } from './preflight.js';
import { progress } from './progress.js';

type Members = ReadonlyMap<string, MemberState>;

export function requireNone(problems: readonly string[]): void {
  const more = problems.length > 5 ? `; and ${problems.length - 5} more` : '';
  if (problems.length > 0) throw new TestbedError(problems.slice(0, 5).join('; ') + more);
}

/** Every bond numbers its ports from 1, so bonds that share a MAC address have members that name themselves alike. */
function sendersOf({ system, port }: { system: string; port: number }, members: Members): string[] {
  const senders = [...members.values()].filter(({ actor }) => actor.system === system && actor.port === port);
  return senders.map((member) => member.port);
}

/** Each end of a cable names itself in its LACPDUs, so what was heard at the far end proves where the cable goes. */
function miscabled(
  farEnd: string,
  dutPort: string,
  heard: { system: string; port: number } | undefined,
  members: Members,
) {
  if (!heard) return [`${farEnd} hears no LACPDU from ${dutPort}`];
  const senders = sendersOf(heard, members);
  return senders.includes(dutPort)
    ? []
    : [`${farEnd} should lead to ${dutPort}, but leads to ${senders.join(' or ') || 'another switch'}`];
}

export async function checkPeerCabling(
  connections: Connections,
  name: string,
  lags: readonly Lag[],
  members: Members,
): Promise<void> {
  for (const lag of lags) {
    const ports = lag.members.flatMap(({ peerPort }) => peerPort ?? []);
    if (!(await connections.peer(name).lagSettings(ports)))
      throw new TestbedError(`${ports.join(', ')} are not all in one LAG`);
    const partners = await connections.peer(name).partners(ports);
    requireNone(
      lag.members.flatMap(({ port, peerPort = '' }) => miscabled(peerPort, port, partners.get(peerPort), members)),
    );
  }
}

export async function checkTrafficCabling(
  connections: Connections,
  lags: readonly Lag[],
  members: Members,
  routerMac: string,
): Promise<void> {
  await usableTrafficPorts(connections, lags);
  const cables = lags.flatMap((lag) => lag.members);
  if (!connections.trafficHost || cables.length === 0) return;
  progress('Listening on the traffic host for an LACPDU from each member, which takes up to 30 s.');
  const traffic = await openTrafficHost(connections.trafficHost, {
    ports: cables.map(({ ptfIndex }) => ptfIndex),
    routerMac,
  });
  const heard = new Map<number, HeardLacpdu>();
  traffic.onLacpdu((pdu) => heard.set(pdu.port, pdu));
  await waitUntil(
    async () => heard.size,
    (count) => count >= cables.length,
    new Deadline(periodMs.slow + 2 * periodMs.fast),
  );
  await traffic.close();
  requireNone(
    cables.flatMap(({ port, ptfIndex }) => miscabled(`eth${ptfIndex}`, port, heard.get(ptfIndex)?.actor, members)),
  );
}

export async function checkFanoutLinks(
  connections: Connections,
  lags: readonly Lag[],
  members: Members,
): Promise<void> {
  const disagreeing = (await fanoutLinks(connections, lags)).filter(
    ({ dutPort, up }) => up !== members.get(dutPort)?.link,
  );
  const state = (up: boolean | undefined) => (up === undefined ? 'does not exist' : `is ${up ? 'up' : 'down'}`);
  requireNone(disagreeing.map(({ fanout, port, dutPort, up }) => `${fanout} ${port}, for ${dutPort}, ${state(up)}`));
}

export function warnOfTwinPorts(members: Members): void {
  const alike = [...members.values()].map(({ actor }) => sendersOf(actor, members)).filter((ports) => ports.length > 1);
  for (const ports of new Set(alike.map((group) => group.join(' and ')))) {
    progress(`Warning: ${ports} have the same LACP system and port number, so a swap of their cables would not show.`);
  }
}
