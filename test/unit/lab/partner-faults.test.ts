import assert from 'node:assert/strict';
import { switchBehaviour } from '../../../lab/faults/index.js';
import { farewellOf } from '../../../lab/lag/ovs/farewell.js';
import { lagRules } from '../../../lab/lag/ovs/rules.js';
import { parseLacpdu } from '../../../src/traffic/lacpdu.js';

const ports = ['e0', 'e1', 'e2', 'e3'];
const actor = { system: '02:00:00:00:00:01', systemPriority: 1, key: 7, port: 5, portPriority: 2, state: 0x3d };
const behaviourOf = (fault) => switchBehaviour(fault, { lags: [{ name: 'lag', members: ports }] });
const lagWith = (states, key = actor.key) => ({
  name: 'lag',
  members: states.map((state, at) => {
    return { port: ports[at], state, forwarding: state === 'current', actor: { ...actor, key } };
  }),
});
const rulesOf = (fault, lag) =>
  lagRules({ behaviour: behaviourOf(fault), kernelName: String }, lag, 'back', (port) => `leg-${port}`);

describe('the lab switch, as its partner sees it', () => {
  it("ends a removed member's LACP out of sync, and with no partner", () => {
    const pdu = parseLacpdu(farewellOf({ actor }));
    assert.deepEqual([pdu.actor, pdu.partner.system], [{ ...actor, state: 0x05 }, '00:00:00:00:00:00']);
    assert.deepEqual(
      [undefined, 'removal-unannounced'].map((fault) => behaviourOf(fault).announcesRemoval),
      [true, false],
    );
  });

  it('puts key 0 on the wire, and rewrites no other', () => {
    const rewrites = (key) =>
      [...rulesOf(undefined, lagWith(['current'], key)).values()].flat().filter((rule) => / set /.test(rule));
    assert.deepEqual([rewrites(0).length, rewrites(7).length], [2, 0]);
  });

  it("gives a lost or removed member's share to one survivor under uneven-survivors", () => {
    const left = ['current', 'current', 'current'];
    for (const states of [left, [...left, 'expired']]) {
      assert.deepEqual(behaviourOf('uneven-survivors').egressPorts(lagWith(states)), ['e0', 'e1', 'e2', 'e0']);
    }
    assert.deepEqual(behaviourOf('uneven-survivors').egressPorts(lagWith([...left, 'current'])), ports);
  });

  it('lets frames in by a defaulted member only under defaulted-member-forwards', () => {
    const admits = (fault) => rulesOf(fault, lagWith(['defaulted'])).get('e0').length > 1;
    assert.deepEqual([undefined, 'defaulted-member-forwards'].map(admits), [false, true]);
  });
});
