import assert from 'node:assert/strict';
import { checkNames } from '../../../src/checks/finding.js';
import { checkLearning } from '../../../src/checks/frames/bridged-traffic.js';
import { checkFlowAffinity } from '../../../src/checks/frames/hash-traffic.js';
import { checkIngressAffinity } from '../../../src/checks/frames/ingress-affinity.js';
import { judgeKeys } from '../../../src/checks/frames/lacp-keys.js';
import { watchRemoval } from '../../../src/checks/frames/lacp-removal.js';
import { checkLacpdus } from '../../../src/checks/frames/lacpdu-contents.js';
import { checkMemberTraffic } from '../../../src/checks/frames/member-traffic.js';
import { checkRetryCounts } from '../../../src/checks/frames/retry-counts.js';
import { checkRoutedTraffic } from '../../../src/checks/frames/routed-traffic.js';
import { logFindings } from '../../../src/checks/log-findings.js';
import { readBoot, rebootFindings } from '../../../src/checks/reboot.js';
import { allRouting } from '../../../src/checks/routing.js';
import { bundled, configuredAs, shutDown } from '../../../src/checks/state/bundling.js';
import { inFallbackOnFirstMember } from '../../../src/checks/state/fallback.js';
import { neverItsOwnPartner, partnerFlag, unchangedFrom } from '../../../src/checks/state/partner.js';
import { brokenPromises } from '../../../src/harness/needs.js';
import { keptFinding } from '../../../src/harness/operator.js';
import { requireReady } from '../../../src/harness/phases.js';
import { stateChecks } from '../../../src/harness/state-checks.js';
import { allMembers, lastMember } from '../../../src/model/lags.js';
import { Deadline } from '../../../src/util/deadline.js';
import { pause } from '../../../src/util/timing.js';
import { brokenHosts } from '../../faults/broken-hosts.js';
import { matrix } from '../../faults/matrix.js';
import { DUT_SYSTEM, lagState, member, mini } from '../../support/lag-states.js';
import { type MemoryCase, memoryCase, useMemoryCases } from '../../support/memory-case.js';
import { hashOf, headerTo } from '../../support/memory-switch.js';

const [first, second] = mini.lags;
const { bundled: up, defaulted, fallback, expired, down } = member;

/** Runs the product's own check on a switch that is healthy, or `broken` in one way. */
type Trial = (run: MemoryCase, broken: boolean) => unknown;

function onState(expectation, bad, good = lagState(first), lag = first): Trial {
  return ({ device, testCase }, broken) => {
    device.states.set(lag.name, broken ? bad : good);
    return stateChecks(testCase).becomes(expectation);
  };
}

function onFrames(check, fault): Trial {
  return async ({ device, observer, prober, wave }, broken) => {
    if (broken) device.fault = fault;
    await observer.look(wave);
    await check(prober);
  };
}

function onFindings(find): Trial {
  return async (run, broken) => {
    for (const finding of await find(run, broken)) run.record.add(finding);
  };
}

async function evenly(prober) {
  await checkRoutedTraffic(prober, await prober.targets(allMembers), { evenly: true });
}
let turn = 0;

/** Needed for each check that no broken switch of test/faults is listed as failing. */
const canned: Record<string, Trial> = {
  'lag-exists': onState(bundled, undefined),
  'lag-members': onState(
    configuredAs(() => ({})),
    lagState(first, [up]),
  ),
  'lag-carrier': onState(bundled, lagState(first, [up, up], { carrier: false })),
  'lag-restored': async ({ device, testCase }, broken) => {
    const restored = await stateChecks(testCase).remember();
    if (broken) device.dut.lagConfiguration = async () => new Map([[first.name, [`${first.name} mtu 1500`]]]);
    await restored();
  },
  'config-applied': ({ device, testCase, connections }, broken) => {
    if (broken) device.dut.disagreements = async () => [{ lag: first.name, detail: 'no address' }];
    connections.journal = { load: async () => [] };
    return requireReady(testCase, true);
  },
  'no-reboot': onFindings(async ({ device }, broken) => {
    const before = await readBoot(device.dut.host);
    if (broken) device.boot.id = 'another';
    return rebootFindings(device.dut.host, before, new Deadline(0));
  }),
  'frame-contents': ({ device, prober }, broken) => {
    if (broken) device.header = () => headerTo('02:00:00:00:0b:ad');
    return evenly(prober);
  },
  'frame-size': onFrames(evenly, (exits, { length = 0 }) => (length > 1514 ? [] : exits)),
  witness: onState(bundled, lagState(second, [down, up]), lagState(second), second),
  'fallback-support': onFindings(({ plan, wave }, broken) =>
    brokenPromises(wave, ['fallback'], { ...plan, abilities: { fallback: broken ? 'none' : 'switch' } }),
  ),
  'fallback-first-member': onState(
    inFallbackOnFirstMember,
    lagState(first, [defaulted, fallback]),
    lagState(first, [fallback, defaulted]),
  ),
  bgp: onFindings(async ({ device: { dut }, routing, plan }, broken) => {
    const sessions = await dut.bgp();
    dut.bgp = async () => sessions.map((session) => ({ ...session, established: !broken }));
    return (await routing.waitFor(dut, allRouting, routing.deadline(plan.testbed.deadlines))).findings;
  }),
  ingress: onFrames(
    (prober) => checkMemberTraffic(prober, allMembers),
    (exits, flow) => (flow.ingress === 1 ? [] : exits),
  ),
  'lag-balance': onFrames(evenly, ([exit], flow) => [hashOf(flow, undefined, 7) % 2 === 0 ? exit % 2 : exit]),
  'flow-affinity': onFrames(checkFlowAffinity, ([exit]) => [exit ^ (turn++ % 2)]),
  'ingress-affinity': onFrames(checkIngressAffinity, ([exit], { ingress }) => [ingress === 0 ? exit ^ 1 : exit]),
  'lacp-key': onFindings(({ device, testCase }, broken) => {
    if (broken) for (const { actor } of device.states.get(second.name).members) actor.key = 1;
    return judgeKeys(testCase);
  }),
  'lacp-removal': ({ device, prober }, broken) => {
    device.speak(1, [100], { state: broken ? 0x3d : 0x05 });
    return watchRemoval(prober, lastMember)();
  },
  'lacp-contents': ({ device, prober }, broken) => {
    device.speak(1, [100], {}, broken && { from: 'ff:ff:ff:ff:ff:ff' });
    return checkLacpdus(prober, () => pause(200));
  },
  'lacp-partner': onState(partnerFlag('active', true), lagState(first, [up, { partner: { state: 0x3c } }])),
  'lacp-malformed': onState(unchangedFrom([lagState(first)]), lagState(first, [up, expired])),
  'lacp-loopback': onState(neverItsOwnPartner, lagState(first, [up, { partner: { system: DUT_SYSTEM } }])),
  'admin-state': onState(
    shutDown,
    lagState(first, [up, member.idle], { carrier: false }),
    lagState(first, [member.idle, member.idle], { carrier: false }),
  ),
  'lacp-retry-count': ({ device, prober }, broken) => {
    for (const port of [0, 1]) device.speak(port, [100], {}, { retryCounts: { actor: 3, partner: broken ? 3 : 5 } });
    return checkRetryCounts(prober, { dut: 3, partner: 5 }, true);
  },
  'mac-learning': ({ device, prober }, broken) => {
    device.dut.operations = { learntOn: async () => (broken ? 'Ethernet0' : first.name) };
    return checkLearning(prober, { lag: first, vlan: 'Vlan1000' });
  },
  'config-kept': onFindings((_run, broken) => [keptFinding(['a', 'b'], broken ? ['a', 'c'] : ['a', 'b', 'c'])]),
  'logs-expected': onFindings((_run, broken) =>
    logFindings({ errors: [], errorCount: 0, missingExpected: broken ? ['came up'] : [] }, mini.lags, String),
  ),
};

describe('every check', () => {
  useMemoryCases();

  it('has a broken switch or canned states that turn it red', () => {
    const red = new Set([
      ...Object.values(matrix).flatMap(Object.values),
      ...Object.values(brokenHosts).flatMap(({ checks }) => checks),
      ...Object.keys(canned),
    ]);
    const neverRed = checkNames.filter((name) => !red.has(name));
    assert.deepEqual(
      neverRed,
      [],
      `Give ${neverRed.join(', ')} a fault in test/faults/matrix.ts, or a trial in this file.`,
    );
  });

  for (const [name, trial] of Object.entries(canned)) {
    it(`${name} fails on a broken switch, and nothing does on a healthy one`, async () => {
      const [healthy, broken] = [memoryCase(), memoryCase()];
      await trial(healthy, false);
      await trial(broken, true);
      assert.deepEqual([healthy.failed(), healthy.record.outcome().status], [[], 'passed']);
      assert.ok(
        broken.failed().some((text) => text.split(' ')[0] === name),
        `Failed: ${broken.failed()}`,
      );
      assert.equal(broken.record.outcome().status, 'failed');
    });
  }
});
