import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Transcript } from '../../../src/ssh/transcript.js';
import { quote } from '../../../src/util/shell-quote.js';

describe('the transcript', () => {
  it("masks hashes and EOS's secrets, and leaves other keys alone", () => {
    for (const [line, masked] of [
      ['username admin privilege 15 secret sha512 $6$salt$aBc./123456', 'username admin privilege 15 secret sha512 #'],
      ['enable secret 0 plain', 'enable secret 0 #'],
      ['neighbor 10.0.0.1 password 7 q1w2e3==', 'neighbor 10.0.0.1 password 7 #'],
      ['tacacs-server key 7 070E33', 'tacacs-server key 7 #'],
      ['root:$y$j9T$abcdefgh$ijkl:19000', 'root:#:19000'],
      ['actor key 5 port 1', 'actor key 5 port 1'],
      ['awk {print $1$2}', 'awk {print $1$2}'],
    ]) {
      assert.equal(new Transcript().mask(line), masked.replace('#', '********'));
    }
  });

  it('shows no part of a secret, whether it is quoted or falls on a cut', () => {
    const secrets = fc.string({ unit: fc.constantFrom(...'QWXY\'"\\$&'), maxLength: 20 }).map((rest) => `QQ${rest}Y`);
    const property = fc.property(secrets, fc.integer({ min: 15_970, max: 16_000 }), (secret, offset) => {
      const transcript = new Transcript();
      transcript.addSecret('QQ');
      transcript.addSecret(secret);
      const output = '.'.repeat(offset) + secret + '.'.repeat(40_000);
      transcript.record('dut', `login ${quote(secret)} ${JSON.stringify(secret)}`, output);
      assert.doesNotMatch(transcript.take(), /[QWXY]/);
    });
    fc.assert(property, { seed: 1 });
  });

  it('counts interleaved polls until something else happens', () => {
    const transcript = new Transcript();
    const poll = (device) => transcript.record(device, 'state', '', { quiet: true });
    for (const device of 'ababa') poll(device);
    transcript.record('a', 'shutdown');
    poll('a');
    const text = transcript.take().replace(/\d{4}-\S+Z/g, 'T');
    assert.equal(text, 'T a$ state  [3 times, until T]\nT b$ state  [2 times, until T]\nT a$ shutdown\nT a$ state\n');
    assert.equal(transcript.take(), '');
  });

  it('stays bounded, and says what it left out', () => {
    const transcript = new Transcript();
    for (let index = 0; index < 300; index++) transcript.record('dut', `show ${index}`, 'x'.repeat(50_000));
    const text = transcript.take();
    assert.ok(text.length < 4_100_000);
    assert.match(text, /^\[\d+ earlier commands left out\]/);
    assert.match(text, /show 299\n +x+\n +\[18000 characters left out\]/);
  });
});
