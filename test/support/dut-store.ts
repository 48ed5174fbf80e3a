import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DutStore } from '../../src/safety/dut-store.js';
import { connectHost } from '../../src/ssh/connection.js';
import { Transcript } from '../../src/ssh/transcript.js';
import { scratchFolder } from './cli.js';
import { startSshServer } from './ssh-server.js';

/** A real shell behind SSH that stands for the DUT's disk. Each `newRun()` is another runner's view of it. */
export async function startDutDisk() {
  const programs = scratchFolder();
  writeFileSync(join(programs, 'sudo'), '#!/bin/sh\nshift; exec "$@"\n', { mode: 0o755 });
  const server = await startSshServer({ env: { PATH: `${programs}:${process.env.PATH}` } });
  const folder = join(scratchFolder(), 'lagrun');
  const hosts = [];
  return {
    server,
    folder,
    newRun() {
      hosts.push(connectHost('dut', server.login, new Transcript()));
      return new DutStore(hosts.at(-1), randomUUID(), folder);
    },
    async close() {
      await Promise.all(hosts.map((host) => host.close()));
      await server.close();
    },
  };
}
