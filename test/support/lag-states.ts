import { builtinTopology, loadTopology } from '../../src/inputs/minigraph/load.js';
import { buildRoutes } from '../../src/inputs/routes/build.js';
import { loadRouteRule } from '../../src/inputs/routes/rule.js';
import { lagsOf } from '../../src/model/lags.js';

const files = builtinTopology('mini');
const topology = loadTopology(files.minigraph, files.portConfig);

// The shipped rule also has default routes. Without them, every prefix gets the same share of the frames.
const routes = buildRoutes(topology, loadRouteRule('mini')).filter(({ prefix }) => !prefix.endsWith('/0'));

/** PortChannel101 on PTF ports 0 and 1, PortChannel102 on 2 and 3, and Ethernet16 on 4. */
export const mini = { topology, lags: lagsOf(topology), routes };

export const DUT_SYSTEM = '02:00:00:00:00:01';
export const PEER_SYSTEM = '02:00:00:00:00:09';

/** Ways in which a member can stand, as changes to a bundled one. */
export const member = {
  bundled: {},
  idle: { forwarding: false },
  expired: { receive: 'expired', forwarding: false },
  defaulted: { receive: 'defaulted', forwarding: false },
  fallback: { receive: 'defaulted' },
  down: { link: false, receive: 'disabled', forwarding: false },
};

/** A LAG's state, given each member's in turn. An undefined member is absent. */
export function lagState(lag, members: (object | undefined)[] = lag.members.map(() => member.bundled), more = {}) {
  const end = (system: string, key: number, port: number) => {
    return { system, systemPriority: 65535, key, port, portPriority: 255, state: 0x3d };
  };
  return {
    ...{ name: lag.name, carrier: true, minLinks: lag.minLinks, fallback: false, rate: 'slow' },
    members: lag.members.flatMap(({ port, ptfIndex }, index) => {
      const key = lag.members[0].ptfIndex + 1;
      const ends = { actor: end(DUT_SYSTEM, key, ptfIndex + 1), partner: end(PEER_SYSTEM, 1, index + 1) };
      return members[index]
        ? { port, link: true, receive: 'current', forwarding: true, ...ends, ...members[index] }
        : [];
    }),
    ...more,
  };
}

/** Each failed finding or check once, as "name LAG member". */
export function failures(findings): string[] {
  const failed = findings.filter(({ ok, status }) => ok === false || status === 'failed');
  return [...new Set<string>(failed.map(({ name, lag, member }) => [name, lag, member].filter(Boolean).join(' ')))];
}
