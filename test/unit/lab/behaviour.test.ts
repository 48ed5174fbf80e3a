import assert from 'node:assert/strict';
import { switchBehaviour } from '../../../lab/faults/index.js';
import { lagRules } from '../../../lab/lag/ovs/rules.js';

const ports = ['Ethernet0', 'Ethernet4'];
const lag = { name: 'PortChannel1', members: ports, addresses: ['10.0.0.0/31'], fallback: true, minLinks: 1 };

/** Plays LACP states, such as 'current defaulted', to a switch. In each result, a star marks an egress port. */
function play(fault, steps, settings = {}) {
  const behaviour = switchBehaviour(fault, { lags: [lag] });
  const intent = { ...lag, ...settings };
  let status;
  return steps.map((step) => {
    const heard = step
      .split(' ')
      .map((state, index) => ({ port: ports[index], state, forwarding: state === 'current' }));
    const members = behaviour.fallBack(intent, heard, status);
    status = { name: lag.name, members, carrier: behaviour.hasCarrier(intent, members) };
    const egress = behaviour.egressPorts(status);
    const states = members.map(({ port, state }) => state + (egress.includes(port) ? '*' : ''));
    return [status.carrier ? 'up' : 'down', ...states].join(' ');
  });
}

describe("the lab switch's behaviour", () => {
  const rows = [
    [undefined, ['defaulted defaulted'], 'up fallback* defaulted'],
    [undefined, ['defaulted defaulted'], 'down defaulted defaulted', { fallback: false }],
    [undefined, ['defaulted defaulted'], 'down fallback* defaulted', { minLinks: 2 }],
    [undefined, ['defaulted expired'], 'down defaulted expired'],
    [undefined, ['disabled defaulted'], 'up disabled fallback*'],
    [undefined, ['defaulted defaulted', 'defaulted current'], 'up defaulted current*'],
    [undefined, ['current current', 'current disabled', 'current current'], 'up current* current*'],
    [undefined, ['disabled disabled'], 'down disabled disabled', { minLinks: 0 }],
    ['all-members-forward', ['defaulted defaulted'], 'up defaulted* defaulted*'],
    ['silent-member-wins', ['current defaulted'], 'up current defaulted*'],
    ['silent-member-wins', ['current defaulted'], 'up current* defaulted', { fallback: false }],
    ['no-fallback', ['defaulted defaulted'], 'down defaulted defaulted'],
    ['stuck-in-fallback', ['defaulted defaulted', 'current current'], 'up fallback* current'],
    ['min-links-ignored', ['current disabled'], 'up current* disabled', { minLinks: 2 }],
    ['polarised-hash', ['current current'], 'up current* current'],
    ['stale-member', ['expired expired', 'current expired', 'current current'], 'up current* current*'],
    ['stale-member', ['current current', 'disabled current', 'current current'], 'up current current*'],
    [
      'stale-member',
      ['current current', 'disabled current', 'current current', 'current disabled'],
      'up current* disabled',
    ],
  ];
  for (const [fault, steps, expected, settings] of rows) {
    it(`${fault ?? 'healthy'} ${JSON.stringify(settings ?? {})}: ${steps.join(', ')} gives ${expected}`, () => {
      assert.equal(play(fault, steps, settings).at(-1), expected);
    });
  }

  it('hashes on ports unless the likeness or a fault leaves them out', () => {
    const status = { name: lag.name, members: ports.map((port) => ({ port, forwarding: true, actor: { key: 1 } })) };
    const hashed = (fault, hashesPorts) => {
      const behaviour = switchBehaviour(fault, { lags: [lag] }, { hashesPorts });
      const [rule] = lagRules({ behaviour, kernelName: String }, status, 'back', String).get('back');
      return /jhash (.*) mod/.exec(rule)[1];
    };
    assert.equal(hashed(undefined, true), 'ip saddr . ip daddr . th sport . th dport');
    assert.equal(hashed(undefined, false), 'ip saddr . ip daddr');
    assert.equal(hashed('uneven-hash', false), 'ip saddr . ip daddr');
    assert.equal(hashed('hash-without-ports', true), 'ip saddr . ip daddr');
  });

  it('leaves out only the next hop over the victim LAG', () => {
    const { usesRoutesOf } = switchBehaviour('missing-nexthop', { lags: [lag] });
    assert.deepEqual(
      ['10.0.0.0', '10.0.0.2'].map((localAddress) => usesRoutesOf({ localAddress })),
      [false, true],
    );
  });
});
