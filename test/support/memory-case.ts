import { test } from '@playwright/test';
import { Prober } from '../../src/checks/frames/prober.js';
import { Observer } from '../../src/checks/observer.js';
import { CaseRecord } from '../../src/checks/record.js';
import { Routing } from '../../src/checks/routing.js';
import { useVirtualTime } from './clock.js';
import { DUT_SYSTEM, failures, mini } from './lag-states.js';
import { MemorySwitch } from './memory-switch.js';

/** For a `describe` whose tests use `memoryCase`: a virtual clock, and steps that need no Playwright worker. */
export function useMemoryCases(): void {
  const { step } = test;
  useVirtualTime();
  beforeEach(() => {
    // A verdict is in the record before its step begins. The step only repeats it to Playwright.
    test.step = (async (title: string, body: () => unknown) =>
      title.includes(': ') ? undefined : body()) as typeof step;
  });
  afterEach(() => {
    test.step = step;
  });
}

/** A case on the `mini` topology, whose wave is PortChannel101 unless given. */
export function memoryCase({ layout = mini, wave = layout.lags.slice(0, 1), knownIssues = [], ...more } = {}) {
  const device = new MemorySwitch(layout);
  const deadlines = { lacp: 5, forwarding: 2, limit: 600, reboot: 300 };
  const peers = Object.fromEntries(layout.topology.bgp.map(({ peer }) => [peer, { kind: 'eos' }]));
  const plan = {
    ...layout,
    testbed: { name: 'memory', dut: { kind: 'sonic' }, peers, fanouts: {}, tolerance: 0.25, deadlines },
    ...{ abilities: { bgp: true }, platform: {}, routerMac: DUT_SYSTEM, portMacs: new Map(), bootedAt: 0, seed: 1 },
    trafficPorts: new Set(layout.topology.ports.map(({ ptfIndex }) => ptfIndex)),
    ...more,
  };
  const record = new CaseRecord({ id: 'a/b', name: 'a/b', lags: wave.map(({ name }) => name) }, knownIssues, 'lagrun');
  const testCase = {
    ...{ plan, name: 'a/b', wave, record, cleanUps: [], bgpInDoubt: new Set(), sharedLags: new Map() },
    connections: { dut: device.dut, testbed: plan.testbed, peer: (_name: string) => device.peer },
    routing: new Routing(layout),
    observer: new Observer(device.dut, layout.lags, wave, record, deadlines.lacp * 1000),
  };
  return {
    ...testCase,
    testCase,
    device,
    prober: new Prober(testCase, device.host),
    failed: () => failures(record.outcome().checks),
    /** The names of the checks that have passed somewhere. */
    passed: () =>
      [...new Set(record.outcome().checks.flatMap(({ name, status }) => (status === 'passed' ? name : [])))].sort(),
    notes: () => [...record.notes].join('\n'),
  };
}

export type MemoryCase = ReturnType<typeof memoryCase>;

/** Gives the virtual time that `work` took, and its result. */
export async function timed<T>(work: () => Promise<T>): Promise<[ms: number, result: T]> {
  const start = Date.now();
  const result = await work();
  return [Date.now() - start, result];
}
