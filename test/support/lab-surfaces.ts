import assert from 'node:assert/strict';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { createEosSurface } from '../../lab/eos/index.js';
import { createSonicSurface } from '../../lab/sonic/index.js';
import { builtinTopology, loadTopology } from '../../src/inputs/minigraph/load.js';
import { peerConfig } from '../../src/templates/configs.js';
import { runProgram } from './container.js';
import { MemoryDataplane } from './memory-dataplane.js';

export function topologyNamed(name) {
  const { minigraph, portConfig } = builtinTopology(name);
  return loadTopology(minigraph, portConfig);
}

export async function startSonic(topology = topologyNamed('mini'), options = {}) {
  const dataplane = new MemoryDataplane();
  const log = [];
  const disk = new Map();
  const surface = createSonicSurface({
    topology,
    minigraph: '<DeviceMiniGraph/>',
    portConfig: '# name lanes\n',
    routerMac: '02:00:00:00:01:01',
    dataplane,
    syslog: (severity, tag, message) => log.push(`${severity} ${tag} ${message}`),
    writeFile: async (path, text) => void disk.set(path, text),
    ...options,
  });
  await surface.start();
  log.length = 0;
  const readFile = async (path) => disk.get(path) ?? assert.fail(`no file ${path}`);
  const run = (line, root = true) =>
    runProgram(surface, { argv: Array.isArray(line) ? line : line.split(' '), root, readFile });
  /** Runs commands that must succeed, and returns what the last one printed. */
  const ok = async (...lines) => {
    let printed = '';
    for (const line of lines) {
      const result = await run(line);
      assert.deepEqual([result.exitCode, result.stderr], [0, ''], String(line));
      printed = result.stdout;
    }
    return printed;
  };
  const change = async (...lines) => {
    await ok(...lines);
    await dataplane.applied();
  };
  return { surface, dataplane, log, disk, run, ok, change, json: async (line) => JSON.parse(await ok(line)) };
}

/** Waits for something that the daemons do in their own time. */
export async function eventually(holds) {
  for (let tries = 0; tries < 1000; tries++) {
    if (await holds()) return;
    await sleep(20);
  }
  assert.fail(`never true: ${holds}`);
}

export const writeToDb = (tables) => ['sonic-cfggen', '-a', JSON.stringify(tables), '--write-to-db'];

export async function startEos(options = {}) {
  const dataplane = new MemoryDataplane();
  const surface = createEosSurface({
    hostname: 'ARISTA01T2',
    systemMac: '02:00:00:00:02:01',
    ports: ['Ethernet1', 'Ethernet2', 'Ethernet3'],
    startupConfig: peerConfig(topologyNamed('mini'), 'ARISTA01T2', 'bundled'),
    dataplane,
    ...options,
  });
  await surface.start();
  const open = (channel) => {
    let screen = '';
    let exit: (code: number) => void;
    const exited = new Promise((resolve) => {
      exit = resolve;
    });
    const write = (text) => {
      screen += text;
    };
    const session = surface.open({ write, exit }, channel);
    /** Returns what has appeared since the last call. */
    const type = async (text) => {
      session.input(text);
      await setImmediate();
      const shown = screen;
      screen = '';
      return shown;
    };
    return { type, exited, end: () => session.end() };
  };
  const exec = async (...lines) => {
    const channel = open({ pty: false, command: lines.join('\n') });
    return { status: await channel.exited, output: await channel.type('') };
  };
  const ok = async (...lines) => {
    const { status, output } = await exec('enable', ...lines);
    assert.equal(status, 0, output);
    return output;
  };
  const change = async (...lines) => {
    await ok('configure session', ...lines, 'commit');
    await dataplane.applied();
  };
  return { dataplane, open, exec, ok, change, json: async (line) => JSON.parse(await ok(`${line} | json`)) };
}
