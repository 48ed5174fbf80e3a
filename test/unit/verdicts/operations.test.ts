import assert from 'node:assert/strict';
import { checkAgreement } from '../../../src/checks/agreement.js';
import { broadcastFindings } from '../../../src/checks/frames/bridged-traffic.js';
import { checkControlTraffic } from '../../../src/checks/frames/control-traffic.js';
import { checkDhcp } from '../../../src/checks/frames/dhcp-traffic.js';
import { checkRetryCounts } from '../../../src/checks/frames/retry-counts.js';
import { firstMember, lastMember } from '../../../src/model/lags.js';
import { parseDhcp } from '../../../src/traffic/dhcp.js';
import { describePacket, udpFrame } from '../../../src/traffic/packets.js';
import { DUT_SYSTEM, failures, mini, PEER_SYSTEM } from '../../support/lag-states.js';
import { memoryCase, useMemoryCases } from '../../support/memory-case.js';

const [lag] = mini.lags;
const place = { lag, exists: true, vlan: 'Vlan1000', other: { port: 'Ethernet16', ptfIndex: 4 } };

describe('agreement on a member that is shut down', () => {
  useMemoryCases();
  const right = [
    [lag.name, 'up', true],
    ['Ethernet0', 'in use', true],
    ['Ethernet4', 'enabled', false],
    ['Ethernet4', 'up', false],
    ['Ethernet4', 'a member', true],
    ['Ethernet4', 'in use', false],
  ].map(([of, fact, holds]) => ({ source: 'STATE_DB', of, fact, holds }));

  async function failed(statements, bundledAtPeer = ['Ethernet1'], minLinks = 1) {
    const { device, testCase, failed } = memoryCase();
    device.dut.operations = { statements: async () => statements };
    device.peer.partners = async (ports) =>
      new Map(ports.map((port) => [port, { bundled: bundledAtPeer.includes(port) }]));
    await checkAgreement(testCase, { shut: lastMember, minLinks });
    return failed();
  }

  it('holds when all is so', async () => assert.deepEqual(await failed(right), []));

  for (const [index, { of, fact, holds }] of right.entries()) {
    it(`fails when one source has wrong, or does not say, whether ${of} is ${fact}`, async () => {
      const expected = [`state-agrees ${lag.name}${of === lag.name ? '' : ` ${of}`}`];
      for (const said of [!holds, undefined]) {
        assert.deepEqual(await failed([...right, { ...right[index], source: 'APPL_DB', holds: said }]), expected);
      }
    });
  }

  it('fails for a peer that still has it bundled, or has lost the other', async () => {
    assert.deepEqual(await failed(right, ['Ethernet1', 'Ethernet2']), [`state-agrees ${lag.name} Ethernet4`]);
    assert.deepEqual(await failed(right, []), [`state-agrees ${lag.name} Ethernet0`]);
  });

  it('wants the LAG down below min-links, whatever the other member does', async () => {
    assert.deepEqual(await failed(right, [], 2), [`state-agrees ${lag.name}`]);
  });
});

describe("the DUT's own packets", () => {
  useMemoryCases();

  /** The question, turned round as far as the check reads it. */
  function answerTo(question: Buffer): Buffer {
    const frame = Buffer.from(question);
    const layouts = { 2054: [28, 38, 4], 2048: [26, 30, 4], 34525: [22, 38, 16] };
    const [source, destination, length] = layouts[frame.readUInt16BE(12)];
    question.copy(frame, source, destination, destination + length);
    if (length === 4 && frame[23] === 1) frame[34] = 0;
    if (length === 16 && frame[20] === 58) frame[54]++;
    return frame;
  }

  async function failed(exitsOf) {
    const { device, prober, failed } = memoryCase();
    device.answer = (_port, question) => {
      const frame = answerTo(question);
      return exitsOf(describePacket(frame).kind).map((port) => ({ port, frame }));
    };
    await checkControlTraffic(prober, firstMember);
    return failed();
  }

  it('pass on the forwarding member', async () => assert.deepEqual(await failed(() => [0]), []));

  for (const kind of ['ARP', 'ND', 'ping', 'BGP']) {
    it(`fail when ${kind} also leaves by the idle member, or is not answered`, async () => {
      assert.deepEqual(await failed((one) => (one === kind ? [0, 1] : [0])), [`control-egress ${lag.name} Ethernet4`]);
      assert.deepEqual(await failed((one) => (one === kind ? [] : [0])), [`control-egress ${lag.name}`]);
    });
  }
});

describe("a broadcast and a server's LAG", () => {
  const failed = (carriers, ingress, ...ports) => {
    const probe = { flow: { ingress }, arrivals: ports.map((port) => ({ port })) };
    return failures(broadcastFindings(place, carriers, 'ipv4', [probe])).length > 0;
  };

  it('leaves by just one member that forwards', () => {
    const exits = [[0], [1, 7], [], [0, 1], [0, 0]];
    assert.deepEqual(
      exits.map((ports) => failed(lag.members, 4, ...ports)),
      [false, false, true, true, true],
    );
    assert.ok(failed(firstMember(lag), 4, 1));
  });

  it('reaches the other server once, and does not return', () => {
    const exits = [[4, 7], [7], [4, 4], [4, 0], [4, 1]];
    assert.deepEqual(
      exits.map((ports) => failed(lag.members, 0, ...ports)),
      [false, true, true, true, true],
    );
  });
});

describe('DHCP by the first member alone', () => {
  useMemoryCases();
  const UPLINK = 2;

  function relayed(frame: Buffer): Buffer {
    const message = Buffer.from(frame.subarray(42));
    message.set([198, 18, 0, 1], 24);
    const ends = {
      sourceMac: DUT_SYSTEM,
      destinationMac: PEER_SYSTEM,
      source: '198.18.0.1',
      destination: '198.51.100.7',
    };
    return udpFrame(ends, [67, 67], message);
  }

  async function run({ open = [0], offerOn = [0], relay = false, platform = {} }) {
    const { device, prober, failed } = memoryCase({ platform });
    device.answer = (port, frame) => {
      if (parseDhcp(frame).isReply) return offerOn.map((port) => ({ port, frame }));
      if (!open.includes(port)) return [];
      return [relay ? { port: UPLINK, frame: relayed(frame) } : { port: 4, frame }];
    };
    await checkDhcp(prober, place, firstMember(lag));
    return { failed: failed(), offer: device.injected.find(({ frame }) => parseDhcp(frame).isReply) };
  }

  it('passes on a switch that floods, and on one that relays', async () => {
    assert.deepEqual((await run({})).failed, []);
    const { failed, offer } = await run({ relay: true });
    assert.deepEqual([failed, offer.port], [[], UPLINK]);
    assert.equal(offer.frame.toString('hex', 0, 12), (DUT_SYSTEM + PEER_SYSTEM).replaceAll(':', ''));
    assert.deepEqual([...offer.frame.subarray(26, 38)], [198, 51, 100, 7, 198, 18, 0, 1, 0, 67, 0, 67]);
  });

  for (const [how, broken, member] of [
    ['lets no discover in', { open: [] }, 'Ethernet0'],
    ['lets one in by the idle member', { open: [0, 1] }, 'Ethernet4'],
    ['loses the offer', { offerOn: [] }, 'Ethernet0'],
    ['sends the offer by the idle member', { offerOn: [1] }, 'Ethernet0'],
    ['sends the offer by both', { offerOn: [0, 1] }, 'Ethernet0'],
  ]) {
    it(`fails on one that ${how}`, async () =>
      assert.deepEqual((await run(broken)).failed, [`dhcp ${lag.name} ${member}`]));
  }

  it('spares the idle member on a platform that cannot close it', async () => {
    assert.deepEqual((await run({ open: [0, 1], platform: { dropsOnIdleMember: 'so' } })).failed, []);
  });
});

describe('retry counts on the wire', () => {
  useMemoryCases();
  const rows = [
    ['version 1 to version 1', [3, 3], false, undefined, true],
    ['version 0xf1 to version 1', [3, 3], false, [3, 3], false],
    ['either version to 0xf1 with 3', [3, 3], true, undefined, true],
    ['either version to 0xf1 with 3', [3, 3], true, [3, 3], true],
    ["the partner's count", [3, 5], true, [3, 5], true],
    ["the partner's count left out", [3, 5], true, undefined, false],
    ['the counts swapped', [3, 5], true, [5, 3], false],
    ['a count that does not return', [3, 3], true, [3, 5], false],
  ];
  for (const [what, [dut, partner], partnerExtends, sent, passes] of rows) {
    it(`${passes ? 'pass' : 'fail'} with ${what}`, async () => {
      const { device, prober, failed } = memoryCase();
      const retryCounts = sent && { actor: sent[0], partner: sent[1] };
      for (const port of [0, 1]) device.speak(port, [100, 1100, 2100], {}, { retryCounts });
      await checkRetryCounts(prober, { dut, partner }, partnerExtends);
      assert.deepEqual(
        failed(),
        passes ? [] : ['Ethernet0', 'Ethernet4'].map((port) => `lacp-retry-count ${lag.name} ${port}`),
      );
    });
  }
});
