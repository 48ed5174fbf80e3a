import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { dirname, join } from 'node:path';
import type { Duplex } from 'node:stream';
import { packagePath } from '../../src/util/paths.js';
import { Channels } from './channels.js';
import { guestMachine } from './guest.js';
import { environment, type Machine } from './machine.js';
import { outputOf } from './process.js';

function spawnHere([program = '', ...args]: string[], stdio: StdioOptions): ChildProcess {
  return spawn(program, args, { stdio, env: environment });
}

function write(root: string, path: string, content: string, mode: number): void {
  const file = join(root, path);
  let ancestor = dirname(file);
  while (!existsSync(ancestor)) ancestor = dirname(ancestor);
  // Seen from out here, an absolute symbolic link leads to the real host's files.
  if (!`${realpathSync(ancestor)}/`.startsWith(`${realpathSync(root)}/`)) {
    throw new Error(`${file} lies outside the lab`);
  }
  mkdirSync(dirname(file), { recursive: true });
  rmSync(file, { force: true });
  writeFileSync(file, content, { mode });
}

/** Leaves short commands to a small process, since forking the daemon for each stalls it for longer than they take. */
export function withAgent(local: Machine): Machine {
  const agent = spawnHere(['perl', local.script('guest/agent.pl')], ['ignore', 'inherit', 'inherit', 'pipe']);
  agent.on('exit', () => {
    throw new Error("the lab's agent has ended");
  });
  return { ...local, run: guestMachine(new Channels(agent.stdio[3] as Duplex), []).run };
}

/** The machine that the daemon runs on. */
export function localMachine(scratch: string, layers: string): Machine {
  return {
    scratch,
    layers,
    enter: [],
    script: (name) => packagePath('assets/lab', name),
    run: (argv, what, input) => outputOf(spawnHere(argv, 'pipe'), what, input),
    start: (argv, onEnd) =>
      spawnHere(argv, ['ignore', 'inherit', 'inherit']).on('exit', (code, signal) => onEnd(signal ?? `exit ${code}`))
        .pid,
    serve(argv, connection) {
      spawnHere(argv, [connection, connection, 'ignore']);
      connection.destroy();
    },
    read: async (path) => readFileSync(path, 'utf8'),
    write,
    async connect(path) {
      const socket = connect(path);
      await once(socket, 'connect');
      return socket;
    },
    async listen(path, mode, serve) {
      await once(createServer(serve).listen(path), 'listening');
      chmodSync(path, mode);
    },
  };
}
