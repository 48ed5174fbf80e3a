import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { parseLacpdu } from '../../../src/traffic/lacpdu.js';
import { LacpPartner } from '../../../src/traffic/partner.js';
import { parseRule } from '../../../src/traffic/rules.js';
import { ConnectionLost, InputError } from '../../../src/util/errors.js';

const dut = { system: '02:00:00:00:00:01', systemPriority: 1, key: 7, port: 5, portPriority: 255, state: 0x0f };

describe('state rules', () => {
  it('read letters, hex and decimal, with or without a condition', () => {
    assert.deepEqual(parseRule('A:ATG|P:AT -> A:AT'), { when: { actor: 7, partner: 3 }, set: { actor: 3 } });
    assert.deepEqual(parseRule('A:0x40 |p: 64->P:scdfe'), { when: { actor: 64, partner: 64 }, set: { partner: 248 } });
    assert.deepEqual(parseRule('-> A:0'), { when: {}, set: { actor: 0 } });
  });

  for (const [rule, message] of Object.entries({
    'A:AT': /exactly one "->"/,
    'A:AT ->': /needs a state/,
    'AT -> A:A': /"AT" must start with A:/,
    '-> A:AX': /"AX" is not a state/,
    '-> A:': /"" is not a state/,
    '-> A:256': /above 255/,
    'A:1|A:2 -> P:1': /named twice/,
  })) {
    it(`refuse "${rule}"`, () => assert.throws(() => parseRule(rule), { name: 'InputError', message }));
  }
});

describe('LacpPartner', () => {
  let sent = [];
  let listener = null;
  let failure = null;
  const traffic = {
    onLacpdu(added) {
      listener = added;
      return () => {
        listener = undefined;
      };
    },
    async inject(port, frame) {
      if (failure) throw failure;
      sent.push({ port, at: Date.now(), ...parseLacpdu(frame) });
    },
  };
  const last = () => sent.at(-1);
  const hear = (actor = dut, partner = last().actor) => listener({ port: 0, actor, partner });
  const pass = (ms) => {
    for (let step = 0; step < ms; step += 100) mock.timers.tick(100);
  };
  async function play(...ports) {
    const partner = new LacpPartner(traffic, ports);
    await partner.start();
    return partner;
  }

  beforeEach(() => {
    sent = [];
    failure = undefined;
    mock.timers.enable({ apis: ['setTimeout', 'Date'] });
  });
  afterEach(() => mock.timers.reset());

  it('is one system with distinct ports, and speaks every second until stopped', async () => {
    const partner = await play({ port: 0 }, { port: 1 });
    assert.deepEqual(sent[1].actor, { ...sent[0].actor, port: 2 });
    pass(2000);
    partner.stop();
    pass(2000);
    assert.deepEqual(sent.map(({ at }) => at).join(), '0,0,1000,1000,2000,2000');
    assert.equal(listener, undefined);
  });

  it('distributes once the DUT agrees, and times out when it is silent', async () => {
    await play({ port: 0 });
    hear(dut, { ...last().actor, key: 99 });
    hear();
    assert.deepEqual(last().partner, dut);
    pass(7000);
    const states = sent.map(({ actor }) => actor.state);
    assert.deepEqual(states, [0x47, 0x0f, 0x3f, 0x3f, 0x3f, 0x3f, 0x8f, 0x8f, 0x8f, 0x47]);
  });

  it('answers only news, at most three times a second, and then with the latest', async () => {
    await play({ port: 0 });
    const view = last().actor;
    hear(dut, view);
    hear(dut, view);
    assert.equal(sent.length, 2);
    for (let key = 1; key <= 20; key++) hear({ ...dut, key });
    assert.equal(sent.length, 3);
    pass(1000);
    assert.deepEqual([sent.length, last().partner.key], [4, 20]);
  });

  it('takes a pinned state, rules and updates', async () => {
    const partner = await play({ port: 0, actor: { state: 0x07, key: 9 } });
    hear();
    assert.deepEqual([last().actor.state, last().actor.key], [0x07, 9]);
    pass(1000);
    partner.update(0, { rules: ['A:ATG|P:ATGS -> P:AT', 'A:AT -> A:0'] });
    assert.deepEqual([last().actor.state, last().partner.state], [0x07, 0x03]);
    partner.update(0, { actor: {}, rules: [] });
    assert.deepEqual([last().actor.state, last().actor.key], [0x0f, 1]);
    assert.throws(() => partner.update(0, { actor: { key: 65536 } }), InputError);
    assert.throws(() => partner.update(3, {}), InputError);
  });

  it('stops on a lost connection, and after ten minutes', async () => {
    await play({ port: 0 });
    pass(600_000);
    assert.equal(listener, undefined);
    await play({ port: 0 });
    failure = new ConnectionLost('lost');
    pass(1000);
    await new Promise(setImmediate);
    assert.equal(listener, undefined);
    await assert.rejects(play({ port: 0 }), ConnectionLost);
  });
});
