// Interrupts runs at seeded points, and compares the devices by a means that knows nothing of the journal.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '../../src/traffic/random.js';
import { startLab, untilProgress } from '../support/lab.js';
import { Relay, throughRelay } from '../support/relay.js';
import { frozenRunner, interruptions } from './interruptions.js';

const SEED = Number(process.env.CHAOS_SEED ?? 1);
const ROUNDS = 7;

// Each choice of cases, with how many of its first steps a strike may follow. A step's changes are made as it begins.
// The first step gives the LAG its settings. Where several cases run, they hand those on, change them and undo them.
const cases = {
  'fallback/silent-peer': 3,
  'fallback/unbundled-peer': 3,
  'fallback/recovery': 2,
  'fallback/restore': 3,
  'flap/min-links': 6,
  'members/add-remove': 5,
  '(members/add-remove|fallback/(failover|restore))': 7,
  '(flap/min-links|members/add-remove|fallback/restore)': 12,
};
const longCases = ['fallback/silent-peer', 'fallback/unbundled-peer', 'fallback/recovery'];

describe(`chaos, seed ${SEED}`, function () {
  this.timeout(180_000);
  const relay = new Relay();
  let lab;
  let testbed;
  let asFound;
  let survived = 0;
  let heldChanges = 0;

  before(async () => {
    lab = await startLab(['mini']);
    // What an undo that assumed defaults would lose.
    await lab.exec('ARISTA01T2', 'configure\ninterface Ethernet1-2\nlacp timer fast\ndescription kept as found');
    await lab.exec('dut', `sonic-db-cli CONFIG_DB HSET 'PORTCHANNEL|PortChannel101' description 'kept as found'`);
    testbed = await throughRelay(lab, relay);
    asFound = await lab.fingerprint();
  });
  after(async () => {
    relay.close();
    await lab?.down();
    console.log(`\n  ${survived} interruptions left no difference; ${heldChanges} struck with changes in the journal.`);
  });

  it('has a comparison that sees a change on each kind of device', async () => {
    const changes = [
      [
        'dut',
        'config interface ip add PortChannel101 10.9.9.0/31',
        'config interface ip remove PortChannel101 10.9.9.0/31',
      ],
      ['ARISTA02T2', 'configure session open\ninterface Ethernet1\nshutdown', 'configure session open abort'],
      [
        'ARISTA02T2',
        'configure\ninterface Ethernet1\nlacp timer fast',
        'configure\ninterface Ethernet1\nlacp timer normal',
      ],
      ...Object.values(lab.testbed().fanouts.fanout.ports)
        .slice(0, 1)
        .map((port) => ['fanout', `ip link set ${port} down`, `ip link set ${port} up`]),
    ];
    for (const [device, change, back] of changes) {
      await lab.exec(device, change);
      assert.notEqual((await lab.fingerprint())[device], asFound[device], change);
      await lab.exec(device, back);
    }
    assert.deepEqual(await lab.fingerprint(), asFound);
  });

  const everyKind = Array.from({ length: ROUNDS }, () => Object.entries(interruptions)).flat();
  for (const [index, [kind, interruption]] of [...everyKind, ['a frozen runner', frozenRunner]].entries()) {
    const random = new Random(SEED, `chaos ${index}`);
    const ids = interruption.options ? longCases : Object.keys(cases);
    const id = ids[random.below(ids.length)];
    const step = 1 + random.below(cases[id]);
    const delayMs = random.below(250);

    it(`${index + 1}: ${kind}, ${delayMs} ms into step ${step} of ${id}`, async () => {
      const scene = { lab, testbed, relay, random, untilProgress };
      await interruption.before?.(scene);
      const options = ['--grep', `^${id}`, '--lag', 'PortChannel101', ...(interruption.options?.(random) ?? [])];
      const run = lab.start('run', options, { testbed });
      await untilProgress(run, /^ {8}\S/, step);
      await sleep(delayMs);
      const journal = lab.exec('dut', 'cat /var/lib/lagrun/journal.json 2>/dev/null || true');
      await interruption.strike({ ...scene, run });
      if ((await journal).includes('"subject"')) heldChanges++;
      assert.deepEqual(await lab.fingerprint(), asFound);
      survived++;
    });
  }
});
