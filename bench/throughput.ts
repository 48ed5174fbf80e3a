import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { routedNeighbours } from '../src/inputs/routes/announced.js';
import { readLayout } from '../src/run/layout.js';
import { connectTo } from '../src/run/preflight.js';
import { peerKey } from '../src/testbed/connections.js';
import { loadTestbed } from '../src/testbed/testbed-file.js';
import { FlowMaker } from '../src/traffic/flows.js';
import { macBytes } from '../src/traffic/frames.js';
import { Tally } from '../src/traffic/tally.js';
import { openTrafficHost } from '../src/traffic/traffic-host.js';
import { sh } from '../src/util/shell-quote.js';
import type { Figure } from './figure.js';

const FRAMES = 120_000;
/** One batch is built or judged while the others are on their way. */
const SENDERS = 3;
const BATCH = 8000;
/** The two take turns, since a shared machine's speed drifts. */
const ROUNDS = 5;

/** Frames built, sent over SSH, routed by the lab and judged byte for byte, against scapy doing the same on the same lab. */
export async function throughput({ testbedFile }): Promise<Figure[]> {
  const connections = connectTo(loadTestbed(testbedFile));
  try {
    const [{ routerMac }, { topology, routes }] = await Promise.all([
      connections.dut.identity(),
      readLayout(testbedFile, connections.testbed, connections.dut),
    ]);
    const spread = routes.filter(
      ({ prefix, group }) => group.length > 1 && group[0].length > 1 && prefix.includes('.'),
    );
    const prefixes = spread.map(({ prefix }) => prefix);
    const hops = spread[0].group;
    const ingress = topology.ports.find(({ addresses }) => addresses.length > 0).ptfIndex;
    const maker = new FlowMaker(1, 'bench', prefixes);

    const headers = new Map();
    for (const { neighbour, ports } of routedNeighbours(topology)) {
      if (!neighbour.address.includes('.') || !hops.flat().includes(ports[0])) continue;
      const macs = await connections.peer(peerKey(connections.testbed, neighbour)).macsOf([neighbour.address]);
      const header = { sources: [macBytes(routerMac)], destinations: [macBytes(macs.get(neighbour.address))] };
      for (const port of ports) headers.set(port, header);
    }

    const traffic = await openTrafficHost(connections.trafficHost, {
      ports: topology.ports.map((port) => port.ptfIndex),
      routerMac,
    });
    const flows = (count: number) => maker.make({ count, prefixes, ingress: [ingress] });
    const lagrunRate = async () => {
      const start = performance.now();
      const sendBatches = async () => {
        for (let sent = 0; sent < FRAMES / SENDERS; sent += BATCH) {
          const tally = new Tally({ hops, headers, tolerated: new Set() }).add(await traffic.send(flows(BATCH)));
          assert.ok(tally.clean && tally.sent === BATCH, 'frames were lost or misdelivered');
          assert.equal(tally.altered.length, 0, 'frames were altered');
        }
      };
      await Promise.all(Array.from({ length: SENDERS }, sendBatches));
      return FRAMES / ((performance.now() - start) / 1000);
    };

    const names = [ingress, ...hops.flat()].map((index) => `eth${index}`);
    const command = sh`python3 - ${routerMac} ${names[0]} ${flows(1)[0].destination.join('.')} ${names.slice(1)}`;
    const stdin = readFileSync(new URL('scapy-loop.py', import.meta.url));
    const rounds = [];
    while (rounds.length < ROUNDS) {
      rounds.push({ lagrun: await lagrunRate(), scapy: Number(await connections.trafficHost.run(command, { stdin })) });
    }
    await traffic.close();

    const median = (of) => rounds.map(of).sort((a, b) => a - b)[(ROUNDS - 1) / 2];
    return [
      { name: 'lagrun, verified through SSH', value: median((one) => one.lagrun), unit: 'frames/s', floor: 50_000 },
      { name: 'scapy, send then verify', value: median((one) => one.scapy), unit: 'frames/s' },
      { name: 'lagrun against scapy', value: median((one) => one.lagrun / one.scapy), unit: 'times', floor: 80 },
    ];
  } finally {
    await connections.close();
  }
}
