// The lab's own readers of teamd and bonding, on real captures.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { bondMembers } from '../../lab/lag/kernel/bond-state.js';
import { readTeam } from '../../lab/lag/kernel/team-state.js';

const read = (path) => readFileSync(join(process.env.LAGRUN_SHARED, 'devices/teamd', path), 'utf8');
const ports = new Map(['Ethernet0', 'Ethernet4'].map((port) => [port, port]));
const outline = (members) => members.map(({ state, forwarding }) => `${state}${forwarding ? ', forwarding' : ''}`);

describe("the lab's readers of real stacks", () => {
  it('reads bonds', () => {
    const members = (name) => bondMembers(read(`bonding/${name}.proc.txt`), ports);
    assert.deepEqual(outline(members('bundled-min2')), ['current, forwarding', 'current, forwarding']);
    assert.deepEqual(outline(members('all-silent-min0')), ['defaulted', 'defaulted, forwarding']);
  });

  it('reads teamd, with and without fallback', () => {
    const team = (name, ...enabled) => readTeam(read(`${name}.state.json`), new Set(enabled), ports);
    const patched = team('sonic/all-silent-fallback-min1', 2);
    assert.deepEqual(outline(patched.members), ['fallback, forwarding', 'defaulted']);
    assert.equal(patched.teamd.fallback, true);
    assert.equal(team('stock/all-silent-fallback-min1').teamd.fallback, undefined);
    assert.deepEqual(team('stock/no-members').members, []);
  });
});
