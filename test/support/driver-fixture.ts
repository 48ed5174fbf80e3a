// The drivers joined in-process to the lab's command surfaces, over a dataplane that only remembers its intent.
import { PassThrough, Writable } from 'node:stream';
import { createEosSurface } from '../../lab/eos/index.js';
import { createSonicSurface } from '../../lab/sonic/index.js';
import { EosCli } from '../../src/devices/eos/cli.js';
import { Answers } from '../../src/devices/linux/shell.js';
import { SonicShell } from '../../src/devices/sonic/shell.js';
import { builtinTopology, loadTopology } from '../../src/inputs/minigraph/load.js';
import { sh } from '../../src/util/shell-quote.js';
import { runProgram } from './container.js';
import { MemoryDataplane } from './memory-dataplane.js';

const { minigraph, portConfig } = builtinTopology('mini');
export const topology = loadTopology(minigraph, portConfig);

/** Keeps the first step of each subject, through JSON, as the journal does. */
export function recordingGuard() {
  const steps = [];
  return {
    steps,
    async change(fresh, apply) {
      steps.push(
        ...JSON.parse(JSON.stringify(fresh)).filter((step) => !steps.some((old) => old.subject === step.subject)),
      );
      await apply();
    },
  };
}

function ipJson({ ports, lags, subInterfaces = [] }) {
  return JSON.stringify(
    [...ports, ...lags, ...subInterfaces].map(({ name, up, addresses }) => ({
      ifname: name,
      flags: up ? ['UP', 'LOWER_UP'] : [],
      addr_info: addresses.map((text) => ({ local: text.split('/')[0], prefixlen: Number(text.split('/')[1]) })),
    })),
  );
}

/** `beforeWrite` sees each changing command, and may throw or give another in its place. */
export async function sonicFixture({ like, asic, graph = topology } = {}) {
  const dataplane = new MemoryDataplane(asic);
  const fixture = { dataplane, written: [], syslog: [], beforeWrite: (_command) => undefined };
  const syslog = (severity, _tag, message) => fixture.syslog.push(`${severity} ${message}`);
  const options = { topology, minigraph: '', portConfig: '', routerMac: '02:00:00:00:00:01', dataplane, syslog };
  const surface = createSonicSurface({ ...options, like, topology: graph });
  await surface.start();
  fixture.files = new Map(surface.files);
  fixture.run = async (...argv) => {
    if (argv[0] === 'ip') return ipJson(dataplane.intent);
    if (argv[0] === 'cat') return fixture.files.get(argv[1]);
    const { stdout, exitCode } = await runProgram(surface, { argv, root: true });
    return exitCode === 0 ? stdout : undefined;
  };
  fixture.merge = (tables) => fixture.run('sonic-cfggen', '-a', JSON.stringify(tables), '--write-to-db');
  fixture.config = async () => JSON.parse(await fixture.run('sonic-cfggen', '-d', '--print-data'));
  class SurfaceShell extends SonicShell {
    async read(commands) {
      const outputs = await Promise.all(
        commands.map(async (command) => [sh`${command}`, await fixture.run(...command)]),
      );
      return new Answers('dut', new Map(outputs), '');
    }
    async write(commands) {
      for (const command of commands) {
        const actual = fixture.beforeWrite(command) ?? command;
        fixture.written.push(actual);
        if ((await fixture.run(...actual)) === undefined) throw new Error(`refused: ${actual.join(' ')}`);
      }
    }
    async awaitWrites() {}
  }
  fixture.shell = new SurfaceShell({ name: 'dut' });
  return fixture;
}

/** `intercept` sees each line typed, and may give `cut` (before it arrives), `cut after` or `{ echo }` to answer it. */
export async function eosFixture(startupConfig, enablePassword) {
  const ports = ['Ethernet1', 'Ethernet2', 'Ethernet3', 'Ethernet4'];
  const hostname = /^hostname (.+)/.exec(startupConfig)?.[1] ?? 'peer';
  const dataplane = new MemoryDataplane();
  const options = { hostname, systemMac: '02:00:00:00:00:02', ports, startupConfig, dataplane, enablePassword };
  const surface = createEosSurface(options);
  await surface.start();
  const fixture = { typed: [], notes: [], shells: 0, intercept: (_line) => undefined };
  fixture.script = (command) =>
    new Promise((resolve) => {
      let output = '';
      const terminal = {
        write: (text) => {
          output += text;
        },
        exit: () => resolve(output),
      };
      surface.open(terminal, { pty: false, command: `enable\n${command}\n` });
    });
  fixture.host = {
    name: 'peer',
    note: (command, output) => fixture.notes.push(`${command}\n${output}`),
    async close() {},
    async shell() {
      fixture.shells++;
      const stdout = new PassThrough();
      let open = true;
      let exit = (_code) => {};
      const exited = new Promise((resolve) => {
        exit = resolve;
      });
      const session = surface.open({ write: (text) => open && stdout.write(text), exit }, { pty: true });
      const close = () => {
        open = false;
        session.end();
        exit(undefined);
      };
      const write = (chunk, _encoding, done) => {
        const line = String(chunk).trimEnd();
        const verdict = fixture.intercept(line);
        fixture.typed.push(line);
        if (verdict?.echo) stdout.write(`${line}\r\n${verdict.echo}\r\n${hostname}(config-s-lagrun)#`);
        else if (verdict !== 'cut') session.input(`${line}\n`);
        if (verdict === 'cut' || verdict === 'cut after') close();
        done();
      };
      return { stdin: new Writable({ write }), stdout, stderr: new PassThrough(), exited, close };
    },
  };
  fixture.cli = new EosCli(fixture.host, enablePassword);
  return fixture;
}
