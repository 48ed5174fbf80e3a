import assert from 'node:assert/strict';
import { Answers } from '../../../src/devices/linux/shell.js';
import { SonicServices } from '../../../src/devices/sonic/services.js';
import { sh } from '../../../src/util/shell-quote.js';

const socket = (device, port = 67) => `UNCONN 0      0      0.0.0.0%${device}:${port}      0.0.0.0:*\n`;
const LISTENING = socket('Vlan1000') + socket('PortChannel101') + socket('eth0', 68);
const DEAF = socket('Vlan1000') + socket('if23');

/** A switch whose answers are the fields of `state`. A list gives its items in turn, and then its last. */
function switchWith(state) {
  const done = [];
  const next = (answers) => (answers.length > 1 ? answers.shift() : answers[0]);
  const answer = ([program]) =>
    ({ stat: () => '0', ss: () => state.sockets, sudo: () => `  last exit value              ${state.monit}\n` })[
      program
    ]?.() ?? String(next(state.backlog));
  const shell = {
    read: async (commands) => new Answers('dut', new Map(commands.map((one) => [sh`${one}`, answer(one)])), ''),
    async write(commands) {
      done.push(...commands.map((command) => command.join(' ').replace(/^sh -c (.*)\n.*\n(.*) sh$/, '$1, $2')));
      if (commands[0][0] === 'systemctl') state.sockets = LISTENING;
    },
    host: {
      async exec() {
        done.push(`route check with backlog ${state.backlog[0]}`);
        return { exitCode: next(state.routeCheck) };
      },
    },
  };
  return { done, services: new SonicServices(shell, { change: 1, asic: 0.3, limit: 5 }) };
}

const healthy = () => ({ sockets: LISTENING, backlog: [0], routeCheck: [0], monit: 0 });
const RESTART = ['stop', 'reset-failed', 'start'].map((verb) => `systemctl ${verb} dhcp_relay`);
const CHECKED = 'route check with backlog 0';

describe("a SONiC switch's services", () => {
  async function revive(damage, before = undefined) {
    const first = before ?? (await switchWith(healthy()).services.working());
    const { done, services } = switchWith({ ...healthy(), ...damage });
    await services.revive(first);
    const did = [...done];
    const after = await services.working();
    return { did, lost: first.filter((line) => line.startsWith('state ') && !after.includes(line)) };
  }

  it('are left alone while they work', async () => {
    assert.deepEqual(await revive({}), { did: [CHECKED], lost: [] });
  });

  it('get the DHCP relay restarted once it is deaf on a LAG, also after a run of the first release', async () => {
    assert.deepEqual(await revive({ sockets: DEAF }), { did: [...RESTART, CHECKED], lost: [] });
    assert.deepEqual((await revive({ sockets: DEAF }, ['running PortChannel101 rate=slow'])).did, RESTART);
  });

  it('get a relay restarted that started only during the run', async () => {
    const before = await switchWith({ ...healthy(), sockets: '' }).services.working();
    assert.deepEqual((await revive({ sockets: DEAF }, before)).did, [...RESTART, CHECKED]);
  });

  it('tell a route check that fails from one that passes late, or is not installed', async () => {
    const verdicts = [[255], [255, 0], [127]].map((routeCheck) =>
      switchWith({ ...healthy(), routeCheck }).services.awaitRoutes(),
    );
    assert.deepEqual(await Promise.all(verdicts), [false, true, true]);
  });

  it("have their routes checked once the ASIC has caught up, and then monit's alarm cleared", async () => {
    const { did } = await revive({ backlog: [3, 2, 1, 0], monit: 255 });
    assert.deepEqual(did, [CHECKED, 'monit stop routeCheck, monit start routeCheck']);
  });

  it('keep the alarm, and count as changed, while the route check fails', async () => {
    const { did, lost } = await revive({ routeCheck: [255], monit: 255 });
    assert.deepEqual([[...new Set(did)], lost], [[CHECKED], ['state route_check.py passes']]);
  });
});
