import assert from 'node:assert/strict';
import { readTeam } from '../../../lab/lag/kernel/team-state.js';
import { parseTeamMode, parseTeamState } from '../../../src/devices/teamd/state.js';

const end = { system: '02:00:00:00:00:01', system_priority: 1, key: 1, port: 1, port_priority: 1, state: 0x3d };
const list = { link_watch_0: { name: 'ethtool', up: false } };
const bundled = {
  ifinfo: { ifindex: 7 },
  link: { up: true },
  link_watches: { list, up: true },
  runner: { state: 'current', aggregator: { selected: true }, actor_lacpdu_info: end, partner_lacpdu_info: end },
};

const dumpWith = (second) =>
  JSON.stringify({
    ports: { Ethernet0: bundled, Ethernet4: second },
    runner: { active: true, fast_rate: true },
    setup: { pid: 1, runner_name: 'lacp' },
  });

describe("teamd's state", () => {
  const labPorts = new Map(['Ethernet0', 'Ethernet4'].map((port) => [port, port]));
  const readers = {
    'the drivers': (text) => parseTeamState(text, 'dut'),
    'the modes': (text) => parseTeamMode(text, 'dut'),
    'the lab': (text) => readTeam(text, new Set([7]), labPorts),
  };

  for (const [who, read] of Object.entries(readers)) {
    it(`has no member for ${who} in a port that is still joining, and is refused if one is otherwise incomplete`, () => {
      const ports = (second) => read(dumpWith(second)).members.map(({ port }) => port);
      assert.deepEqual(ports(bundled), ['Ethernet0', 'Ethernet4']);
      assert.deepEqual(ports({ link_watches: { list } }), ['Ethernet0']);
      assert.throws(() => ports({ ...bundled, runner: undefined }), /runner/);
    });
  }
});
