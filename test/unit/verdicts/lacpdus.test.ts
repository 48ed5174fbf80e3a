import assert from 'node:assert/strict';
import { checkSlowsDown, checkSpacing, judgeSpacing } from '../../../src/checks/frames/lacp-wire.js';
import { PlayedPartner } from '../../../src/checks/frames/played-partner.js';
import { LacpFlag } from '../../../src/model/lag-state.js';
import { firstMember, lastMember } from '../../../src/model/lags.js';
import { parseLacpdu } from '../../../src/traffic/lacpdu.js';
import { pause } from '../../../src/util/timing.js';
import { DUT_SYSTEM } from '../../support/lag-states.js';
import { memoryCase, timed, useMemoryCases } from '../../support/memory-case.js';

const every = (ms, from = ms) => Array.from({ length: 12 }, (_, index) => from + index * ms);
const SECOND_FAILS = (check) => [`${check} PortChannel101 Ethernet4`];

describe("the DUT's LACPDUs", () => {
  useMemoryCases();

  /** The first member keeps the rate. */
  async function spaced(rate, times) {
    const run = memoryCase();
    run.device.speak(0, every(rate === 'fast' ? 1000 : 30_000));
    run.device.speak(1, times);
    const [ms] = await timed(() => checkSpacing(run.prober, rate));
    assert.deepEqual([run.device.listeners.size, run.record.lacpTimerMs], [0, ms]);
    return { ...run, ms, measured: run.record.measurements.map(({ value }) => value) };
  }

  it('pass at each rate, and are listened to no longer than needed', async () => {
    for (const [rate, period, mostMs] of [
      ['fast', 1000, 5300],
      ['slow', 30_000, 90_300],
    ]) {
      const { failed, passed, measured, ms } = await spaced(rate, every(period));
      assert.deepEqual([failed(), passed().includes('lacp-rate'), measured], [[], true, [period, period]]);
      assert.ok(ms < mostMs, `${ms} ms`);
    }
  });

  it("may be off by 802.1AX's 250 ms, and no more", async () => {
    for (const [period, fails] of [
      [749, true],
      [750, false],
      [1250, false],
      [1251, true],
    ]) {
      assert.deepEqual((await spaced('fast', every(period))).failed(), fails ? SECOND_FAILS('lacp-rate') : []);
    }
  });

  it('fail when they stop, never start, or keep the other rate', async () => {
    for (const [rate, times] of [
      ['fast', [1000, 2000, 3000, 4000]],
      ['fast', []],
      ['slow', every(1000)],
      ['slow', [30_000, 60_000]],
    ]) {
      const { failed, measured } = await spaced(rate, times);
      assert.deepEqual([failed(), measured.length], [SECOND_FAILS('lacp-rate'), times.length > 0 ? 2 : 1]);
    }
  });

  it('may come out of turn just after the partner has asked for the slow rate', async () => {
    assert.deepEqual((await spaced('slow', [200, 1200, ...every(30_000)])).failed(), []);
  });

  it('fail on a gap of nearly two periods, and are judged by their median otherwise', () => {
    const ok = (...gaps) => judgeSpacing(gaps, 'fast').ok;
    assert.deepEqual([ok(1000, 1749, 1000, 1000), ok(1000, 1750, 1000, 1000)], [true, false]);
    assert.deepEqual(
      [ok(1300, 100, 1700, 700), ok(1700, 1300, 1000, 1300), ok(700, 1000, 100, 700)],
      [true, false, false],
    );
  });

  it('slow down: one more may come, but not one a second', async () => {
    for (const [times, fails] of [
      [[], false],
      [[200, 1200, 2200], false],
      [every(1000), true],
      [every(1000, 250), true],
    ]) {
      const run = memoryCase();
      run.device.speak(1, times);
      await checkSlowsDown(run.prober);
      assert.deepEqual(run.failed(), fails ? SECOND_FAILS('lacp-rate') : []);
    }
  });

  it('are not judged by a traffic host that has stopped listening', async () => {
    const run = memoryCase();
    setTimeout(
      () => Object.assign(run.device.host, { now: () => Promise.reject(new Error('The pump has ended.')) }),
      500,
    );
    await assert.rejects(checkSlowsDown(run.prober), /pump/);
    assert.deepEqual(run.passed(), []);
  });
});

describe('lagrun as the partner', () => {
  useMemoryCases();

  async function playing() {
    const run = memoryCase();
    const partner = new PlayedPartner(run.prober);
    await partner.play();
    /** What is sent from now until a while after `act`. */
    const sentBy = async (act, ms = 0) => {
      const from = run.device.injected.length;
      await act();
      if (ms > 0) await pause(ms);
      return run.device.injected.slice(from).map((sent) => ({ ...sent, pdu: parseLacpdu(sent.frame) }));
    };
    return { ...run, partner, sentBy };
  }

  for (const [rate, timeout] of [
    ['fast', 3000],
    ['slow', 90_000],
  ]) {
    it(`times the ${rate} timeout, which may be 250 ms early or 1.5 s late`, async () => {
      for (const [off, fails] of [
        [-251, true],
        [-250, false],
        [1500, false],
        [1501, true],
        [2400, true],
        [undefined, true],
      ]) {
        const { partner, device, failed, record, sentBy } = await playing();
        device.speak(0, [timeout], { state: LacpFlag.defaulted });
        device.speak(1, [1000, 2000]);
        if (off !== undefined) device.speak(1, [timeout + off], { state: LacpFlag.expired });
        assert.deepEqual(await sentBy(() => partner.checkTimeout(rate)), []);
        assert.deepEqual(failed(), fails ? SECOND_FAILS('lacp-timeout') : [], `${off} ms off`);
        assert.deepEqual(
          record.measurements.map(({ value }) => value - timeout),
          off === undefined ? [0] : [0, off],
        );
      }
    });
  }

  it('plays a script on the chosen members alone, and one partner at a time', async () => {
    const { partner, sentBy, device } = await playing();
    await partner.play();
    await partner.script(firstMember, { actor: { key: 8 } });
    await partner.script(lastMember, { actor: { key: 9 } });
    await pause(2000);
    const sent = await sentBy(() => {}, 1000);
    assert.deepEqual(sent.map(({ port, pdu }) => `${port} ${pdu.actor.key}`).sort(), ['0 8', '1 9']);
    partner.stop();
    assert.equal(device.listeners.size, 0);
    assert.notEqual((await sentBy(() => partner.script(firstMember, {}))).length, 0);
  });

  it('falls silent when the case ends', async () => {
    const { cleanUps, sentBy } = await playing();
    assert.deepEqual(await sentBy(() => Promise.all(cleanUps.map((cleanUp) => cleanUp())), 5000), []);
  });

  it("sends a partner's first LACPDU, a truncated one and one of an unknown version", async () => {
    const { partner, sentBy } = await playing();
    const [{ port, pdu }, ...more] = await sentBy(() => partner.sendOne(firstMember));
    assert.deepEqual([port, pdu.actor.port, pdu.actor.state, pdu.partner.state, more], [0, 1, 0x07, 0, []]);
    const truncated = await sentBy(() => partner.sendTruncated());
    assert.deepEqual(
      truncated.map(({ frame, pdu }) => [frame.length, pdu]),
      Array(2).fill([40, undefined]),
    );
    const unknown = await sentBy(() => partner.sendUnknownVersion());
    assert.deepEqual(
      unknown.map(({ frame }) => [frame[14], frame[15]]),
      Array(2).fill([1, 0x7f]),
    );
  });

  it("loops the DUT's LACPDUs back, but not its answers to them", async () => {
    const { partner, sentBy, device } = await playing();
    for (const port of [0, 1, 2]) device.speak(port, [500, 510, 1500, 4000]);
    const [ms, first] = await timed(() => sentBy(() => partner.loopBack()));
    assert.deepEqual(
      first.map(({ port, pdu }) => [port, pdu.actor.system]),
      [
        [0, DUT_SYSTEM],
        [1, DUT_SYSTEM],
      ],
    );
    assert.ok(ms < 1000, `${ms} ms`);
    assert.equal((await sentBy(() => {}, 2000)).length, 2);
    assert.deepEqual(await sentBy(() => partner.stop(), 5000), []);
  });
});
