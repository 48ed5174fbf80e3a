import assert from 'node:assert/strict';
import { ForwardingWait } from '../../../src/checks/frames/forwarding-wait.js';
import { routeSample } from '../../../src/checks/frames/route-sample.js';
import { FlowMaker } from '../../../src/traffic/flows.js';
import { SwitchError } from '../../../src/util/errors.js';

describe('the sample that tells whether forwarding has caught up', () => {
  const prefixes = Array.from({ length: 500 }, (_, index) => `198.18.${index >> 1}.${(index & 1) * 128}/25`);
  const hops = [0, 1, 2, 3, 4, 5, 6, 7].map((port) => [port]);
  const target = { family: 'ipv4', prefixes, ingress: 9, egress: { hops, tolerated: new Set() } };

  /** What is amiss on a switch where one route in `every` still has only these ports. Port -1 loses frames. */
  function amiss(every, stalePorts, everyHop, seed) {
    const send = async (flows) =>
      flows.map((flow) => {
        const ports = every && prefixes.indexOf(flow.prefix) % every === 0 ? stalePorts : hops.flat();
        const port = ports[flow.sourcePort % ports.length];
        return { flow, arrivals: port < 0 ? [] : [{ port }] };
      });
    return routeSample(send, new FlowMaker(seed, 'sample', prefixes), [target], everyHop)();
  }

  for (const seed of [1, 2, 3]) {
    it(`finds nothing on a switch that has (seed ${seed})`, async () => {
      assert.equal(await amiss(0, [], true, seed), 0);
    });

    it(`finds a returning next hop that a tenth of the routes lack, though no frame is lost (seed ${seed})`, async () => {
      const seven = hops.flat().slice(1);
      assert.deepEqual([await amiss(10, seven, false, seed), await amiss(10, seven, true, seed)], [0, 5]);
    });

    it(`finds routes that still use a dead next hop (seed ${seed})`, async () => {
      assert.notEqual(await amiss(10, [-1, 0], false, seed), 0);
    });
  }
});

describe('the wait for forwarding', () => {
  /** Gives the order of its looks. Each list holds the answers in turn, and its last stands from then on. */
  async function looks(backlogs, samples, deadlines = { forwarding: 60, limit: 60 }) {
    const order = [];
    const next = (letter, answers) => async () => {
      order.push(letter);
      return typeof answers === 'function' ? answers() : answers.length > 1 ? answers.shift() : answers[0];
    };
    const record = { measurements: [], hasFailure: () => false };
    const connections = { dut: { routeBacklog: next('b', backlogs) } };
    await new ForwardingWait({ plan: { testbed: { deadlines } }, connections, record }).until(next('s', samples));
    return order.join('');
  }

  it("sends no frame until the switch's backlog has drained", async () => {
    assert.equal(await looks([3, 2, 1, 0], [0]), 'bbbbs');
  });

  it('does not take an empty backlog on trust', async () => {
    assert.equal(await looks([0], [9, 4, 0]), 'bsbsbs');
  });

  it('leaves a switch that makes no progress to the judged batch', async () => {
    assert.match(await looks([7], [5], { forwarding: 0.05, limit: 60 }), /^b+(sb)*s$/);
  });

  it('judges nothing on a switch that is still catching up at the upper bound', async () => {
    let left = 1e9;
    for (const [backlogs, samples] of [
      [() => left--, [0]],
      [[0], () => left--],
    ]) {
      await assert.rejects(
        looks(backlogs, samples, { forwarding: 0.2, limit: 0.2 }),
        (error) => error instanceof SwitchError && /deadlines\.limit/.test(error.message),
      );
    }
  });
});
