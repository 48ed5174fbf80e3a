import assert from 'node:assert/strict';
import { delayFinding, lacpduFindings, stateFindings } from '../../../src/checks/modes/state-verdicts.js';
import { behaviourOf, mayBeActive } from '../../../src/linux-modes/behaviour.js';
import { bonding, failures, lags, teamd } from './fixtures.js';

const [lag] = lags;
const [first, second] = lag.members;

describe('the active member', () => {
  const withPorts = (...ports) => behaviourOf(teamd({ runner: { name: 'activebackup' }, ports })).egress;
  const bond = (options) => behaviourOf(bonding({ mode: 'active-backup', ...options })).egress;
  const atStart = (rule) => mayBeActive(rule, [0, 1, 2], undefined, true);
  const onReturn = (rule, current) => mayBeActive(rule, [0, 1, 2], current, false);

  it('is the one of highest prio, or any among equals', () => {
    assert.deepEqual(atStart(withPorts({ prio: -10 }, { prio: 100 })), [1]);
    assert.deepEqual(atStart(withPorts({ prio: -10 })), [1, 2]);
    assert.deepEqual(mayBeActive(withPorts({ prio: 1 }, { prio: 9 }, { prio: 5 }), [0, 2], 1, false), [2]);
  });

  it('goes back to a better member unless it is sticky', () => {
    assert.deepEqual(onReturn(withPorts({ prio: 100 }), 1), [0]);
    assert.deepEqual(onReturn(withPorts({ prio: 100 }, { sticky: true }), 1), [1]);
    assert.deepEqual(onReturn(withPorts({ prio: 100, sticky: true }), 1), [0]);
    assert.deepEqual(onReturn(withPorts(), 2), [2]);
  });

  it('may be a sticky member that came up first', () => {
    assert.deepEqual(atStart(withPorts({ sticky: true }, { prio: 100 })), [0, 1]);
  });

  it('starts as the primary, and goes back to it as primary_reselect says', () => {
    assert.deepEqual(atStart(bond({ primary: 2, primary_reselect: 'failure' })), [1]);
    assert.deepEqual(onReturn(bond({ primary: 2 }), 0), [1]);
    assert.deepEqual(onReturn(bond({ primary: 2, primary_reselect: 'failure' }), 0), [0]);
    assert.deepEqual(onReturn(bond({ primary: 2, primary_reselect: 'better' }), 0), [0]);
    assert.deepEqual(onReturn(bond({}), 2), [2]);
  });
});

describe("verdicts on a mode's state", () => {
  const words = { active: [true, true], backup: [true, false], down: [false, false] };
  function verdict(options, standing, members, { mode = options.mode, carrier = true } = {}) {
    const own = members.map((word, at) => ({ port: lag.members[at].port, up: words[word][0], inUse: words[word][1] }));
    const state = { name: lag.name, mode, carrier, members: own };
    return failures(stateFindings(lag, state, behaviourOf(bonding(options)), { live: lag.members, ...standing }));
  }
  const xor = { mode: 'balance-xor' };
  const standby = { mode: 'active-backup' };

  it('wants every live member in use, and a lost one down', () => {
    assert.deepEqual(verdict(xor, {}, ['active', 'active']), []);
    assert.deepEqual(verdict(xor, {}, ['active', 'backup']), ['member-forwards Ethernet4']);
    assert.deepEqual(verdict(xor, {}, ['active']), ['member-forwards Ethernet4']);
    assert.deepEqual(verdict(xor, { live: [first] }, ['active', 'down']), []);
    assert.deepEqual(verdict(xor, { live: [first] }, ['active', 'active']), ['member-stops Ethernet4']);
  });

  it('wants one active member, and the right one', () => {
    const standing = { candidates: [second] };
    assert.deepEqual(verdict(standby, standing, ['backup', 'active']), []);
    assert.deepEqual(verdict(standby, standing, ['active', 'backup']), ['active-member Ethernet0']);
    assert.deepEqual(verdict(standby, { candidates: lag.members }, ['active', 'active']), ['active-member Ethernet0']);
    assert.deepEqual(verdict(standby, standing, ['backup', 'backup']), ['active-member']);
  });

  it('reports a wrong mode once, and a missing LAG', () => {
    assert.deepEqual(verdict(xor, {}, ['active', 'backup'], standby), ['lag-settings']);
    assert.deepEqual(failures(stateFindings(lag, undefined, behaviourOf(bonding(xor)), {})), ['lag-exists']);
  });

  it('wants the carrier to follow min_links', () => {
    const afterCut = (min_links, carrier) =>
      verdict({ mode: '802.3ad', min_links }, { live: [first] }, ['active', 'down'], { carrier });
    assert.deepEqual([afterCut(2, false), afterCut(0, true)], [[], []]);
    assert.deepEqual([afterCut(2, true), afterCut(0, false)], [['min-links'], ['lag-carrier']]);
  });
});

describe("verdicts on a monitor's delay", () => {
  const holds = (mode, way, atLeastMs, atMostMs) =>
    delayFinding(first, way, behaviourOf(mode).monitor[way], { atLeastMs, atMostMs }).ok;

  for (const mode of [
    bonding({ mode: 'active-backup', miimon: 100, downdelay: 2000, updelay: 4000 }),
    teamd({ runner: { name: 'activebackup' }, link_watch: { name: 'ethtool', delay_down: 2000, delay_up: 4000 } }),
  ]) {
    it(`fails ${mode.stack} when it is early or late`, () => {
      assert.deepEqual([holds(mode, 'down', 1700, 2400), holds(mode, 'up', 3700, 4400)], [true, true]);
      assert.deepEqual([holds(mode, 'down', 0, 900), holds(mode, 'up', 1700, 2400)], [false, false]);
      assert.equal(holds(mode, 'down', 6000, 6500), false);
    });
  }

  it('fails a pinging monitor that gives up after too few misses', () => {
    for (const mode of [
      bonding({ mode: 'balance-rr', arp_interval: 400, arp_missed_max: 6 }),
      teamd({ runner: { name: 'random' }, link_watch: { name: 'arp_ping', interval: 400, missed_max: 6 } }),
    ]) {
      assert.deepEqual([holds(mode, 'down', 2300, 2700), holds(mode, 'down', 900, 1300)], [true, false]);
    }
  });
});

describe("verdicts on a mode's LACPDUs", () => {
  const runner = { name: 'lacp', fast_rate: true, active: false, sys_prio: 100 };
  const { lacp } = behaviourOf(teamd({ runner, ports: [{ lacp_prio: 7 }] }));
  const right = { state: 0x3e, systemPriority: 100, portPriority: 7 };
  const verdict = (actor) => failures(lacpduFindings(lag, lacp, (member) => (member === first ? actor : right)));

  it('passes the settings asked for', () => assert.deepEqual(verdict(right), []));

  it('fails each other setting, and silence', () => {
    for (const wrong of [{ state: 0x3c }, { state: 0x3f }, { systemPriority: 65535 }, { portPriority: 255 }]) {
      assert.deepEqual(verdict({ ...right, ...wrong }), ['lag-settings Ethernet0']);
    }
    assert.deepEqual(verdict(undefined), ['lag-settings Ethernet0']);
  });
});
