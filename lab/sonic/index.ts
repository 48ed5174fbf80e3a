import type { Topology } from '../../src/model/topology.js';
import { InputError } from '../../src/util/errors.js';
import type { Dataplane } from '../dataplane.js';
import { type Likeness, plainLikeness } from '../likeness.js';
import type { ProgramCall, ProgramResult, ProgramSurface, Syslog } from '../surface.js';
import { sonicCfggen } from './cfggen.js';
import { config as configProgram, savedConfigPath } from './config.js';
import { ConfigDb } from './config-db.js';
import { Daemons } from './daemons.js';
import { sonicDbCli } from './db-cli.js';
import { createSystemctl, DhcpRelay, hasVlanToRelayFor, type RunRelay } from './dhcp-relay.js';
import { Docker, EXEC_COUNTS_PATH } from './docker.js';
import { platformOf, versionFile } from './identity.js';
import { initialConfig } from './initial-config.js';
import { LiveTables } from './live-tables.js';
import { sortedJson } from './output.js';
import { createPortstat } from './portstat.js';
import { Failure, type Program, type Switch, UsageError } from './program.js';
import { RouteCheck } from './route-check.js';
import { show } from './show.js';
import { teamdctl } from './teamdctl.js';

interface SonicOptions {
  topology: Topology;
  /** The text of the minigraph and of its port table. */
  minigraph: string;
  portConfig: string;
  routerMac: string;
  dataplane: Dataplane;
  syslog: Syslog;
  like?: Likeness;
  /** The device has a real teamd, which logs for itself, and a real teamdctl. */
  realTeamd?: boolean;
  startsTeamd?(lag: string, time: number): boolean;
  /** A device without it has no DHCP relay. */
  runRelay?: RunRelay;
  /** Replaces one of the surface's files on the device, for `config save`. */
  writeFile?: (path: string, text: string) => Promise<void>;
}

interface SonicSurface extends ProgramSurface {
  /** How many times each container has been entered. */
  readonly dockerExecs: Readonly<Docker['execs']>;
}

async function run(programs: Map<string, Program>, device: Switch, call: ProgramCall): Promise<ProgramResult> {
  const [name = '', ...args] = call.argv;
  try {
    const program = programs.get(name);
    if (!program) throw new Failure(`${name}: command not found`, 127);
    const outcome = await program(args, device, call);
    return { stdout: '', stderr: '', exitCode: 0, ...(typeof outcome === 'string' ? { stdout: outcome } : outcome) };
  } catch (error) {
    if (error instanceof Failure) return { stdout: '', stderr: `${error.message}\n`, exitCode: error.exitCode };
    if (!(error instanceof UsageError)) throw error;
    const usage = `Usage: ${name} [OPTIONS] COMMAND [ARGS]...\nTry "${name} -h" for help.`;
    return { stdout: '', stderr: `${usage}\n\nError: ${error.message}\n`, exitCode: 2 };
  }
}

/** SONiC's programs and files, answered from the dataplane. */
export function createSonicSurface(options: SonicOptions): SonicSurface {
  const { topology, dataplane, routerMac, syslog, runRelay, like = plainLikeness } = options;
  const platform = platformOf(like);
  if (!/^\w[\w .+-]*$/.test(topology.hwsku)) {
    throw new InputError(
      `the minigraph's HwSku "${topology.hwsku}" cannot name a folder: use letters, digits and dashes`,
    );
  }
  const daemons = new Daemons(dataplane, syslog, routerMac, options.realTeamd ?? false, like, options.startsTeamd);
  const config = new ConfigDb((key, hash) => daemons.notice(key, hash));
  config.load(initialConfig(topology, routerMac, platform));
  const files = new Map([
    ['/etc/sonic/minigraph.xml', options.minigraph],
    ['/etc/sonic/sonic_version.yml', versionFile(like)],
    [savedConfigPath, sortedJson(config.dump())],
    [`/usr/share/sonic/device/${platform}/asic.conf`, 'NUM_ASIC=1\n'],
    [`/usr/share/sonic/device/${platform}/${topology.hwsku}/port_config.ini`, options.portConfig],
  ]);
  const saveFile = async (path: string, text: string): Promise<void> => {
    files.set(path, text);
    await options.writeFile?.(path, text);
  };
  const device = { like, config, daemons, live: new LiveTables(dataplane, daemons, like), saveFile };
  const docker = new Docker(like.dockerExecMs, saveFile);
  files.set(EXEC_COUNTS_PATH, JSON.stringify(docker.execs));
  const hasRelay = like.dhcpRelay && runRelay && hasVlanToRelayFor(config);
  const relay = hasRelay ? new DhcpRelay(config, daemons, syslog, runRelay) : undefined;
  const routeCheck = new RouteCheck(() => device.live.routeBacklog(), syslog);
  const programs = new Map([
    ['config', configProgram],
    ['docker', docker.program],
    ['monit', routeCheck.monit],
    ['portstat', createPortstat()],
    ['route_check.py', routeCheck.script],
    ['show', show],
    ['sonic-cfggen', sonicCfggen],
    ['sonic-db-cli', sonicDbCli],
    ['systemctl', createSystemctl(relay)],
  ]);
  if (!options.realTeamd) {
    programs.set('teamd/teamdctl', teamdctl);
    // SONiC's wrapper round `docker exec -i`, answered in one call to spare two processes.
    programs.set('teamdctl', async (args, _device, call) => {
      await docker.enter('teamd');
      return { ...(await run(programs, device, { ...call, argv: ['teamd/teamdctl', ...args] })), takesInput: true };
    });
  }
  return {
    programs: [...programs.keys()],
    files,
    dockerExecs: docker.execs,
    async start() {
      await daemons.start();
      await relay?.boot();
      if (like.routesPerSecond !== undefined) routeCheck.runPeriodically();
    },
    run: (call) => run(programs, device, call),
  };
}
