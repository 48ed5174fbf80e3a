import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { batchesFor, shapeFlows } from '../../../src/checks/modes/batches.js';
import { batchFindings, isUndecided, talliesOf } from '../../../src/checks/modes/egress-verdicts.js';
import { behaviourOf } from '../../../src/linux-modes/behaviour.js';
import { FlowMaker } from '../../../src/traffic/flows.js';
import { bonding, failures, teamd } from './fixtures.js';

const TOLERANCE = 0.25;
const prefixes = { ipv4: '10.0.0.1/32', ipv6: 'fc00::2/128' };
const placeOf = (port) => ({ lag: port < 8 ? 'Lag' : undefined, member: `port${port}` });
const digest = (...values) => createHash('md5').update(values.join()).digest().readUInt32BE();
const pick = (ports, number) => [ports[number % ports.length]];

// Each gives the ports by which a LAG sends its nth frame.
const hashOn = (key) => (flow, _n, live) => pick(live, digest(key(flow)));
const addresses = ({ source }) => [...source];
const ports = ({ sourcePort, destinationPort }) => [sourcePort, destinationPort];
const inTurn = (length) => (_flow, n, live, members) => {
  const due = Math.floor(n / length) % members;
  return [live.find((port) => port >= due) ?? live[0]];
};
const senders = {
  first: (_flow, _n, live) => live.slice(0, 1),
  all: (_flow, _n, live) => live,
  turns: inTurn(1),
  turnsOfThree: inTurn(3),
  random: (_flow, n, live) => pick(live, digest(n)),
  addresses: hashOn(addresses),
  ports: hashOn(ports),
  both: hashOn((flow) => [addresses(flow), ports(flow)]),
  ipv4AndTcp: hashOn((flow) => [flow.family === 'ipv4' && addresses(flow), flow.protocol === 'tcp' && ports(flow)]),
};

function verdict(mode, send, { members = 2, live = [...Array(members).keys()], carriers = live, seed = 1 } = {}) {
  const lag = { name: 'Lag', members: Array(members).fill({}) };
  const maker = new FlowMaker(seed, 'test', Object.values(prefixes));
  let n = seed * 100_000;
  const findings = Object.entries(prefixes).flatMap(([family, prefix]) => {
    const situation = { family, members, carriers: carriers.length, tolerance: TOLERANCE };
    return batchesFor(behaviourOf(mode).egress, situation).flatMap((batch) => {
      const sent = { lag, family, carriers, batch, probes: [] };
      do {
        for (const flow of shapeFlows(batch, maker.make({ count: batch.count, prefixes: [prefix], ingress: [9] }))) {
          const arrivals = send(flow, n++, live, members).map((port) => ({ port, at: 1 }));
          sent.probes.push({ flow, sentAt: 0, arrivals });
        }
      } while (talliesOf(sent).some((tally) => isUndecided(sent, tally, TOLERANCE)));
      return batchFindings(sent, placeOf, TOLERANCE);
    });
  });
  return [...new Set(failures(findings))];
}

const names = (found) => [...new Set(found.map((text) => text.split(' ')[0]))].sort();
const balancer = (...tx_hash) => teamd({ runner: { name: 'loadbalance', ...(tx_hash.length > 0 && { tx_hash }) } });
const xor = (xmit_hash_policy) => bonding({ mode: 'balance-xor', xmit_hash_policy });
const roundRobin = teamd({ runner: { name: 'roundrobin' } });
const broadcast = bonding({ mode: 'broadcast' });
const standby = bonding({ mode: 'active-backup' });

describe("a mode's egress", function () {
  this.timeout(20_000);

  const rightSenders = [
    ['roundrobin', roundRobin, 'turns'],
    ['random', teamd({ runner: { name: 'random' } }), 'random'],
    ['teamd broadcast', teamd({ runner: { name: 'broadcast' } }), 'all'],
    ['the default tx_hash', balancer(), 'addresses'],
    ['tx_hash eth', balancer('eth', 'vlan'), 'first'],
    ['tx_hash l4', balancer('l4'), 'ports'],
    ['tx_hash ip, tcp, udp', balancer('ip', 'tcp', 'udp'), 'both'],
    ['tx_hash ipv4, tcp', balancer('ipv4', 'tcp'), 'ipv4AndTcp'],
    ['balance-rr', bonding({ mode: 'balance-rr' }), 'turns'],
    ['packets_per_slave 3', bonding({ mode: 'balance-rr', packets_per_slave: 3 }), 'turnsOfThree'],
    ['packets_per_slave 0', bonding({ mode: 'balance-rr', packets_per_slave: 0 }), 'random'],
    ['bonding broadcast', broadcast, 'all'],
    ['layer2', xor('layer2'), 'first'],
    ['layer2+3', xor('layer2+3'), 'addresses'],
    ['802.3ad with layer3+4', bonding({ mode: '802.3ad', xmit_hash_policy: 'layer3+4' }), 'both'],
    ['balance-alb by load', bonding({ mode: 'balance-alb' }), 'first'],
  ];
  for (const [title, mode, right] of rightSenders) {
    it(`passes ${title} on its own pattern and on no other`, () => {
      const passing = Object.keys(senders).filter((name) => verdict(mode, senders[name]).length === 0);
      assert.deepEqual(passing, [right]);
    });

    it(`passes ${title} on four members, and with one of them lost`, () => {
      assert.deepEqual(verdict(mode, senders[right], { members: 4, seed: 2 }), []);
      assert.deepEqual(verdict(mode, senders[right], { members: 4, live: [0, 1, 3], seed: 3 }), []);
    });
  }

  it('names the check that a wrong pattern breaks', () => {
    assert.deepEqual(names(verdict(roundRobin, senders.random)), ['member-order']);
    assert.deepEqual(names(verdict(teamd({ runner: { name: 'random' } }), senders.turns)), ['member-order']);
    assert.deepEqual(names(verdict(xor('layer3+4'), senders.addresses)), ['hash-field']);
    assert.deepEqual(names(verdict(xor('layer2'), senders.both)), ['hash-field']);
    assert.deepEqual(names(verdict(xor('layer3+4'), senders.random)), ['flow-affinity']);
    assert.deepEqual(verdict(roundRobin, senders.all).includes('no-duplicates port1'), true);
  });

  it('holds a standby LAG to its active member', () => {
    assert.deepEqual(verdict(standby, senders.first, { carriers: [0] }), []);
    assert.deepEqual(verdict(standby, senders.first, { carriers: [1] }), ['egress port0', 'member-carries port1']);
    assert.deepEqual(verdict(standby, senders.both, { carriers: [0] }), ['egress port1']);
  });

  it('fails a LAG that still sends by a lost member', () => {
    assert.deepEqual(verdict(roundRobin, senders.turns, { carriers: [0] }), ['egress port1']);
    const intoTheVoid = (...frame) => senders.turns(...frame).filter((port) => port === 0);
    assert.deepEqual(names(verdict(roundRobin, intoTheVoid, { carriers: [0] })), ['delivery']);
  });

  it('fails broadcast on a single missing or extra copy', () => {
    const once = (exits) => (_flow, n, live) => (n === 100_007 ? exits : live);
    assert.deepEqual(verdict(broadcast, once([0])), ['delivery']);
    assert.deepEqual(verdict(broadcast, once([0, 1, 1])), ['no-duplicates port1']);
  });

  it('fails uneven shares', () => {
    const lopsided = (flow) => [digest(addresses(flow), ports(flow)) % 10 < 7 ? 0 : 1];
    assert.deepEqual(names(verdict(xor('layer3+4'), lopsided)), ['member-balance']);
  });

  it("lets a rotation pass in which the host's own frames take a few turns", () => {
    const interrupted = (flow, n, ...rest) => senders.turns(flow, n + Math.floor(n / 40), ...rest);
    assert.deepEqual(verdict(roundRobin, interrupted), []);
  });

  it('judges turns that outlast the batch', () => {
    const long = bonding({ mode: 'balance-rr', packets_per_slave: 65535 });
    assert.deepEqual(verdict(long, inTurn(65535)), []);
    assert.deepEqual(names(verdict(long, inTurn(100))), ['member-order']);
  });

  it('lets balance-tlb move a flow once, as it does when it deals by load', () => {
    const tlb = bonding({ mode: 'balance-tlb' });
    assert.deepEqual(verdict(tlb, inTurn(60)), []);
    assert.deepEqual(names(verdict(tlb, inTurn(10))), ['hash-field']);
    assert.deepEqual(names(verdict(bonding({ mode: 'balance-tlb', tlb_dynamic_lb: 0 }), inTurn(60))), ['hash-field']);
    const hashed = bonding({ mode: 'balance-tlb', xmit_hash_policy: 'layer3+4' });
    assert.deepEqual(verdict(hashed, senders.both), []);
    assert.deepEqual(verdict(hashed, senders.first), ['member-carries port1']);
  });

  it('wants no frame from a LAG below min-links', () => {
    const mode = bonding({ mode: '802.3ad', min_links: 2 });
    assert.deepEqual(
      verdict(mode, () => [], { live: [0], carriers: [] }),
      [],
    );
    assert.deepEqual(verdict(mode, senders.first, { live: [0], carriers: [] }), ['min-links port0']);
  });
});
