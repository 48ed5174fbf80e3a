import assert from 'node:assert/strict';
import { allRouting, Routing } from '../../../src/checks/routing.js';
import { builtinTopology, loadTopology } from '../../../src/inputs/minigraph/load.js';
import { lagsOf } from '../../../src/model/lags.js';
import { Deadline } from '../../../src/util/deadline.js';

describe('the wait for a large routing table', () => {
  const { minigraph, portConfig } = builtinTopology('mini');
  const topology = loadTopology(minigraph, portConfig);
  const lags = lagsOf(topology);
  const group = lags.map((lag) => lag.members.map((member) => member.ptfIndex));
  const prefixes = Array.from({ length: 2048 }, (_, index) => `198.18.${index >> 3}.${(index & 7) * 32}/27`);
  const routing = new Routing({ topology, lags, routes: prefixes.map((prefix) => ({ prefix, group })) });
  const both = lags.map((lag) => lag.name);

  /** `hopsOf` gets a prefix and the number of the look. */
  async function wait(hopsOf, deadlineMs) {
    const looks = { sample: 0, whole: 0 };
    const dut = {
      bgp: async () => topology.bgp.map(({ address }) => ({ address, established: true, prefixesReceived: 2048 })),
      async routes(near) {
        looks[near ? 'sample' : 'whole']++;
        const found = (near ?? prefixes).map((prefix) => [prefix, hopsOf(prefix, looks.sample, near)]);
        return new Map(found.filter(([, hops]) => hops));
      },
    };
    const { findings } = await routing.waitFor(dut, allRouting, new Deadline(deadlineMs));
    return { looks, failed: findings.filter((finding) => !finding.ok).map((finding) => finding.lag) };
  }

  it('reads it whole only once a sample has converged', async () => {
    const result = await wait((_, look) => (look < 3 ? both.slice(1) : both), 60_000);
    assert.deepEqual(result, { looks: { sample: 3, whole: 1 }, failed: [] });
  });

  it('fails on one wrong route, inside the sample or not', async () => {
    for (const wrong of prefixes.slice(-2)) {
      const { failed } = await wait((prefix) => (prefix === wrong ? both.slice(1) : both), 100);
      assert.deepEqual(failed, [both[0]]);
    }
  });

  it('is not held up by sampled prefixes that a look-up does not give', async () => {
    const result = await wait((_, __, near) => (near ? undefined : both), 60_000);
    assert.deepEqual(result, { looks: { sample: 1, whole: 1 }, failed: [] });
  });
});
