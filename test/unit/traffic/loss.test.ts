import assert from 'node:assert/strict';
import { longestOutageMs } from '../../../src/traffic/loss.js';

/** A probe every 10 ms. Each letter is a flow, in upper case when lost. */
function stream(letters) {
  const flows = { a: {}, b: {} };
  return [...letters].map((letter, index) => ({
    flow: flows[letter.toLowerCase()],
    sentAt: index * 10,
    arrivals: letter in flows ? [{ port: 1, at: index * 10 }] : [],
  }));
}

describe('longestOutageMs', () => {
  const outages = { '': 0, abab: 0, aAaAAAa: 30, abAbAbab: 40, AAa: 20, aaA: 10, AAAA: 40, AbaBab: 20 };
  for (const [letters, outage] of Object.entries(outages)) {
    it(`is ${outage} for "${letters}"`, () => assert.equal(longestOutageMs(stream(letters)), outage));
  }
});
