import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse, stringify } from 'yaml';
import { lagrun, scratchFolder, startLagrun } from './cli.js';

/** Brings a lab up under a name of its own, and drives it through the command line as a user would. */
export async function startLab(upArguments, name = `test-${process.pid}`, checkout = undefined) {
  const env = { LAGRUN_LAB: name, XDG_STATE_HOME: scratchFolder() };
  const up = await lagrun(['lab', 'up', ...upArguments], { env, checkout });
  assert.equal(up.code, 0, up.stderr);
  const testbedFile = up.stdout.trim();

  function start(command, args = [], { testbed = testbedFile, ...options } = {}) {
    const out = join(scratchFolder(), 'out');
    const outOption = command === 'run' ? ['--out', out] : [];
    const started = startLagrun([command, '--testbed', testbed, ...outOption, ...args], {
      checkout,
      ...options,
      env: { ...env, ...options.env },
    });
    const results = () => JSON.parse(readFileSync(join(out, 'results.json'), 'utf8'));
    return { ...started, out, finished: started.finished.then((ended) => ({ ...ended, out, results })) };
  }

  async function exec(device, line) {
    const { code, stdout, stderr } = await lagrun(['lab', 'exec', device, '--', line], { env, checkout });
    assert.equal(code, 0, `${device}: ${line}: ${stdout}${stderr}`);
    return stdout;
  }

  const testbed = () => parse(readFileSync(testbedFile, 'utf8'));
  return {
    env,
    testbedFile,
    testbed,
    start,
    exec,
    run: (args, options) => start('run', args, options).finished,
    down: () => lagrun(['lab', 'down'], { env, checkout }),
    /** A copy of the testbed file, as changed by `edit`. */
    editedTestbed(edit) {
      const copy = testbed();
      edit(copy);
      const path = join(scratchFolder(), 'testbed.yaml');
      writeFileSync(path, stringify(copy));
      return path;
    },
    /** The devices' state, read through the lab's own door and with none of lagrun's drivers. */
    async fingerprint() {
      const peers = Object.keys(testbed().peers);
      const [dut, fanout, pumps, ...eos] = await Promise.all([
        exec('dut', DUT_STATE),
        exec('fanout', "ip -o link | grep -o '^[0-9]*: [^@:]*\\|[<,]UP[,>]' | tr -d '<,>'"),
        exec('traffic', 'pgrep -fc "lagrun-[p]ump" || true'),
        ...peers.map((peer) => exec(peer, 'show running-config\nshow startup-config\nshow configuration sessions')),
      ]);
      const settled = (text) =>
        text
          .replace(/^.*(completed|! Time|Name +State|-----).*$/gm, '')
          .replace(/\n\s*\n/g, '\n')
          .trim();
      return { dut, fanout, pumps, ...Object.fromEntries(peers.map((peer, index) => [peer, settled(eos[index])])) };
    },
  };
}

const DUT_STATE = `sonic-cfggen -d --print-data | python3 -m json.tool --sort-keys
for lag in $(ip -br link | grep -o '^PortChannel[0-9]*' | sort); do
  teamdctl $lag config dump | python3 -m json.tool --sort-keys
  ip -o addr show dev $lag scope global | awk '{ print $2, $4 }' | sort
done
md5sum /etc/sonic/config_db.json; ls /var/lib/lagrun/lock.json 2>/dev/null || true`;

/** Resolves once a started command's progress has matched `count` times, or the command has ended. */
export async function untilProgress({ child, output }, pattern, count = 1) {
  const matches = () => output.stderr.split('\n').filter((line) => pattern.test(line)).length;
  while (matches() < count && child.exitCode === null && child.signalCode === null) await sleep(5);
}

export const failedChecks = (results) =>
  results.cases.flatMap(({ id, checks }) =>
    checks.filter(({ status }) => status === 'failed').map((check) => ({ id, ...check })),
  );

/** Gives the function that says how often the lab's teammgrd has started the LAG since. */
export async function countCreations(lab, lag) {
  const count = async () =>
    Number(await lab.exec('dut', `zcat -f /var/log/syslog* | grep -c 'Start port channel ${lag} ' || true`));
  const before = await count();
  return async () => (await count()) - before;
}
