// Steps on a switch whose ASIC has thousands of routes still to program.
import assert from 'node:assert/strict';
import { checkMemberTraffic } from '../../../src/checks/frames/member-traffic.js';
import { checkRoutedTraffic } from '../../../src/checks/frames/routed-traffic.js';
import { allMembers, noMembers } from '../../../src/model/lags.js';
import { lagState, member, mini } from '../../support/lag-states.js';
import { memoryCase, timed, useMemoryCases } from '../../support/memory-case.js';

const [lag] = mini.lags;
const BEHIND_MS = 50_000;
const isRouted = ({ prefix }) => !/\/(32|128)$/.test(prefix);

/** Until the ASIC has caught up, `stale` says where routed frames go. `fault` lasts. */
async function behind({ stale, fault = (exits, _flow) => exits, state = lagState(lag), ...options }) {
  const run = memoryCase(options);
  const end = Date.now() + BEHIND_MS;
  run.device.dut.routeBacklog = async () => Math.max(0, Math.ceil((end - Date.now()) / 4));
  run.device.fault = (exits, flow) => fault(isRouted(flow) && Date.now() < end ? stale(exits) : exits, flow);
  run.device.states.set(lag.name, state);
  await run.observer.look(mini.lags);
  const leavesBy = async (carriers, more = {}) =>
    (await timed(async () => checkRoutedTraffic(run.prober, await run.prober.targets(carriers), more, carriers)))[0];
  return { ...run, leavesBy };
}
const notYetBack = (exits) => exits.map((port) => (port < 2 ? port + 2 : port));
const dropping = (port) => (exits) => exits.filter((one) => one !== port);

describe('a step while the ASIC is behind', () => {
  useMemoryCases();

  it("proves a returning LAG on its neighbour's address, with every kind of check and nothing left out", async () => {
    const run = await behind({ stale: notYetBack });
    assert.deepEqual([await run.leavesBy(allMembers), run.failed(), run.notes()], [0, [], '']);
    const ofLag = run.record.outcome().checks.filter((check) => check.lag === lag.name);
    for (const name of ['delivery', 'egress', 'member-carries', 'frame-contents', 'frame-size']) {
      assert.equal(ofLag.filter((check) => check.name === name).length, 2, name);
    }
    assert.match(run.record.traffic[0].step, /to the peers as the ASIC caught up/);
    const toPeers = run.device.probes.filter(({ flow }) => !isRouted(flow));
    assert.deepEqual(new Set(toPeers.map(({ flow }) => flow.protocol)), new Set(['tcp', 'udp']));
  });

  for (const option of ['evenly', 'everyRoute', 'wholeTable']) {
    it(`waits for every route with ${option}`, async () => {
      const run = await behind({ stale: notYetBack });
      assert.deepEqual([(await run.leavesBy(allMembers, { [option]: true })) >= BEHIND_MS, run.failed()], [true, []]);
      assert.ok(run.record.switchMs >= BEHIND_MS);
    });
  }

  it('waits too for a LAG that has no neighbour to address', async () => {
    const lags = [{ ...lag, neighbours: [] }, mini.lags[1]];
    const run = await behind({ stale: notYetBack, layout: { ...mini, lags } });
    assert.deepEqual([(await run.leavesBy(allMembers)) >= BEHIND_MS, run.failed()], [true, []]);
  });

  for (const [title, fault, expected] of [
    ['a member of the wave that drops', dropping(1), 'delivery PortChannel101 Ethernet4'],
    ['a witness that drops', dropping(3), 'delivery PortChannel102 Ethernet12'],
    [
      'a member that gets no share',
      (exits) => exits.map((port) => port || 1),
      'member-carries PortChannel101 Ethernet0',
    ],
  ]) {
    it(`fails ${title}`, async () => {
      const run = await behind({ stale: notYetBack, fault });
      await run.leavesBy(allMembers);
      assert.ok(run.failed().includes(expected), `${run.failed()}`);
    });
  }

  const down = lagState(lag, [member.down, member.down], { carrier: false });
  it('passes a LAG that is down at once if no frame is sent its way, and fails it if they always are', async () => {
    const [healthy, broken] = [
      await behind({ stale: (exits) => exits, state: down }),
      await behind({
        stale: (exits) => exits,
        state: down,
        fault: (exits, flow) => (flow.sourcePort % 2 ? [] : exits),
      }),
    ];
    for (const { device } of [healthy, broken]) device.idle.add(0).add(1);
    assert.deepEqual([await healthy.leavesBy(noMembers), healthy.failed()], [0, []]);
    await broken.leavesBy(noMembers);
    assert.match(broken.failed()[0], /^delivery/);
  });

  it('outwaits an ASIC that uses a dead next hop until each route has had its turn', async () => {
    const run = await behind({ stale: () => [], state: down });
    run.device.idle.add(0).add(1);
    assert.deepEqual([(await run.leavesBy(noMembers)) >= BEHIND_MS, run.failed()], [true, []]);
  });

  it('does not wait for the routes to leave a LAG that is up without BGP', async () => {
    const run = await behind({ stale: () => [0] });
    assert.equal(await run.leavesBy(noMembers), 0);
    assert.equal((await timed(() => checkMemberTraffic(run.prober, allMembers)))[0], 0);
    assert.deepEqual([run.failed(), run.passed().includes('ingress')], [[], true]);
  });
});
