import type { Topology } from '../../src/model/topology.js';
import { InputError } from '../../src/util/errors.js';
import { type Likeness, plainLikeness } from '../likeness.js';
import type { ProgramCall, ProgramResult, ProgramSurface, Syslog } from '../surface.js';
import type { Backend } from './backend.js';
import { sonicCfggen } from './cfggen.js';
import { config as configProgram, savedConfigPath } from './config.js';
import type { Tables } from './config-db.js';
import { Docker, EXEC_COUNTS_PATH } from './docker.js';
import { platformOf, versionFile } from './identity.js';
import { type ImitationOptions, imitateSonic } from './imitation.js';
import { initialConfig } from './initial-config.js';
import { sortedJson } from './output.js';
import { createPortstat } from './portstat.js';
import { Failure, type Program, type Switch, UsageError } from './program.js';
import { RouteCheck } from './route-check.js';
import { show } from './show.js';
import { SwssUnit } from './swss-unit.js';
import { createSystemctl, type Unit } from './systemd.js';

interface SurfaceOptions {
  topology: Topology;
  /** The text of the minigraph and of its port table. */
  minigraph: string;
  portConfig: string;
  routerMac: string;
  syslog: Syslog;
  like?: Likeness;
  /** Replaces one of the surface's files on the device, for `config save`. */
  writeFile?: (path: string, text: string) => Promise<void>;
}

/** The daemons are imitated, unless `backend` gives others that start with this configuration. */
export type DaemonOptions = Omit<ImitationOptions, keyof SurfaceOptions> | { backend(initial: Tables): Backend };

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

/** SONiC's programs and files. */
export function createSonicSurface(options: SurfaceOptions & DaemonOptions): SonicSurface {
  const { topology, routerMac, syslog, like = plainLikeness } = options;
  const platform = platformOf(like);
  if (!/^\w[\w .+-]*$/.test(topology.hwsku)) {
    throw new InputError(
      `the minigraph's HwSku "${topology.hwsku}" cannot name a folder: use letters, digits and dashes`,
    );
  }
  const initial = initialConfig(topology, routerMac, platform);
  const backend = 'backend' in options ? options.backend(initial) : imitateSonic(options, like, initial);
  const files = new Map([
    ['/etc/sonic/minigraph.xml', options.minigraph],
    ['/etc/sonic/sonic_version.yml', versionFile(like)],
    [savedConfigPath, sortedJson(initial)],
    [`/usr/share/sonic/device/${platform}/asic.conf`, 'NUM_ASIC=1\n'],
    [`/usr/share/sonic/device/${platform}/${topology.hwsku}/port_config.ini`, options.portConfig],
  ]);
  const saveFile = async (path: string, text: string): Promise<void> => {
    files.set(path, text);
    await options.writeFile?.(path, text);
  };
  const docker = new Docker(like.dockerExecMs, saveFile);
  files.set(EXEC_COUNTS_PATH, JSON.stringify(docker.execs));
  const swss = new SwssUnit(backend, docker, syslog);
  const units = new Map<string, Unit | undefined>(['swss', 'syncd', 'teamd', 'bgp'].map((name) => [name, swss]));
  const routeCheck = new RouteCheck(backend.routeBacklog, syslog);
  const programs = new Map([
    ['config', configProgram],
    ['docker', docker.program],
    ['monit', routeCheck.monit],
    ['portstat', createPortstat()],
    ['route_check.py', routeCheck.script],
    ['show', show],
    ['sonic-cfggen', sonicCfggen],
    ['systemctl', createSystemctl(units.set('dhcp_relay', backend.relay))],
    ...backend.programs,
  ]);
  if (programs.has('teamd/teamdctl')) {
    // SONiC's wrapper round `docker exec -i`, answered in one call to spare two processes.
    programs.set('teamdctl', async (args, device, call) => {
      await docker.enter('teamd');
      return { ...(await run(programs, device, { ...call, argv: ['teamd/teamdctl', ...args] })), takesInput: true };
    });
  }
  const reload = (tables: Tables, forced: boolean) => swss.reload(tables, forced);
  return {
    programs: [...programs.keys()],
    files,
    dockerExecs: docker.execs,
    async start() {
      await swss.boot();
      if (like.routesPerSecond !== undefined) routeCheck.runPeriodically();
    },
    run: (call) =>
      backend.withConfig((config) => run(programs, { like, config, live: backend.live, saveFile, reload }, call)),
  };
}
