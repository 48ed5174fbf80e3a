import assert from 'node:assert/strict';
import { parseLacpShow } from '../../../lab/lag/ovs/lacp-show.js';
import { nobody, TransmitTimers } from '../../../lab/lag/ovs/transmit-timers.js';
import { interfaceChanges } from '../../../lab/network/interfaces.js';
import { checkedInterfaceName, eosKernelNames } from '../../../lab/network/names.js';
import { labPlace } from '../../../lab/place.js';
import { parseLacpdu } from '../../../src/traffic/lacpdu.js';

const actor = { system: '02:1a:00:00:01:07', systemPriority: 32768, key: 1, port: 1, portPriority: 32768, state: 0x3d };
const partner = {
  system: '02:1a:00:00:00:01',
  systemPriority: 65535,
  key: 1104,
  port: 25,
  portPriority: 255,
  state: 0x3d,
};

describe("the lab's names", () => {
  it("gives a peer's interfaces distinct kernel names", () => {
    const names = ['Ethernet1/1', 'Ethernet11', 'Port-Channel2000', 'odd "one"', 'eth0', 'odd "one"'];
    assert.deepEqual(names.map(eosKernelNames()), ['et1_1', 'et11', 'po2000', 'if0', 'if1', 'if0']);
  });

  it('refuses names that could become commands or paths', () => {
    assert.throws(() => checkedInterfaceName('a\nlink del lo'), /cannot name an interface/);
    assert.throws(() => labPlace('../etc'), /LAGRUN_LAB/);
  });
});

describe("the lab's interface changes", () => {
  const lag = { name: 'po1', up: true, members: [{ port: 'et1' }], addresses: ['10.0.0.1/31'] };
  const port = { name: 'et1', up: true, addresses: ['10.0.0.1/31'] };
  const bundled = { ports: [port], lags: [lag], vlans: [] };
  const changes = (before, after) => interfaceChanges({ before, after }, '02:00:00:00:00:01', checkedInterfaceName);

  it('are none for the same intent', () => {
    assert.deepEqual(changes(bundled, structuredClone(bundled)), { removals: [], additions: [] });
  });

  it('give a port its address only once it has left its LAG', () => {
    assert.deepEqual(changes(bundled, { ...bundled, lags: [{ ...lag, members: [], addresses: [] }] }), {
      removals: ['address del 10.0.0.1/31 dev po1'],
      additions: ['address replace 10.0.0.1/31 dev et1'],
    });
  });

  it('empty a VLAN before they delete it', () => {
    const before = { ports: [port], lags: [], vlans: [{ name: 'Vlan1', members: ['et1'], addresses: [] }] };
    assert.deepEqual(changes(before, { ...before, vlans: [] }).removals, [
      'link set dev et1 nomaster',
      'link del dev Vlan1',
    ]);
  });
});

describe("Open vSwitch's LACP", () => {
  it('is read from lacp/show', () => {
    const text = `---- lag1 ----
  status: active negotiated

member: lacp1: current attached
  port_id: 1
  port_priority: 32768
  may_enable: true

  actor sys_id: 02:1a:00:00:01:07
  actor sys_priority: 32768
  actor port_id: 1
  actor port_priority: 32768
  actor key: 1
  actor state: activity aggregation synchronized collecting distributing

  partner sys_id: 02:1a:00:00:00:01
  partner sys_priority: 65535
  partner port_id: 25
  partner port_priority: 255
  partner key: 1104
  partner state: activity aggregation synchronized collecting distributing
`;
    const member = { state: 'current', attached: true, mayEnable: true, actor, partner };
    assert.deepEqual(parseLacpShow(text), new Map([['lacp1', member]]));
    assert.throws(() => parseLacpShow(text.replace('may_enable', 'other')), /no "may_enable"/);
  });

  async function framesFor(timeline) {
    const frames = [];
    const leg = { name: 'lacp1', number: 1 };
    const note = (direction) => (_leg, frame) => frames.push([direction, parseLacpdu(frame)]);
    const timers = new TransmitTimers({ send: note('sent'), receive: note('received') });
    for (const [now, member] of timeline) await timers.follow(leg, member, now);
    return frames;
  }

  it('calls every second from a defaulted member, unless it is passive', async () => {
    const calling = { ...actor, state: 0x45 };
    const timeline = (own) =>
      [0, 900, 1050, 1900, 2000].map((now) => [now, { state: 'defaulted', actor: own, partner: nobody }]);
    assert.deepEqual(await framesFor(timeline(calling)), Array(2).fill(['sent', { actor: calling, partner: nobody }]));
    assert.deepEqual(await framesFor(timeline({ ...actor, state: 0x44 })), []);
  });

  it('is prompted once when a partner turns to the fast rate, and not when a member expires', async () => {
    const fast = { ...partner, state: 0x3f };
    const turning = (state) =>
      [partner, fast, fast].map((heard, now) => [now, { state: now ? state : 'current', actor, partner: heard }]);
    assert.deepEqual(await framesFor(turning('current')), [['received', { actor: fast, partner: nobody }]]);
    assert.deepEqual(await framesFor(turning('expired')), []);
  });
});
