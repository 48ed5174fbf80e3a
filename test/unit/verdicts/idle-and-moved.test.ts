import assert from 'node:assert/strict';
import { checkHashField } from '../../../src/checks/frames/hash-traffic.js';
import { checkIdleMembers } from '../../../src/checks/frames/idle-traffic.js';
import { checkIngressAffinity } from '../../../src/checks/frames/ingress-affinity.js';
import { watchRemoval } from '../../../src/checks/frames/lacp-removal.js';
import { checkSpacing } from '../../../src/checks/frames/lacp-wire.js';
import { checkLacpdus } from '../../../src/checks/frames/lacpdu-contents.js';
import { allMembers, lastMember } from '../../../src/model/lags.js';
import { pause } from '../../../src/util/timing.js';
import { lagState, member, mini } from '../../support/lag-states.js';
import { memoryCase, timed, useMemoryCases } from '../../support/memory-case.js';

const [first] = mini.lags;
const routing = (...routes) => ({
  layout: { ...mini, routes: routes.map(([prefix, ...group]) => ({ prefix, group })) },
});

describe('frames past an idle member', () => {
  useMemoryCases();

  async function avoids(chosen, breakIt = (_device) => {}, options = {}) {
    const run = memoryCase(options);
    const states = first.members.map((one) => (chosen(first).includes(one) ? member.defaulted : member.bundled));
    run.device.states.set(first.name, lagState(first, states, { carrier: chosen !== allMembers }));
    for (const { ptfIndex } of chosen(first)) run.device.idle.add(ptfIndex);
    breakIt(run.device);
    await run.observer.look(mini.lags);
    await checkIdleMembers(run.prober, chosen);
    return run;
  }
  const withFault = (fault) => (device) => Object.assign(device, { fault });
  const ONLY_THE_WAVE = routing(['198.18.0.0/24', [0, 1]]);

  it('pass at once, whether its LAG is up or down', async () => {
    for (const [chosen, options] of [
      [lastMember],
      [allMembers],
      [lastMember, { trafficPorts: new Set([0, 1, 2, 3]) }],
    ]) {
      const [ms, { failed, passed, notes }] = await timed(() => avoids(chosen, undefined, options));
      assert.deepEqual(
        [failed(), passed().filter((name) => name.endsWith('gress')), ms],
        [[], ['egress', 'ingress'], 0],
      );
      if (!options) assert.equal(notes(), '');
    }
  });

  it('fail when it sends or takes them, even for routes through its own LAG alone', async () => {
    for (const options of [{}, ONLY_THE_WAVE]) {
      const run = await avoids(lastMember, (device) => device.idle.clear(), options);
      assert.deepEqual(run.failed(), ['egress PortChannel101 Ethernet4', 'ingress PortChannel101 Ethernet4']);
    }
  });

  it('are sent into the members of a LAG that is down by a route outside it', async () => {
    const options = routing(['198.18.0.0/24', [0, 1]], ['198.18.1.0/24', [2, 3]]);
    const run = await avoids(
      allMembers,
      withFault((exits, flow) => (flow.ingress === 1 ? [2] : exits)),
      options,
    );
    assert.deepEqual(run.failed(), ['ingress PortChannel101 Ethernet4']);
  });

  it('name the family that gets through', async () => {
    const leak = (exits, { family, ingress }) => (family === 'ipv6' && (ingress === 1 || exits[0] === 0) ? [1] : exits);
    const { checks } = (await avoids(lastMember, withFault(leak))).record.outcome();
    assert.deepEqual(
      checks.flatMap(({ status, name, family }) => (status === 'failed' ? `${name} ${family}` : [])),
      ['egress ipv6', 'ingress ipv6'],
    );
  });

  it('enter by a port that forwards', async () => {
    const firstIdle = (lag) => lag.members.slice(0, 1);
    const run = await avoids(firstIdle, undefined, { ...ONLY_THE_WAVE, trafficPorts: new Set([0, 1]) });
    assert.deepEqual([run.failed(), run.passed().includes('ingress')], [[], true]);
  });

  it('wait for hardware that is behind', async () => {
    const run = await avoids(lastMember, (device) => {
      device.idle.clear();
      setTimeout(() => device.idle.add(1), 1000);
    });
    assert.deepEqual(run.failed(), []);
  });

  for (const [note, passes, chosen, options, breakIt] of [
    ['the DUT says that it forwards', [], lastMember, {}, (device) => device.states.set(first.name, lagState(first))],
    ['may fall back on it', [], allMembers, { abilities: { fallback: 'always' } }],
    ['^$', ['egress', 'ingress'], lastMember, { abilities: { fallback: 'always' } }],
    ['eth1 is not up on the traffic host', [], lastMember, { trafficPorts: new Set([0, 2, 3, 4]) }],
    ['for want of a route or a port', [], allMembers, routing()],
    ['as no route was left', ['egress'], allMembers, ONLY_THE_WAVE],
    ['as it routes them', ['egress'], lastMember, { platform: { dropsOnIdleMember: 'it routes them' } }],
  ]) {
    it(`pass [${passes}] with the note "${note}"`, async () => {
      const run = await avoids(chosen, breakIt, options);
      assert.deepEqual([run.failed(), run.passed().filter((name) => name.endsWith('gress'))], [[], passes]);
      assert.match(run.notes(), new RegExp(note));
    });
  }
});

describe('a flow that enters by several ports', () => {
  useMemoryCases();

  it('passes on one member, and fails when any one port moves it', async () => {
    for (const [port, expected] of [
      [-1, []],
      [0, ['PortChannel102']],
      [3, ['PortChannel101']],
    ]) {
      const run = memoryCase();
      run.device.fault = ([exit], { ingress }) => [ingress === port ? exit ^ 1 : exit];
      await checkIngressAffinity(run.prober);
      assert.deepEqual([[...new Set(run.failed().map((text) => text.split(' ')[1]))], run.notes()], [expected, '']);
      assert.ok(run.passed().includes('ingress-affinity'));
    }
  });

  it('is not sent into a LAG that has failed, and says when no second port is left', async () => {
    const run = memoryCase();
    run.observer.unjudged.add('PortChannel102');
    run.device.idle.add(2).add(3);
    await checkIngressAffinity(run.prober);
    assert.deepEqual([run.failed(), run.passed().includes('ingress-affinity')], [[], false]);
    assert.match(run.notes(), /No IPv4 flow through PortChannel101 could be tried/);
  });
});

describe('a hash field that cannot be judged', () => {
  useMemoryCases();

  for (const [note, options] of [
    ['No routed IPv4 frames were sent by PortChannel101', routing(['198.18.0.0/24', [2, 3]])],
    ['leave no room', routing(['198.18.0.1/32', [0, 1]])],
    ['Too few .* over the members of PortChannel101', routing(['198.18.0.0/29', [0, 1]])],
  ]) {
    it(`says "${note}"`, async () => {
      const run = memoryCase(options);
      await checkHashField(run.prober, 'destination');
      assert.deepEqual(run.failed(), []);
      assert.match(run.notes(), new RegExp(note));
    });
  }
});

describe('LACPDUs as the partner hears them', () => {
  useMemoryCases();

  it('must announce a removal within a period of it', async () => {
    for (const [afterMs, state, fails] of [
      [-400, 0x05, false],
      [1240, 0x05, false],
      [1300, 0x05, true],
      [100, 0x3d, true],
    ]) {
      const run = memoryCase();
      const conclude = watchRemoval(run.prober, lastMember);
      run.device.speak(1, [500 + afterMs], { state });
      await pause(500);
      await conclude();
      assert.deepEqual(
        [run.failed(), run.device.listeners.size],
        [fails ? ['lacp-removal PortChannel101 Ethernet4'] : [], 0],
      );
    }
  });

  it('are not judged for a removal by a traffic host that has stopped listening', async () => {
    const run = memoryCase();
    setTimeout(
      () => Object.assign(run.device.host, { now: () => Promise.reject(new Error('The pump has ended.')) }),
      500,
    );
    await assert.rejects(watchRemoval(run.prober, lastMember)(), /pump/);
    for (const cleanUp of run.cleanUps) cleanUp();
    assert.deepEqual([run.failed(), run.device.listeners.size], [[], 0]);
  });

  it("must be well addressed, name the partner, and not pass the partner's on", async () => {
    const { partner } = lagState(first).members[1];
    for (const [port, actor, more, fails] of [
      [1, {}, {}, false],
      [1, {}, { to: '01:80:c2:00:00:03' }, true],
      [1, {}, { from: '00:00:00:00:00:00' }, true],
      [1, {}, { partner: { ...partner, key: 999 } }, true],
      [2, partner, {}, true],
      [2, {}, { from: '00:00:00:00:00:00' }, false],
    ]) {
      const run = memoryCase();
      run.device.speak(1, [50]);
      run.device.speak(port, [100], actor, more);
      await checkLacpdus(run.prober, () => pause(200));
      const verdicts = run.record.outcome().checks.map(({ member, status }) => `${member} ${status}`);
      assert.deepEqual(verdicts, [`Ethernet4 ${fails ? 'failed' : 'passed'}`]);
    }
  });

  it("must not carry another LAG's key, whatever the DUT reports", async () => {
    const run = memoryCase();
    for (const port of [0, 1]) run.device.speak(port, [1000, 2000, 3000, 4000, 5000], { key: 3 });
    await checkSpacing(run.prober, 'fast');
    assert.deepEqual([run.failed(), run.notes()], [['lacp-key PortChannel101 Ethernet0'], '']);
    assert.match(run.record.outcome().checks.at(-1).seen, /key 3 .* as on PortChannel102/);
  });
});
