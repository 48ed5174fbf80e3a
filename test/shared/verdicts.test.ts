// The cases' expectations, against captures from SONiC's own teamd with and without the multi-member patch.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as bundling from '../../src/checks/state/bundling.js';
import * as fallback from '../../src/checks/state/fallback.js';
import { parseInterfaces } from '../../src/devices/linux/interfaces.js';
import { parseTeamConfig, parseTeamState } from '../../src/devices/teamd/state.js';
import { firstMember, lastMember } from '../../src/model/lags.js';

const expect = { ...bundling, ...fallback };
const name = 'PortChannel101';
const lag = { name, minLinks: 2, members: ['Ethernet0', 'Ethernet4'].map((port) => ({ port, lag: name })) };

function failedChecks(folder, situation, expectation) {
  const read = (part) =>
    readFileSync(join(process.env.LAGRUN_SHARED, 'devices/teamd', folder, `${situation}.${part}.json`), 'utf8');
  const { carrier } = parseInterfaces(read('link'), 'dut').get(name);
  const state = { name, carrier, ...parseTeamConfig(read('config'), 'dut'), ...parseTeamState(read('state'), 'dut') };
  return [...new Set(expectation.judge(lag, state).flatMap((finding) => (finding.ok ? [] : [finding.name])))];
}

describe('verdicts on real teamd', () => {
  const one = () => 1;
  // The situation, the expectation, then the failed checks on master, on released SONiC and on Debian's teamd.
  const table = [
    ['bundled', expect.bundled, [], [], []],
    ['all-expired', expect.bundled, ['member-forwards'], ['member-forwards'], ['member-forwards']],
    ['all-silent-fallback-min1', expect.inFallbackOnFirstMember, [], ['fallback-one-member'], ['fallback-enters']],
    ['never-heard-fallback-min1', expect.inFallback, [], ['fallback-one-member'], ['fallback-enters']],
    ['all-silent-fallback-off', expect.downWithoutFallback, [], [], []],
    ['all-silent-fallback-min1', expect.downWithoutFallback, ['fallback-off'], ['fallback-off'], []],
    ['first-member-silent-fallback-on', expect.healthyBeside(firstMember), [], ['healthy-member-forwards'], []],
    ['fallback-second-member-hears', expect.hearsPartner(lastMember), [], ['healthy-member-forwards'], []],
    ['fallback-first-member-link-down', expect.failedOverFrom(firstMember), [], [], ['fallback-enters']],
    ['recovered', expect.outOfFallback, [], [], []],
    ['member-link-down-min2', expect.without(lastMember, 'link'), [], [], []],
    ['member-link-down', expect.without(lastMember, 'link'), ['min-links'], ['min-links'], ['min-links']],
    ['member-silent', expect.without(lastMember, 'silence', one), [], [], []],
  ];
  for (const [situation, expectation, ...failures] of table) {
    it(`${situation}: ${expectation.subject}`, () => {
      const folders = ['sonic', 'sonic-before-multiport', 'stock'];
      assert.deepEqual(
        folders.map((folder) => failedChecks(folder, situation, expectation)),
        failures,
      );
    });
  }
});
