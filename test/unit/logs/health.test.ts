import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { daemonTrouble } from '../../../src/logs/health.js';
import { scratchFolder } from '../../support/cli.js';
import { describeIfUnshare } from '../../support/rights.js';

const ALONE = ['--user', '--map-root-user', '--pid', '--fork', '--mount-proc'];

/** Looks at a host whose only processes are those that `setUp` starts. `daemon` starts one that is named rsyslogd. */
async function troubleAfter(setUp, logger = 'exit 0') {
  const bin = scratchFolder();
  writeFileSync(join(bin, 'logger'), `#!/bin/sh\n${logger}\n`, { mode: 0o755 });
  writeFileSync(join(bin, 'rsyslogd'), '#!/bin/sh\necho >"$1"; sleep 30; :\n', { mode: 0o755 });
  const env = { PATH: `${bin}:${process.env.PATH}`, READY: join(bin, 'ready') };
  const daemon = 'daemon() { mkfifo "$READY"; "$@" rsyslogd "$READY" >/dev/null 2>&1 & read -r _ <"$READY"; }';
  const exec = async (command) =>
    spawnSync('unshare', [...ALONE, 'sh', '-c', `${daemon}\n${setUp}\n${command}`], { env, encoding: 'utf8' });
  return (await daemonTrouble({ host: { exec }, files: [{ path: '/var/log/syslog' }] }))?.text ?? 'none';
}

describeIfUnshare([...ALONE, 'true'])("a device's log daemon", () => {
  it('is in no trouble while it runs', async () => assert.equal(await troubleAfter('daemon'), 'none'));

  it("is dead when it has ended, or only a container's runs", async () => {
    assert.match(await troubleAfter('daemon; kill $!; wait'), /rsyslog is not running/);
    assert.match(await troubleAfter('daemon unshare --pid --fork'), /rsyslog is not running/);
  });

  it('is hung when it is stopped, or logger times out', async () => {
    const stop = "daemon; kill -STOP $!; until grep -q '^State:.T' /proc/$!/status; do :; done";
    assert.match(await troubleAfter(stop), /hung \(its process is stopped/);
    assert.match(await troubleAfter('daemon', 'exit 124'), /hung \(it takes no messages/);
  });
});
