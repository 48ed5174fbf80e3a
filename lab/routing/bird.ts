import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { familyOf } from '../../src/model/addresses.js';
import { families, type Topology } from '../../src/model/topology.js';
import type { BgpStatus } from '../dataplane.js';
import type { AdvertisedRoute } from '../eos/vrfs.js';
import type { Host } from '../hosts/host.js';
import type { PeerPlan } from '../plan.js';
import { timersOf } from './sessions.js';

const WAKE_MS = 100;
const SMALL_TABLE = 100;
const HALF_OPEN_LOOKS = 4;
const ORIGIN_ASNS = [65534, 65533];

interface Bird {
  bgp(): Promise<BgpStatus[]>;
  advertised(address: string): Promise<AdvertisedRoute[]>;
}

function birdConfig(topology: Topology, peer: PeerPlan): string {
  // All but its own loopbacks come from a network behind the peer. The DUT would drop a path with its own number.
  const origin = ORIGIN_ASNS.find((asn) => asn !== topology.asn);
  const routes = families.map((family) => {
    const prefixes = peer.prefixes.filter((prefix) => prefix.includes(':') === (family === 'ipv6'));
    const loopback = peer.loopbacks.find((prefix) => familyOf(prefix) === family);
    const filter = `import filter { if net != ${loopback} then bgp_path.prepend(${origin}); accept; };`;
    return `protocol static { ${family} { ${filter} };\n${prefixes.map((prefix) => `route ${prefix} blackhole;\n`).join('')}}`;
  });
  // Only the DUT connects, so two connections never collide, and no error makes a peer wait before it accepts.
  const sessions = peer.sessions.map((session, index) => {
    const { keepAlive, hold } = timersOf(topology, session);
    return `protocol bgp session${index} {
      local ${session.address} as ${session.asn}; neighbor ${session.localAddress} as ${topology.asn};
      direct; passive; hold time ${hold}; keepalive time ${keepAlive}; error wait time 0, 0;
      ${familyOf(session.address)} { import all; export where source = RTS_STATIC; };
    }`;
  });
  const [routerId] = peer.loopbacks[0].split('/');
  return ['log stderr { fatal, bug };', `router id ${routerId};`, 'protocol device {}', ...routes, ...sessions].join(
    '\n',
  );
}

/**
 * When a link fails in the middle of a handshake, BIRD keeps the dead connection for four minutes and turns every new
 * one away. A router would take the new one.
 */
function restartHalfOpenSessions(control: Duplex): void {
  const looksInOpenSent = new Map<string, number>();
  createInterface({ input: control }).on('line', (line) => {
    const [, session] = /\b(session\d+) +BGP /.exec(line) ?? [];
    if (session === undefined) return;
    const looks = line.includes(' OpenSent') ? (looksInOpenSent.get(session) ?? 0) + 1 : 0;
    looksInOpenSent.set(session, looks % HALF_OPEN_LOOKS);
    if (looks === HALF_OPEN_LOOKS) control.write(`restart ${session}\n`);
  });
  setInterval(() => control.write('show protocols\n'), 1000);
}

/** Reads `show route all`. BIRD adds the session's own number and address only as it sends a route. */
export function parseRoutes(text: string, session: { address: string; asn: number }): AdvertisedRoute[] {
  return text.split(/\n(?=\S)/).flatMap((block) => {
    const [prefix] = /^[\da-f.:]+\/\d+/.exec(block) ?? [];
    const behind = /BGP\.as_path:(.*)|bgp_path:(.*)/.exec(block)?.[0].match(/\d+/g) ?? [];
    return prefix ? [{ prefix, nextHop: session.address, asPath: [session.asn, ...behind.map(Number)] }] : [];
  });
}

/** Starts BIRD on a peer with its files in `folder`, and gives ways to read its state. */
export async function startBird(topology: Topology, peer: PeerPlan & { host: Host }, folder: string): Promise<Bird> {
  const { host, sessions } = peer;
  const { asn } = topology;
  if (asn === undefined || sessions.length === 0) return { bgp: async () => [], advertised: async () => [] };
  const [config, socket] = [`${folder}/bird.conf`, `${folder}/bird.ctl`];
  host.write(config, birdConfig(topology, peer));
  host.startService(['bird', '-f', '-c', config, '-s', socket]);

  // BIRD 2.0 can sleep for 3 s with the last of a table still unsent. An empty command wakes it.
  const control = await host.connect(socket);
  restartHalfOpenSessions(control);
  setInterval(() => control.write('\n'), peer.prefixes.length > SMALL_TABLE ? WAKE_MS : 5 * WAKE_MS);

  const show = (...words: string[]) => host.run(['birdc', '-s', socket, 'show', ...words]);
  const bgp = async () => {
    const blocks = (await show('protocols', 'all')).split(/\n(?=\S)/);
    return sessions.map((session, index) => {
      const block = blocks.find((text) => text.startsWith(`session${index} `)) ?? '';
      return {
        address: session.localAddress,
        asn,
        established: /BGP state:\s+Established/.test(block),
        prefixesReceived: Number(/(\d+) imported/.exec(block)?.[1] ?? 0),
      };
    });
  };
  const advertised = async (address: string) => {
    const sent = sessions.map(async (session, index) => {
      const isUp = async () => (await bgp())[index]?.established;
      if (session.localAddress !== address || !(await isUp())) return [];
      // BIRD refuses the question once the session is down.
      const text = await show('route', 'all', 'exported', `session${index}`).catch(async (error) => {
        if (await isUp()) throw error;
        return '';
      });
      return parseRoutes(text, session);
    });
    return (await Promise.all(sent)).flat();
  };
  return { bgp, advertised };
}
