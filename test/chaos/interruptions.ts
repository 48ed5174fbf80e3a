import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { scratchFolder } from '../support/cli.js';

/** The command and the process group in which it runs Playwright. */
function wholeRunner({ child }) {
  const children = execFileSync('ps', ['-o', 'pid=', '--ppid', `${child.pid},${child.pid}`], { encoding: 'utf8' });
  return [
    ...children
      .split(/\s+/)
      .filter(Boolean)
      .map((pid) => -Number(pid)),
    child.pid,
  ];
}

function signalAll(pids, signal) {
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has ended by itself.
    }
  }
}

export async function killRunner(run) {
  signalAll(wholeRunner(run), 'SIGKILL');
  assert.equal((await run.finished).code, null, 'the run ended before it could be killed');
}

/** As from another machine: with no local journal. */
async function restore({ lab, testbed }) {
  const { code, stdout, stderr } = await lab.start('restore', [], { testbed, env: { XDG_STATE_HOME: scratchFolder() } })
    .finished;
  assert.equal(code, 0, stdout + stderr);
}

async function endsInOrder(run, codes, statuses) {
  const { code, stdout, stderr, out, results } = await run.finished;
  assert.ok(codes.includes(code), `exit ${code}\n${stderr}${stdout}`);
  for (const file of ['index.html', 'junit.xml', 'playwright/index.html']) assert.ok(existsSync(join(out, file)), file);
  assert.equal(results().testbeds[0].restore.status, 'unchanged');
  assert.ok(
    results().cases.some(({ status }) => statuses.includes(status)),
    stderr + stdout,
  );
}

const signalled = (signal) => ({
  async strike({ run }) {
    run.child.kill(signal);
    await endsInOrder(run, [3], ['unfinished']);
  },
});

// A wrapper that lets the next write to CONFIG_DB take effect or not, and then reports that it failed.
const failNextWrite = (takesEffect) => `cd /usr/local/bin; mkdir -p real; mv sonic-cfggen real/
printf '%s\\n' '#!/bin/sh' 'case "$*" in *--write-to-db*) if mkdir /run/failed 2>/dev/null; then
  ${takesEffect ? '/usr/local/bin/real/sonic-cfggen "$@";' : ''} echo "redis: connection reset" >&2; exit 1; fi; esac' \\
  'exec /usr/local/bin/real/sonic-cfggen "$@"' >new; chmod +x new; mv new sonic-cfggen`;

/** Each way to interrupt a run. When `strike` resolves, the testbed must be as it was. */
export const interruptions = {
  SIGINT: signalled('SIGINT'),
  SIGTERM: signalled('SIGTERM'),

  'kill -9, then restore': {
    async strike(scene) {
      await killRunner(scene.run);
      await restore(scene);
    },
  },

  'kill -9 of the command alone, then a new run': {
    async strike({ lab, testbed, run }) {
      run.child.kill('SIGKILL');
      await run.finished;
      const { code, stderr } = await lab.run(['--grep', '^baseline'], { testbed });
      assert.equal(code, 0, stderr);
      assert.match(stderr, /An earlier run died on this testbed/);
    },
  },

  'kill -9, and kill -9 during restore': {
    async strike(scene) {
      await killRunner(scene.run);
      const first = scene.lab.start('restore', [], { testbed: scene.testbed });
      await scene.untilProgress(first, /^Undoing/);
      await sleep(scene.random.below(300));
      first.child.kill('SIGKILL');
      await first.finished;
      await restore(scene);
    },
  },

  'cut connections': {
    async strike({ run, relay, random }) {
      relay.cut([0, 0, 3000][random.below(3)]);
      await sleep(random.below(300));
      relay.cut(Math.max(0, relay.refusingUntil - Date.now()));
      await endsInOrder(run, [0, 3], ['passed', 'unfinished', 'error']);
    },
  },

  'a failing command': {
    before: ({ lab, random }) => lab.exec('dut', failNextWrite(random.below(2) === 0)),
    async strike({ lab, run }) {
      await endsInOrder(run, [3], ['error']).finally(() => {
        return lab.exec('dut', 'cd /usr/local/bin; mv real/sonic-cfggen .; rmdir real /run/failed');
      });
    },
  },

  'a case timeout': {
    options: (random) => ['--case-timeout', String(1 + random.below(2))],
    strike: ({ run }) => endsInOrder(run, [3], ['unfinished']),
  },
};

/** The runner's machine vanishes: its connections stay open and its process id says nothing. */
export const frozenRunner = {
  async strike(scene) {
    const pids = wholeRunner(scene.run);
    signalAll(pids, 'SIGSTOP');
    const frozenAt = Date.now();
    await restore(scene).finally(() => signalAll(pids, 'SIGKILL'));
    console.log(`        restore took the lock over and finished in ${((Date.now() - frozenAt) / 1000).toFixed(1)} s`);
    await scene.run.finished;
  },
};
