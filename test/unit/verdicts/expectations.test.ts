import assert from 'node:assert/strict';
import {
  backWithout,
  bundled,
  configuredAs,
  outOfFallback,
  without,
  withoutDefaulted,
} from '../../../src/checks/state/bundling.js';
import {
  downWithoutFallback,
  failedOverFrom,
  healthyBeside,
  hearsPartner,
  inFallback,
  inFallbackOnFirstMember,
} from '../../../src/checks/state/fallback.js';
import {
  bundledWithLagrun,
  idleOnLoop,
  neverItsOwnPartner,
  partnerFlag,
  unchangedFrom,
} from '../../../src/checks/state/partner.js';
import { firstMember } from '../../../src/model/lags.js';
import { PARTNER_SYSTEM } from '../../../src/traffic/partner.js';
import { DUT_SYSTEM, failures, lagState, member, mini } from '../../support/lag-states.js';

const [lag, other] = mini.lags;
const { bundled: up, idle, expired, defaulted, fallback, down } = member;
const NO_CARRIER = { carrier: false };
const one = () => 1;
const hears = (partner, more = {}) => ({ partner: { state: 0x3d, ...partner }, ...more });
const [played, looped] = [hears({ system: PARTNER_SYSTEM }), hears({ system: DUT_SYSTEM })];
const passive = hears({ state: 0x3c });

// Each row: the members, what must fail (the LAG's name is left out), and any change to the LAG itself.
const tables = [
  [
    'bundled',
    bundled,
    [
      [[up, up], []],
      [[up, idle], ['member-forwards Ethernet4']],
      [[fallback, up], ['member-forwards Ethernet0']],
      [[up], ['member-forwards Ethernet4']],
      [[down, down], ['member-forwards Ethernet0'], NO_CARRIER],
      [[up, up], ['lag-carrier'], NO_CARRIER],
    ],
  ],
  [
    'out of fallback',
    outOfFallback,
    [
      [[up, up], []],
      [[fallback, defaulted], ['fallback-exits Ethernet0']],
    ],
  ],
  [
    'configured',
    configuredAs(() => ({ minLinks: 2, fallback: false, rate: 'slow' })),
    [
      [[up, up], []],
      [[up], ['lag-members', 'member-forwards Ethernet4']],
      [[up, up], ['lag-settings'], { minLinks: 1 }],
      [[up, up], ['lag-settings'], { fallback: true }],
      [[up, up], ['lag-settings'], { rate: 'fast' }],
    ],
  ],
  [
    'without a link, at min-links 1',
    without(firstMember, 'link', one),
    [
      [[down, up], []],
      [[idle, up], ['member-stops Ethernet0']],
      [[{ ...down, forwarding: true }, up], ['member-stops Ethernet0']],
      [[undefined, up], ['member-stops Ethernet0']],
      [[down, idle], ['member-forwards Ethernet4']],
      [[down, up], ['min-links Ethernet0'], NO_CARRIER],
    ],
  ],
  [
    'without a link, at min-links 2',
    without(firstMember, 'link'),
    [
      [[down, up], [], NO_CARRIER],
      [[down, idle], [], NO_CARRIER],
      [[down, up], ['min-links Ethernet0']],
    ],
  ],
  [
    'with a silent member',
    without(firstMember, 'silence', one),
    [
      [[expired, up], []],
      [[idle, up], ['member-stops Ethernet0']],
      [[fallback, up], ['member-stops Ethernet0']],
      [[undefined, up], ['member-stops Ethernet0']],
    ],
  ],
  [
    'with a removed member',
    without(firstMember, 'removal', one),
    [
      [[undefined, up], []],
      [[down, up], ['member-stops Ethernet0']],
    ],
  ],
  [
    'with a mismatched member',
    without(firstMember, 'mismatch', one),
    [
      [[idle, up], []],
      [[up, up], ['lacp-mismatch Ethernet0']],
      [[expired, up], ['lacp-mismatch Ethernet0']],
    ],
  ],
  [
    'with one member back',
    backWithout(firstMember, 'link', one),
    [
      [[down, up], []],
      [[down, down], ['member-forwards Ethernet4']],
    ],
  ],
  [
    'with a defaulted member',
    withoutDefaulted(firstMember),
    [
      [[defaulted, up], [], NO_CARRIER],
      [[expired, up], ['member-stops Ethernet0'], NO_CARRIER],
      [[fallback, up], ['member-stops Ethernet0'], NO_CARRIER],
      [[defaulted, up], ['min-links Ethernet0']],
    ],
  ],
  [
    'in fallback',
    inFallback,
    [
      [[fallback, defaulted], []],
      [[down, fallback], []],
      [[fallback, fallback], ['fallback-one-member Ethernet4']],
      [[down, defaulted], ['fallback-enters Ethernet4']],
      [[defaulted, fallback], ['fallback-enters Ethernet4'], NO_CARRIER],
      [[fallback, expired], ['fallback-enters Ethernet4']],
      [[up, up], ['fallback-enters Ethernet0']],
      [[{ ...fallback, link: false }, defaulted], ['fallback-enters Ethernet0']],
    ],
  ],
  [
    'in fallback on the first member',
    inFallbackOnFirstMember,
    [
      [[fallback, defaulted], []],
      [[defaulted, fallback], ['fallback-first-member Ethernet0']],
      [[fallback, fallback], ['fallback-one-member Ethernet4']],
      [[defaulted, defaulted], ['fallback-enters Ethernet0']],
    ],
  ],
  [
    'failed over',
    failedOverFrom(firstMember),
    [
      [[down, fallback], []],
      [[defaulted, fallback], ['member-stops Ethernet0']],
      [[down, defaulted], ['fallback-enters Ethernet4']],
    ],
  ],
  [
    'down without fallback',
    downWithoutFallback,
    [
      [[defaulted, defaulted], [], NO_CARRIER],
      [[defaulted, fallback], ['fallback-off Ethernet4'], NO_CARRIER],
      [[defaulted, defaulted], ['fallback-off']],
    ],
  ],
  [
    'healthy beside a silent member',
    healthyBeside(firstMember),
    [
      [[defaulted, up], []],
      [[fallback, up], ['healthy-member-forwards Ethernet0']],
      [[defaulted, idle], ['healthy-member-forwards Ethernet4']],
      [[defaulted, up], ['lag-carrier'], NO_CARRIER],
    ],
  ],
  [
    'hearing a partner',
    hearsPartner(firstMember),
    [
      [[idle, defaulted], []],
      [[defaulted, fallback], ['fallback-exits Ethernet0']],
      [[idle, fallback], ['healthy-member-forwards Ethernet4']],
    ],
  ],
  [
    'with a passive partner',
    partnerFlag('active', false),
    [
      [[passive, passive], []],
      [[passive, up], ['lacp-partner Ethernet4']],
      [[passive, { ...passive, ...idle }], ['member-forwards Ethernet4']],
    ],
  ],
  [
    'with lagrun as the partner',
    bundledWithLagrun,
    [
      [[played, played], []],
      [[played, up], ['lacp-partner Ethernet4']],
      [[played, { ...played, ...idle }], ['member-forwards Ethernet4']],
    ],
  ],
  [
    'never its own partner',
    neverItsOwnPartner,
    [
      [[up, { ...looped, ...idle }], []],
      [[up, looped], ['lacp-loopback Ethernet4']],
    ],
  ],
  [
    'idle on a loop',
    idleOnLoop,
    [
      [[idle, fallback], []],
      [[idle, up], ['lacp-loopback Ethernet4']],
    ],
  ],
  [
    'unchangedFrom',
    unchangedFrom([lagState(other), lagState(lag, [idle, up])]),
    [
      [[idle, up], []],
      [[idle, expired], ['lacp-malformed Ethernet4']],
      [[up, up], ['lacp-malformed Ethernet0']],
      [[idle], ['lacp-malformed']],
    ],
  ],
];

describe('the verdict on a LAG that should be', () => {
  for (const [title, expectation, rows] of tables) {
    it(title, () => {
      for (const [members, expected, more] of rows) {
        const failed = failures(expectation.judge(lag, lagState(lag, members, more)));
        const shown = failed.map((text) => text.replace(` ${lag.name}`, ''));
        assert.deepEqual(shown, expected, `${JSON.stringify([members, more])} gave [${shown}]`);
      }
    });
  }

  it('right lists each check that it made, so that a mark which is no longer needed shows', () => {
    const made = (expectation, members) => expectation.judge(lag, lagState(lag, members)).map(({ name }) => name);
    assert.deepEqual(made(bundled, [up, up]), ['member-forwards', 'lag-carrier']);
    assert.deepEqual(made(inFallbackOnFirstMember, [fallback, defaulted]), [
      'fallback-enters',
      'fallback-one-member',
      'fallback-first-member',
    ]);
    assert.deepEqual(made(hearsPartner(firstMember), [idle, defaulted]), ['fallback-exits', 'healthy-member-forwards']);
  });

  it('bundled says how the member stands instead', () => {
    const seen = (state) => bundled.judge(lag, lagState(lag, [up, state]))[0].seen;
    assert.deepEqual([up, expired, down, undefined].map(seen), [
      'current and forwarding',
      'expired and not forwarding',
      'without link and not forwarding',
      'not a member',
    ]);
  });
});
