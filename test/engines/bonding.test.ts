import { describePlainLab } from '../support/plain-lab.js';

const NO_SWITCH = /the DUT has no fallback switch/;

describe('the bonding kind, on real bonds', () => {
  describePlainLab(['--engine', 'bonding'], {
    'fallback/unbundled-peer': ['skipped', NO_SWITCH],
    'fallback/recovery': ['skipped', NO_SWITCH],
    'fallback/restore': ['skipped', NO_SWITCH],
    'lacp/timeout': ['known-failure', /Known issue min-links/],
    'lacp/inject': ['known-failure', /Known issue lacp-loopback/],
  });
});
