// What the drivers send to a Linux shell, run by a real one with stand-ins for `ip` and `sudo`.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { parseBgp } from '../../../src/devices/linux/frr.js';
import { lookUpRoutes, parseRoutes, READ_ROUTES } from '../../../src/devices/linux/routes.js';
import { LinuxFanout } from '../../../src/devices/linux-fanout/fanout.js';
import { parseCounters } from '../../../src/devices/sonic/outputs.js';
import { SonicShell } from '../../../src/devices/sonic/shell.js';
import { Deadline, waitUntil } from '../../../src/util/deadline.js';
import { ConnectionLost, InputError } from '../../../src/util/errors.js';
import { scratchFolder } from '../../support/cli.js';
import { recordingGuard } from '../../support/driver-fixture.js';

function localHost(programs = {}) {
  const folder = scratchFolder();
  for (const [name, script] of Object.entries({ sudo: 'shift; exec "$@"', ...programs })) {
    writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  const env = { PATH: `${folder}:${process.env.PATH}`, SONIC_CLI_IFACE_MODE: 'alias' };
  const exec = (command) =>
    new Promise((resolve) => {
      execFile('sh', ['-c', command], { cwd: folder, env }, (error, stdout, stderr) =>
        resolve({ stdout, stderr, exitCode: error?.code ?? 0 }),
      );
    });
  const run = async (command) => {
    const { stdout, stderr, exitCode } = await exec(command);
    if (exitCode !== 0) throw new Error(`exit ${exitCode}: ${stderr}`);
    return stdout;
  };
  return { name: 'local', folder, exec, run };
}

describe('the SONiC shell', () => {
  it('keeps the outputs of a batch apart, with any text as an argument', async () => {
    const texts = fc.uniqueArray(fc.string(), { minLength: 35, maxLength: 40 });
    const echoes = async (words) => {
      const commands = words.map((word) => ['printf', '<%s>', word]);
      const answers = await new SonicShell(localHost()).read([['cat'], ['false'], ['env'], ...commands]);
      assert.deepEqual(
        commands.map((command) => answers.required(command)),
        words.map((word) => `<${word}>`),
      );
      assert.equal(answers.optional(['false']), undefined);
      assert.doesNotMatch(answers.required(['env']), /SONIC_CLI_IFACE_MODE/);
    };
    await fc.assert(fc.asyncProperty(texts, echoes), { seed: 1, numRuns: 3 });
  });

  it('gives each of many LAGs its own answer from teamd, and none to one that fails', async () => {
    const shell = new SonicShell(localHost({ teamdctl: '[ "$1" != Po17 ] && printf "%s\\n\\n" "$1"' }));
    const commands = Array.from({ length: 70 }, (_, at) => ['teamdctl', `Po${at}`]);
    const answers = await shell.read(commands);
    assert.deepEqual(
      commands.map((command) => answers.optional(command)),
      commands.map(([, lag]) => (lag === 'Po17' ? undefined : `${lag}\n\n`)),
    );
  });

  it("never gives a LAG another's answer when a part of the batch is killed", async () => {
    const shell = new SonicShell(localHost({ teamdctl: '[ "$1" = Po3 ] && kill -9 $PPID; echo "$1"' }));
    const commands = Array.from({ length: 20 }, (_, at) => ['teamdctl', `Po${at}`]);
    const answers = await shell.read(commands);
    assert.deepEqual(
      commands.flatMap((command) => answers.optional(command) ?? []),
      [],
    );
  });

  it('stops a script at its first failure, and waits for one that is still running', async () => {
    const host = localHost();
    const shell = new SonicShell(host, join(host.folder, 'store'));
    const exists = (name) => existsSync(join(host.folder, name));
    await shell.awaitWrites();
    await assert.rejects(shell.write([['false'], ['touch', 'never']]));
    const orphan = shell.write([
      ['touch', 'begun'],
      ['sleep', '0.3'],
      ['touch', 'ended'],
    ]);
    await waitUntil(async () => exists('begun'), Boolean, new Deadline(10_000));
    await shell.awaitWrites();
    assert.deepEqual([exists('never'), exists('ended')], [false, true]);
    await orphan;
  });
});

describe('SONiC routes', () => {
  const hop = (device, flags = '') => `\\\tnexthop via 10.0.0.1 dev ${device} weight 1 ${flags}`;
  async function routes(ipv4, ipv6, ip = 'cat -- "table$2"') {
    const host = localHost({ ip });
    writeFileSync(join(host.folder, 'table-4'), ipv4.map((line) => `${line}\n`).join(''));
    writeFileSync(join(host.folder, 'table-6'), ipv6.map((line) => `${line}\n`).join(''));
    return parseRoutes(await host.run(READ_ROUTES), 'dut');
  }

  it('gives the live next hops of every form of route', async () => {
    const found = await routes(
      [
        `default nhid 9 proto bgp metric 20 ${hop('Po10')}${hop('Po2')}`,
        'default via 192.0.2.1 dev eth0 metric 202 ',
        `198.18.0.0/25 proto bgp metric 20 ${hop('Po2', 'dead linkdown ')}${hop('Po10')}`,
        '198.18.1.1 via 10.0.0.1 dev Po10 proto bgp ',
        '10.0.0.0/31 dev Po2 proto kernel scope link src 10.0.0.0 linkdown ',
        'blackhole 198.19.0.0/16 ',
      ],
      [`default proto bgp metric 20 pref medium${hop('Po2')}${hop('Po10')}`, 'unreachable 2001:db8::1 dev lo metric 1'],
    );
    assert.deepEqual(Object.fromEntries(found), {
      '0.0.0.0/0': ['Po2', 'Po10'],
      '198.18.0.0/25': ['Po10'],
      '198.18.1.1/32': ['Po10'],
      '10.0.0.0/31': [],
      '198.19.0.0/16': [],
      '::/0': ['Po2', 'Po10'],
      '2001:db8::1/128': [],
    });
    assert.equal(found.get('::/0'), found.get('0.0.0.0/0'));
  });

  it('does not take a failure of `ip` for an empty table', async () => {
    for (const family of ['-4', '-6']) await assert.rejects(routes([], [], `[ "$2" != ${family} ]`), /failed/);
  });

  it('looks up single routes, and passes over an address that has none', async () => {
    const ip = `while read -r _ _ _ address; do case $address in
      198.18.0.0) echo '198.18.0.0/25 via 10.0.0.1 dev Po2';;
      2001:db8::) echo 'default via fc00::2 dev Po10';;
    esac; done; exit 1`;
    const text = await localHost({ ip }).run(lookUpRoutes(['198.18.0.0/25', '198.18.9.0/25', '2001:db8::/64']));
    assert.deepEqual(Object.fromEntries(parseRoutes(text, 'dut')), { '198.18.0.0/25': ['Po2'], '::/0': ['Po10'] });
  });
});

describe('SONiC outputs', () => {
  it('reads BGP summaries, one of them empty', () => {
    const peers = {
      'FC00:0::2': { state: 'Established', pfxRcd: 6, connectionsDropped: 2 },
      '10.0.0.1': { state: 'Active' },
    };
    assert.deepEqual(parseBgp('{}', 'dut'), []);
    assert.deepEqual(parseBgp(JSON.stringify({ ipv6Unicast: { peers } }), 'dut'), [
      { address: 'fc00::2', established: true, prefixesReceived: 6, drops: 2 },
      { address: '10.0.0.1', established: false, prefixesReceived: 0, drops: 0 },
    ]);
  });

  it('reads counters with commas, and takes N/A for not ready', () => {
    const ports = { a: { RX_OK: '1,234,567', TX_OK: '0' }, b: { RX_OK: 'N/A', TX_OK: '1' } };
    const text = `Last cached time was then\n${JSON.stringify(ports)}`;
    assert.deepEqual(parseCounters(text, ['a'], 'dut'), new Map([['a', { received: 1234567, sent: 0 }]]));
    assert.equal(parseCounters(text, ['a', 'b'], 'dut'), undefined);
  });
});

describe('the Linux fanout', () => {
  const ip = `if [ "$1" = -j ]; then
    [ "$(tail -n 1 sets)" = "p1 down" ] || flags='"UP","LOWER_UP"'
    echo "[{\\"ifname\\":\\"p1\\",\\"flags\\":[$flags]}]"
  else echo "$4 $5" >>sets; fi`;

  it('reads back after a lost connection, and undoes once', async () => {
    const host = localHost({ ip });
    const run = async (command) => {
      const output = await host.run(command);
      if (command.endsWith('down')) throw new ConnectionLost('cut');
      return output;
    };
    const guard = recordingGuard();
    const fanout = new LinuxFanout({ ...host, run }, ['p1'], guard);
    await assert.rejects(fanout.setPortsUp(['p1; reboot'], false), InputError);
    await fanout.setPortsUp(['p1'], false);
    assert.deepEqual([...(await fanout.links(['p1', 'p2']))], [['p1', false]]);
    assert.deepEqual(await fanout.snapshot(), ['interface p1 down']);
    await fanout.undo(guard.steps);
    await fanout.undo(guard.steps);
    assert.equal(readFileSync(join(host.folder, 'sets'), 'utf8'), 'p1 down\np1 up\n');
  });
});
