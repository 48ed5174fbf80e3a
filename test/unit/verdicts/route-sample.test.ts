// A step that does not judge the whole table, on a table that is large enough to be sampled.
import assert from 'node:assert/strict';
import { checkRoutes } from '../../../src/checks/route-checks.js';
import { allMembers, noMembers } from '../../../src/model/lags.js';
import { lagState, member, mini } from '../../support/lag-states.js';
import { memoryCase, timed, useMemoryCases } from '../../support/memory-case.js';

const [first, second] = mini.lags;
const both = [first.name, second.name];
const group = mini.lags.map((lag) => lag.members.map(({ ptfIndex }) => ptfIndex));
const many = Array.from({ length: 2048 }, (_, index) => `198.18.${index >> 3}.${(index & 7) * 32}/27`);
const OWN = '198.19.0.0/24';
const routes = [...['0.0.0.0/0', ...many].map((prefix) => ({ prefix, group })), { prefix: OWN, group: [group[0]] }];
const layout = { ...mini, routes };

function prefixOf(address) {
  const [, b, c, d] = address.split('.').map(Number);
  if (address.startsWith('198.19.0.')) return OWN;
  return address.startsWith('198.18.') ? `198.${b}.${c}.${d & 224}/27` : '0.0.0.0/0';
}

/** `hops` changes what the DUT has for a prefix, and `hides` gives the route that a look-up finds in its place. */
async function judged({
  hops = (names, _prefix) => names,
  hides = (prefix) => prefix,
  state = lagState(first),
  ...more
}) {
  const run = memoryCase({ layout });
  const healthy = (prefix) => (prefix === OWN ? [first.name] : both);
  const reads = { sample: 0, whole: 0 };
  run.device.dut.routes = async (near) => {
    reads[near ? 'sample' : 'whole']++;
    const prefixes =
      near?.map((one) => (one.includes('/') ? one : hides(prefixOf(one)))) ?? routes.map(({ prefix }) => prefix);
    return new Map(prefixes.map((prefix) => [prefix, hops(healthy(prefix), prefix)]));
  };
  more.breakIt?.(run);
  run.device.states.set(first.name, state);
  await run.observer.look(mini.lags);
  const [ms] = await timed(() => checkRoutes(run.testCase, more.carriers ?? allMembers, more.wholeTable ?? false));
  return { failed: run.failed().map((text) => text.split(' ', 2).join(' ')), passed: run.passed(), reads, ms };
}
const withoutFirst = (names) => names.filter((name) => name !== first.name);

describe('a sample of the routes', () => {
  useMemoryCases();

  it('stands for a healthy table, which is not read', async () => {
    assert.deepEqual(await judged({}), {
      failed: [],
      passed: ['bgp', 'routes'],
      reads: { sample: 1, whole: 0 },
      ms: 0,
    });
  });

  for (const [title, isWrong] of [
    ['a tenth of a large group', (prefix) => many.indexOf(prefix) % 10 === 0],
    ['the last tenth of it', (prefix) => many.indexOf(prefix) > 1843],
    ['the default route', (prefix) => prefix === '0.0.0.0/0'],
    ['a group of one', (prefix) => prefix === OWN],
  ]) {
    it(`fails a next hop that is missing from ${title}, and counts it in the whole table`, async () => {
      const { failed, reads } = await judged({
        hops: (names, prefix) => (isWrong(prefix) ? withoutFirst(names) : names),
      });
      assert.deepEqual([failed, reads.whole], [['routes PortChannel101'], 1]);
    });
  }

  it('fails a session that is down', async () => {
    const breakIt = ({ device: { dut } }) => {
      const { bgp } = dut;
      dut.bgp = async () => (await bgp()).map((one) => ({ ...one, established: one.address !== '10.0.0.1' }));
    };
    assert.deepEqual((await judged({ breakIt })).failed, ['bgp PortChannel101']);
  });

  it('gives way to the table at once where an unknown longer route hides a prefix', async () => {
    const { failed, reads, ms } = await judged({ hides: (prefix) => (prefix === OWN ? '198.19.0.0/30' : prefix) });
    assert.deepEqual([failed, reads.whole, ms], [[], 1, 0]);
  });

  it('is not enough for a step that judges the table, nor for routes that must leave a LAG with carrier', async () => {
    const gone = { hops: withoutFirst, carriers: noMembers };
    const down = lagState(first, [member.down, member.down], { carrier: false });
    const runs = [await judged({ wholeTable: true }), await judged(gone), await judged({ ...gone, state: down })];
    assert.deepEqual(
      runs.map(({ failed, reads }) => [...failed, reads.whole]),
      [[1], [1], [0]],
    );
  });
});
