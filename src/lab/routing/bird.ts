import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { familyOf } from '../../topology/addresses.js';
import { families, type Topology } from '../../topology/model.js';
import type { BgpStatus } from '../dataplane.js';
import type { Host } from '../hosts/host.js';
import type { PeerPlan } from '../plan.js';
import { timersOf } from './sessions.js';

const WAKE_MS = 100;
const SMALL_TABLE = 100;
const HALF_OPEN_LOOKS = 4;

function birdConfig(topology: Topology, peer: PeerPlan): string {
  const routes = families.map((family) => {
    const prefixes = peer.prefixes.filter((prefix) => prefix.includes(':') === (family === 'ipv6'));
    return `protocol static { ${family};\n${prefixes.map((prefix) => `route ${prefix} blackhole;\n`).join('')}}`;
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
  const routerId = Number.parseInt(peer.systemMac.replaceAll(':', '').slice(-6), 16) + (10 << 24);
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

/** Starts BIRD on a peer with its files in `folder`, and gives a way to read its sessions. */
export async function startBird(
  topology: Topology,
  peer: PeerPlan & { host: Host },
  folder: string,
): Promise<() => Promise<BgpStatus[]>> {
  const { host, sessions } = peer;
  const { asn } = topology;
  if (asn === undefined || sessions.length === 0) return async () => [];
  const [config, socket] = [`${folder}/bird.conf`, `${folder}/bird.ctl`];
  host.write(config, birdConfig(topology, peer));
  host.startService(['bird', '-f', '-c', config, '-s', socket]);

  // BIRD 2.0 can sleep for 3 s with the last of a table still unsent. An empty command wakes it.
  const control = await host.connect(socket);
  restartHalfOpenSessions(control);
  setInterval(() => control.write('\n'), peer.prefixes.length > SMALL_TABLE ? WAKE_MS : 5 * WAKE_MS);

  return async () => {
    const blocks = (await host.run(['birdc', '-s', socket, 'show', 'protocols', 'all'])).split(/\n(?=\S)/);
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
}
