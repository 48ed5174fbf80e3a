import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { readLayout } from '../src/runner/command/layout.js';
import { newRig } from '../src/runner/command/preflight.js';
import { sh } from '../src/ssh/quote.js';
import { loadTestbed } from '../src/topology/testbed.js';
import { FlowMaker } from '../src/traffic/flows.js';
import { Tally } from '../src/traffic/tally.js';
import { openTrafficHost } from '../src/traffic/traffic-host.js';
import type { Figure } from './figure.js';

const FRAMES = 100_000;

/** Frames built, sent over SSH, routed by the lab and judged, against scapy doing the same on the same lab. */
export async function throughput({ testbedFile }): Promise<Figure[]> {
  const rig = newRig(loadTestbed(testbedFile));
  try {
    const [{ routerMac }, { topology, routes }] = await Promise.all([
      rig.dut.identity(),
      readLayout(testbedFile, rig.testbed, rig.dut),
    ]);
    const spread = routes.filter(
      ({ prefix, group }) => group.length > 1 && group[0].length > 1 && prefix.includes('.'),
    );
    const prefixes = spread.map(({ prefix }) => prefix);
    const hops = spread[0].group;
    const ingress = topology.ports.find(({ addresses }) => addresses.length > 0).ptfIndex;
    const maker = new FlowMaker(1, 'bench', prefixes);

    const traffic = await openTrafficHost(rig.trafficHost, {
      ports: topology.ports.map((port) => port.ptfIndex),
      routerMac,
    });
    const start = performance.now();
    const probes = await traffic.send(maker.make({ count: FRAMES, prefixes, ingress: [ingress] }));
    assert.ok(new Tally({ hops, tolerated: new Set() }).add(probes).clean, 'frames were lost or misdelivered');
    const rate = FRAMES / ((performance.now() - start) / 1000);
    await traffic.close();

    const names = [ingress, ...hops.flat()].map((index) => `eth${index}`);
    const command = sh`python3 - ${routerMac} ${names[0]} ${probes[0].flow.destination.join('.')} ${names.slice(1)}`;
    const scapyRate = Number(
      await rig.trafficHost.run(command, { stdin: readFileSync(new URL('scapy-loop.py', import.meta.url)) }),
    );
    return [
      { name: 'lagrun, verified through SSH', value: rate, unit: 'frames/s', floor: 15_000 },
      { name: 'scapy, send then verify', value: scapyRate, unit: 'frames/s' },
      { name: 'lagrun against scapy', value: rate / scapyRate, unit: 'times', floor: 80 },
    ];
  } finally {
    await rig.close();
  }
}
