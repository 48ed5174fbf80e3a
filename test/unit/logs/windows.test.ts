// A case's log windows, on real files and the real script.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from '@playwright/test';
import { Causes } from '../../../src/checks/causes.js';
import { LogWindows } from '../../../src/harness/log-windows.js';
import { MissingMarker } from '../../../src/logs/analyzer.js';
import { loadPatterns, withPatterns } from '../../../src/logs/patterns.js';
import { scratchFolder } from '../../support/cli.js';
import { memoryCase } from '../../support/memory-case.js';

const patterns = loadPatterns({ defaults: true, match: [], ignore: [], expect: [] });
const STAMP = '2026 Mar  4 09:15:02.000000 sw1';
const OF_RECREATION = "ERR teamd#tlm_teamd: :- get_dump: Can't get dump for LAG 'PortChannel101'. Skipping";

function newDevice() {
  const folder = scratchFolder();
  const path = join(folder, 'syslog');
  const install = (name, body) => writeFileSync(join(folder, name), `#!/bin/bash\n${body}\n`, { mode: 0o755 });
  install('id', 'echo 0');
  install('logger', `echo "${STAMP} INFO $4: $(cat)" >> ${path}`);
  const env = { PATH: `${folder}:${process.env.PATH}` };
  const host = {
    name: 'dut',
    async exec(command, { stdin }) {
      const { status, ...output } = spawnSync('sh', ['-c', command], { env, input: stdin, encoding: 'utf8' });
      return { ...output, exitCode: status };
    },
    async spawn(command) {
      const child = spawn('sh', ['-c', command], { env });
      const { stdin, stdout, stderr } = child;
      return { stdin, stdout, stderr, exited: once(child, 'exit').then(([code]) => code), close() {} };
    },
  };
  /** Each is as in a worker of its own. */
  function newCase(expect = []) {
    const run = memoryCase({ scratchFolder: folder });
    run.device.dut.logSource = async () => ({ host, files: [{ path, markerTag: 'lagrun' }] });
    run.connections.transcript = { mask: (text) => text.replace('hunter2', '***') };
    const causes = new Causes(folder);
    const attached = [];
    const attach = async (_name, { body }) => attached.push(body);
    const logs = new LogWindows({ ...run.testCase, causes }, withPatterns(patterns, { expect }), { attach });
    const errors = () => run.record.outcome().checks.filter(({ status }) => status === 'failed');
    return {
      ...run,
      causes,
      logs,
      attached,
      errors: () => errors().map(({ step, seen }) => `${step}: ${seen.replace(`${STAMP} `, '')}`),
    };
  }
  return { install, newCase, log: (text) => appendFileSync(path, `${STAMP} ${text}\n`) };
}

describe("a case's logs", () => {
  const { step } = test;
  beforeEach(() => Object.assign(test, { step: async (title, body) => (title.includes(': ') ? undefined : body()) }));
  afterEach(() => Object.assign(test, { step }));

  it('fail it on an error, which is shown without secrets', async () => {
    const { newCase, log } = newDevice();
    const run = newCase();
    await run.logs.around(async () => log('ERR Ethernet4 hunter2'));
    assert.deepEqual(run.failed(), ['logs PortChannel101 Ethernet4']);
    assert.match(run.attached[0], /ERR Ethernet4 \*\*\*/);
    assert.deepEqual(
      run.record.timeline.map(({ text }) => text),
      [`${STAMP} ERR Ethernet4 ***`],
    );
  });

  it("begin where the last case's ended, in another worker too", async () => {
    const { newCase, log } = newDevice();
    const [first, second] = [newCase(), newCase()];
    log('ERR before the run');
    await first.logs.around(async () => log('ERR in the first'));
    log('ERR between');
    await second.logs.around(async () => {});
    assert.deepEqual(
      [first.errors(), second.errors()],
      [['in the logs: ERR in the first'], ['in the logs: ERR between']],
    );
  });

  it('begin afresh after a window that was never read, whose lines the next case did not cause', async () => {
    const { newCase, log } = newDevice();
    const [first, killed, third] = [newCase(), newCase(), newCase()];
    await first.logs.around(async () => {});
    await killed.logs.open();
    log('ERR in the killed case');
    await third.logs.around(async () => {});
    assert.deepEqual([third.errors(), third.passed()], [[], ['logs']]);
  });

  it('excuse the lines of a re-creation in the window of the settings, and not in that of the case', async () => {
    const { newCase, log } = newDevice();
    const run = newCase();
    await run.logs.around(async () => {
      run.causes.add('LAG re-creation');
      log(OF_RECREATION);
      log('ERR while applying');
      await run.logs.next();
      log(OF_RECREATION);
    });
    assert.deepEqual(run.errors(), [
      'in the logs of its LAG settings: ERR while applying',
      `in the logs: ${OF_RECREATION}`,
    ]);
  });

  it('must hold an expected line once, unless the case was cut short', async () => {
    for (const [cutShort, expected] of [
      [false, ['logs-expected']],
      [true, []],
    ]) {
      const { logs, record } = newDevice().newCase();
      await logs.open();
      logs.own.expect(/never/);
      await logs.close({ cutShort });
      await logs.around(async () => {});
      assert.deepEqual(
        record.outcome().checks.flatMap(({ name, status }) => (status === 'failed' ? name : [])),
        expected,
      );
    }
  });

  it("must hold a line that the testbed file expects in any one of the case's windows", async () => {
    const { newCase, log } = newDevice();
    const { logs, record } = newCase([/early/, /late/, /never/]);
    await logs.open();
    log('INFO early');
    await logs.next();
    log('INFO late');
    await logs.close();
    await logs.around(async () => {});
    assert.deepEqual(
      record.outcome().checks.flatMap(({ expected, status }) => (status === 'failed' ? expected : [])),
      ['a line that matches never'],
    );
  });

  it('end the run when a marker is missing, at either edge', async () => {
    const { install, newCase } = newDevice();
    const [ending, starting] = [newCase(), newCase()];
    await ending.logs.open();
    install('stat', 'echo 1000 0 4096');
    await assert.rejects(ending.logs.close(), MissingMarker);
    await assert.rejects(starting.logs.open(), MissingMarker);
    assert.deepEqual([ending.record.halt, starting.record.halt], [true, true]);
  });
});
