import { describePlainLab } from '../support/plain-lab.js';

const fallbackCases = ['silent-peer', 'unbundled-peer', 'recovery', 'restore', 'one-silent', 'failover'];

describe("the teamd kind, on Debian's teamd", () => {
  describePlainLab(['--engine', 'teamd', '--plain'], {
    ...Object.fromEntries(fallbackCases.map((name) => [`fallback/${name}`, ['skipped', /teamd has no LACP fallback/]])),
    'lacp/inject': ['passed', /no LACP fallback, so entering and leaving it were not checked/],
    'members/add-remove': ['known-failure', /Known issue lacp-removal/],
    'traffic/hash-fields': ['known-failure', /Known issue hash-field/],
  });
});
