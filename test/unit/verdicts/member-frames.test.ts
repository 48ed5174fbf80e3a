import assert from 'node:assert/strict';
import { checkMemberTraffic } from '../../../src/checks/frames/member-traffic.js';
import { measureOutage } from '../../../src/checks/frames/outage-traffic.js';
import { allMembers, firstMember, lastMember, noMembers } from '../../../src/model/lags.js';
import { pause } from '../../../src/util/timing.js';
import { lagState, member, mini, PEER_SYSTEM } from '../../support/lag-states.js';
import { memoryCase, timed, useMemoryCases } from '../../support/memory-case.js';
import { headerTo } from '../../support/memory-switch.js';

const WRONG_MAC = '02:00:00:00:0b:ad';
const [first, second] = mini.lags;
const toPeer = ({ prefix }) => /\/(32|128)$/.test(prefix);

describe('frames through the members', () => {
  useMemoryCases();

  async function passesOnly(members, breakIt = (_run) => {}, options = {}) {
    const run = memoryCase(options);
    for (const { ptfIndex } of run.wave.flatMap((lag) => lag.members.filter((one) => !members(lag).includes(one)))) {
      run.device.idle.add(ptfIndex);
    }
    breakIt(run);
    await run.observer.look(run.wave);
    await checkMemberTraffic(run.prober, members);
    return run;
  }
  const withFault = (fault) => (run) => Object.assign(run.device, { fault });

  it('pass in both directions and families, without a wait', async () => {
    for (const members of [allMembers, firstMember, lastMember]) {
      const [ms, run] = await timed(() => passesOnly(members, undefined, { wave: mini.lags }));
      assert.deepEqual([run.failed(), run.notes(), ms], [[], '', 0]);
      for (const check of ['ingress', 'member-carries']) {
        assert.equal(run.record.outcome().checks.filter(({ name }) => name === check).length, 4, check);
      }
      assert.deepEqual(
        run.record.traffic.map(({ family, sent }) => `${family} ${sent}`),
        ['ipv4 160', 'ipv6 160'],
      );
    }
  });

  it('fail an idle member that sends and takes frames', async () => {
    const run = await passesOnly(firstMember, ({ device }) => device.idle.clear());
    assert.deepEqual(run.failed(), ['egress PortChannel101 Ethernet4', 'ingress PortChannel101 Ethernet4']);
  });

  it('fail a member that takes no frames, or misses one', async () => {
    for (let lost of [1, Number.POSITIVE_INFINITY]) {
      const deaf = (exits, flow) => (flow.ingress === 1 && flow.family === 'ipv6' && lost-- > 0 ? [] : exits);
      const run = await passesOnly(allMembers, withFault(deaf));
      assert.deepEqual(run.failed(), ['ingress PortChannel101 Ethernet4']);
      assert.deepEqual(
        run.record.outcome().checks.flatMap(({ status, family }) => (status === 'failed' ? family : [])),
        ['ipv6'],
      );
    }
  });

  it('fail a member that sends none', async () => {
    const run = await passesOnly(
      allMembers,
      withFault((exits, flow) => (toPeer(flow) && exits[0] === 1 ? [] : exits)),
    );
    assert.deepEqual(run.failed(), ['delivery PortChannel101 Ethernet4']);
  });

  it("introduce the peer on each carrier, under the peer's own MAC, and wait until that is learnt", async () => {
    const readyAt = Date.now() + 1000;
    const learning = (exits, flow) => (toPeer(flow) && exits[0] === 1 && Date.now() < readyAt ? [] : exits);
    const { device, failed } = await passesOnly(allMembers, withFault(learning));
    assert.deepEqual([failed(), new Set(device.injected.map(({ port }) => port))], [[], new Set([0, 1])]);
    assert.equal(Buffer.from(device.injected[0].frame).toString('hex', 6, 12), PEER_SYSTEM.replaceAll(':', ''));
  });

  it('wait for the routes by which frames that enter must leave', async () => {
    const readyAt = Date.now() + 1000;
    const run = await passesOnly(
      allMembers,
      withFault((exits, flow) => (toPeer(flow) || Date.now() >= readyAt ? exits : [])),
    );
    assert.deepEqual(run.failed(), []);
  });

  it('are not sent into an idle member of a platform that routes them, and say so', async () => {
    const leaky = withFault((exits, flow) => (flow.ingress === 1 ? [4] : exits));
    const run = await passesOnly(firstMember, leaky, { platform: { dropsOnIdleMember: 'it routes them' } });
    assert.deepEqual([run.failed(), run.passed().includes('ingress')], [[], true]);
    assert.match(run.notes(), /idle members, as it routes them/);
  });

  it('for the peer enter by a member that forwards, when no other port is cabled', async () => {
    const run = await passesOnly(lastMember, undefined, { trafficPorts: new Set([0, 1]) });
    assert.deepEqual([run.failed(), run.passed().includes('egress')], [[], true]);
    assert.match((await passesOnly(lastMember, undefined, { trafficPorts: new Set([0]) })).notes(), /No port was up/);
  });

  it('fail on a wrong MAC address in one family, to the peer or onwards, unless it is soon put right', async () => {
    for (const [port, forMs, expected] of [
      [1, 1e9, ['PortChannel101 ipv6']],
      [4, 1e9, ['undefined ipv6']],
      [1, 1000, []],
      [4, 1000, []],
    ]) {
      const end = Date.now() + forMs;
      const routes = mini.routes.filter(({ group }) => group.length === 1);
      const run = await passesOnly(
        allMembers,
        ({ device }) => {
          device.header = (exit, { family }) =>
            headerTo(exit === port && family === 'ipv6' && Date.now() < end ? WRONG_MAC : PEER_SYSTEM);
        },
        { layout: { ...mini, routes } },
      );
      const failed = run.record.outcome().checks.filter(({ status }) => status === 'failed');
      assert.deepEqual(
        failed.map(({ name, lag, family }) => `${name} ${lag} ${family}`),
        expected.map((text) => `frame-contents ${text}`),
      );
    }
  });

  it('may go to any MAC address of a neighbour that the testbed file lacks, and say so', async () => {
    const run = await passesOnly(allMembers, ({ device, plan }) => {
      plan.testbed.peers = {};
      device.header = () => headerTo(WRONG_MAC);
    });
    assert.deepEqual(run.failed(), []);
    assert.match(run.notes(), /destination MAC of frames on PortChannel101 was not judged/);
  });

  it('are sent into the idle members of a LAG that is down, but not one that may still collect', async () => {
    for (const [members, expected, note] of [
      [[member.defaulted, member.bundled], ['ingress PortChannel101 Ethernet0'], /was not forwarding[^\n]*$/],
      [[member.bundled, member.bundled], [], /was down .* with no member idle/],
    ]) {
      const run = await passesOnly(allMembers, ({ device }) =>
        device.states.set(first.name, lagState(first, members, { carrier: false })),
      );
      assert.deepEqual(run.failed(), expected);
      assert.match(run.notes(), note);
    }
  });

  it('say which family or LAG they leave out', async () => {
    const routes = mini.routes.filter(({ prefix }) => prefix.includes('.'));
    assert.match(
      (await passesOnly(allMembers, undefined, { layout: { ...mini, routes } })).notes(),
      /^No IPv6 route lies outside[^\n]*$/,
    );
    const ipv4Only = await passesOnly(allMembers, undefined, {
      wave: [{ ...first, neighbours: first.neighbours.slice(0, 1) }],
    });
    assert.deepEqual(
      ipv4Only.record.traffic.map(({ family }) => family),
      ['ipv4'],
    );
    assert.match(ipv4Only.notes(), /has no IPv6 BGP neighbour/);
    const bridged = await passesOnly(allMembers, undefined, { wave: [{ ...first, neighbours: [], addresses: [] }] });
    assert.deepEqual(bridged.passed(), []);
    assert.match(bridged.notes(), /has no address to route with/);
  });

  it('say why none were sent', async () => {
    const unaddressed = await passesOnly(allMembers, undefined, { wave: [{ ...first, neighbours: [] }] });
    assert.match(unaddressed.notes(), /PortChannel101 has no IPv4 or IPv6 BGP neighbour/);
    assert.deepEqual(unaddressed.passed(), ['frame-contents', 'ingress']);
    const routes = [{ prefix: '198.18.0.0/24', group: [[0, 1]] }];
    const unrouted = await passesOnly(allMembers, undefined, { layout: { ...mini, routes } });
    assert.match(unrouted.notes(), /No route lies outside the wave/);
    assert.deepEqual([unrouted.passed().includes('ingress'), unrouted.passed().includes('egress')], [false, true]);
  });

  it('leave out a LAG that is down or has no carrier left, and judge the others', async () => {
    const down = ({ device }) => {
      device.states.set(first.name, lagState(first, [member.down, member.down], { carrier: false }));
      device.idle.add(0).add(1);
    };
    for (const run of [
      await passesOnly(allMembers, down, { wave: mini.lags }),
      await passesOnly((lag) => (lag === first ? [] : lag.members), undefined, { wave: mini.lags }),
    ]) {
      assert.deepEqual(
        [run.failed(), new Set(run.record.outcome().checks.flatMap(({ name, lag }) => (name === 'egress' ? lag : [])))],
        [[], new Set([second.name])],
      );
    }
  });
});

describe('an outage', () => {
  useMemoryCases();

  /** The first member fails, and what it would have carried is treated so for a while. */
  async function outage(forMs, meanwhile = [], options = {}, before = allMembers) {
    const run = memoryCase(options);
    let acted = false;
    const [ms] = await timed(() =>
      measureOutage(run.prober, { name: 'failover', before, member: firstMember }, async () => {
        await pause(110);
        const end = Date.now() + forMs;
        run.device.fault = (exits) => (exits[0] !== 0 ? exits : Date.now() < end ? meanwhile : [1]);
        acted = true;
      }),
    );
    assert.ok(acted);
    return { ...run, ms, measured: run.record.measurements.map(({ lag, value }) => `${lag} ${value}`) };
  }

  it('is measured for each LAG, and passes under 3 s', async () => {
    const { failed, passed, measured, ms } = await outage(500, [], { wave: mini.lags });
    assert.deepEqual([failed(), measured], [[], ['PortChannel101 500', 'PortChannel102 0']]);
    assert.ok(passed().includes('outage') && ms < 1000, `${ms} ms`);
    assert.deepEqual((await outage(2980)).failed(), []);
  });

  it('fails at 3 s, and when it never ends', async () => {
    for (const forMs of [3000, 1e9]) {
      const { failed, ms } = await outage(forMs);
      assert.deepEqual(failed(), ['outage PortChannel101 Ethernet0']);
      assert.ok(ms < 5000, `${ms} ms`);
    }
  });

  it('fails on copies during the change', async () => {
    assert.deepEqual((await outage(20, [0, 1])).failed(), ['no-duplicates PortChannel101 Ethernet0']);
  });

  it('is measured on a switch whose hardware was still behind when the case came to it', async () => {
    const run = memoryCase();
    const readyAt = Date.now() + 1000;
    run.device.fault = (exits) => (Date.now() < readyAt ? [] : exits);
    await measureOutage(run.prober, { name: 'failover', before: allMembers, member: firstMember }, async () => {});
    assert.ok(run.passed().includes('outage'));
  });

  it('is not passed where no flow uses the wave', async () => {
    const routes = [{ prefix: '198.18.0.0/24', group: [[4]] }];
    for (const run of [await outage(0, [], { layout: { ...mini, routes } }), await outage(0, [], {}, noMembers)]) {
      assert.deepEqual([run.passed(), run.measured], [[], []]);
      assert.match(run.notes(), /No flow uses the wave/);
    }
  });

  it('is not judged on a LAG that has failed meanwhile or carries no flow', async () => {
    const run = memoryCase({ wave: mini.lags });
    run.device.idle.add(2).add(3);
    const before = (lag) => (lag === first ? lag.members : []);
    await measureOutage(run.prober, { name: 'failover', before, member: firstMember }, async () => {
      run.observer.unjudged.add(first.name);
    });
    assert.deepEqual([run.passed(), run.failed()], [[], []]);
  });

  it('leaves no stream running when the action fails', async () => {
    const run = memoryCase();
    const act = () => Promise.reject(new Error('refused'));
    await assert.rejects(
      measureOutage(run.prober, { name: 'failover', before: allMembers, member: firstMember }, act),
      /refused/,
    );
    await Promise.all(run.cleanUps.map((cleanUp) => cleanUp()));
    const sent = run.device.probes.length;
    await pause(1000);
    assert.equal(run.device.probes.length, sent);
  });
});
