import assert from 'node:assert/strict';
import { parseRoutes } from '../../../lab/asic/kernel-tables.js';
import { RouteQueue } from '../../../lab/asic/route-queue.js';

const [one, two] = ['via 10.0.0.1 dev PortChannel1', 'via 10.0.0.3 dev PortChannel10'];
const table = (routes: Record<string, string[]>) => new Map(Object.entries(routes));

/** A queue whose ASIC holds `first`, and whose routing table has since been each of `later`. */
function queueAfter(first, ...later) {
  const queue = new RouteQueue();
  queue.follow(table(first));
  queue.take(Number.POSITIVE_INFINITY);
  for (const routes of later) queue.follow(table(routes));
  return queue;
}

describe("the queue of the lab's slow ASIC", () => {
  it('programs no more than it is asked to, oldest first', () => {
    const queue = queueAfter({ a: [one], b: [one] }, { a: [one] }, { a: [two], c: [one] });
    assert.deepEqual(queue.take(0), []);
    assert.deepEqual(queue.take(2), Object.entries({ b: [], a: [two] }));
    assert.equal(queue.backlog, 1);
  });

  it("programs only a prefix's latest change, in the place of its first", () => {
    const queue = queueAfter({}, { a: [one] }, { b: [one], a: [one, two] });
    assert.deepEqual(queue.take(9), Object.entries({ a: [one, two], b: [one] }));
  });

  it('forgets a change that is undone before its turn', () => {
    assert.equal(queueAfter({ a: [one] }, { b: [one] }, { a: [one] }).backlog, 0);
  });

  it('counts the routes through an interface as they were programmed', () => {
    const queue = queueAfter({ a: [one, two], b: [one], c: [two] }, { a: [two], c: [two] });
    const counts = [0, 1, 1].map((count) => queue.take(count) && queue.routesThrough('PortChannel1'));
    assert.deepEqual(counts, [2, 1, 0]);
  });

  it('mends any difference in a prefix that is not waiting', () => {
    const queue = queueAfter({ lost: [one], wider: [one], right: [two] });
    const repairs = queue.repairs(table({ wider: [one, two], right: [two], stray: [one] }));
    assert.deepEqual(repairs, Object.entries({ lost: [one], wider: [one], stray: [] }));
  });

  it('gives a waiting route that went with a device its other next hops back', () => {
    const queue = queueAfter({ a: [one, two], b: [one] }, { a: [two] });
    assert.deepEqual(queue.repairs(table({})), [['a', [two]]]);
    assert.equal(queue.routesThrough('PortChannel1'), 2);
  });

  it('lets no repair carry out a change ahead of its turn', () => {
    const before = { losing: [one, two], gaining: [two] };
    const queue = queueAfter(before, { losing: [two], gaining: [one, two], added: [two] });
    assert.deepEqual(queue.repairs(table(before)), []);
  });
});

describe("the kernel's routes, as the lab's slow ASIC reads them", () => {
  const text = `default proto bgp metric 20 \\\tnexthop ${two} weight 1 \\\tnexthop ${one} weight 1 dead linkdown 
unreachable default proto bgp metric 9999 
10.0.0.0/31 dev PortChannel1 proto kernel scope link src 10.0.0.0 
198.18.0.1 ${one} proto bgp metric 20 dead linkdown 
`;

  it('are those with a live next hop, and the connected subnets', () => {
    assert.deepEqual(parseRoutes(text, 'ipv4', 'omit'), { routes: [['0.0.0.0/0', [two]]], subnets: ['10.0.0.0/31'] });
  });

  it('can keep their dead next hops', () => {
    const expected = { '0.0.0.0/0': [one, two], '198.18.0.1': [one] };
    assert.deepEqual(parseRoutes(text, 'ipv4', 'keep').routes, Object.entries(expected));
  });
});
